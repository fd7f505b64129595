"""The arguments and options that several commands share."""

import glob
import math
import os
import re
from pathlib import Path
from typing import Annotated

import typer

from audit.common.errors import AuditError
from audit.election.inputs import Input


def every_match(paths: list[Path] | None) -> list[Path]:
    """These files, with each pattern among them replaced by those that it matches."""
    found = []
    for path in paths or ():
        pattern = any(sign in str(path) for sign in "*?[") and not os.path.lexists(path)
        matches = sorted(glob.glob(str(path), recursive=True)) if pattern else []  # noqa: PTH207
        found += [Path(match) for match in matches] or [path]
    return found


def _share(text: str) -> float:
    """Read 0.05 or 5%. A bare 5 could mean either, so it is refused."""
    number = str(text).strip().replace(",", ".")
    try:
        share = float(number[:-1].strip() + "e-2") if number.endswith("%") else float(number)
    except ValueError:
        share = math.nan
    if not 0 <= share < 1:
        raise typer.BadParameter(f"'{text}' is not between 0 and 1. Write it like 0.05 or 5%.")
    return share


def _risk(text: str) -> float:
    if _share(text) == 0:
        raise typer.BadParameter("a risk limit of 0 is a full hand count. Try 0.05 or 5%.")
    return _share(text)


def risk_limits(text: str) -> list[float]:
    """Read one risk limit or several. A comma after a bare whole number is a decimal point.

    >>> risk_limits("1%,5%"), risk_limits("0.01, 0.05"), risk_limits("0,05"), risk_limits("2,5%")
    ([0.01, 0.05], [0.01, 0.05], [0.05], [0.025])
    """
    parts = re.findall(r"(?:[0-9]+,(?=[0-9]))?[^,; ]+", re.sub(r"\s+%", "%", text))
    try:
        return [_risk(part) for part in parts or [text]]
    except typer.BadParameter as error:
        raise AuditError(f"--risk: {error.message} Give several like 1%,5%.") from None


def sites_file(sites: str | None) -> list[Input]:
    """The table of sites as an input, if `--sites` names one."""
    return [Input("sites", sites, Path(sites))] if sites and Path(sites).is_file() else []


def _seconds(text: str) -> float:
    try:
        if float(text) >= 0:
            return min(float(text), 1e9)
    except ValueError:
        pass
    raise typer.BadParameter(f"'{text}' is not a number of seconds, like 60.")


ElectionArgument = Annotated[
    Path,
    typer.Argument(
        metavar="ELECTION",
        help="An election file; or a file, folder or archive of ballots or of round tallies. "
        "demo.yaml, demo-stv.yaml, demo-tallies.yaml, federal.yaml and nsw2015.yaml are bundled.",
    ),
]
PlanArgument = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A file written by `audit plan --out`.")
]
Data = Annotated[
    Path | None,
    typer.Option(metavar="PATH", help="Ballots or tallies, in place of the election file's."),
]
MovedElection = Annotated[
    Path | None,
    typer.Option("--election", metavar="PATH", help="The plan's election, if it has been moved."),
]
OneSeat = Annotated[str | None, typer.Option("--seat", metavar="SEAT", help="Just this seat.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")]
Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a report to print.")]
TimeLimit = Annotated[
    float,
    typer.Option(
        metavar="SECONDS", parser=_seconds, help="For each seat. After it, proven bounds are given."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Processes to use. By default, more once work is long."),
]
Seed = Annotated[
    str, typer.Option(metavar="DIGITS", help="At least 20 digits, rolled in public after planning.")
]
Risk = Annotated[
    float, typer.Option(metavar="RATE", parser=_risk, help="The risk limit, like 0.05 or 5%.")
]
ErrorRate = Annotated[
    float | None,
    typer.Option(
        metavar="RATE",
        parser=_share,
        help="The share of papers that are misrecorded or miscounted, like 0.001 or 0.1%.",
    ),
]
Finish = Annotated[
    float | None,
    typer.Option(
        metavar="RATE", parser=_share, help="Size each round for this chance that it is the last."
    ),
]
Boards = Annotated[
    int, typer.Option(metavar="N", min=1, max=999, help="The number of boards at each site.")
]
Sites = Annotated[
    str | None,
    typer.Option(
        metavar="FILE", help="A table of each seat and its site; or 'state', for the AEC's."
    ),
]
KnownIncidents = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Known incidents, to be taken as the worst.")
]
