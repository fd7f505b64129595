"""The `compare` command."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import (
    as_typed,
    check_outputs,
    doubt_name,
    emit,
    read_election,
    tell,
    working,
)
from audit.common.errors import AuditError
from audit.election.inputs import Input
from audit.files.write import write_whole
from audit.planning.compare import USUAL_ERROR_RATE, compare_designs
from audit.planning.next_election import SwingSpread
from audit.report.compare import compare_report
from margins.search import DEFAULT_TIME_LIMIT


def compare(
    election: options.ElectionArgument,
    risk: Annotated[
        str | None,
        typer.Option(metavar="RATES", help="One risk limit or several, like 1%,5%. [default: 5%]"),
    ] = None,
    error_rate: options.ErrorRate = USUAL_ERROR_RATE,
    budget: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Find the lowest risk limit that these hours buy."),
    ] = None,
    swing: Annotated[
        str | None,
        typer.Option(
            metavar="POINTS", help="Also as if so many had swung against the government, like 2,4."
        ),
    ] = None,
    next_election: Annotated[
        bool, typer.Option("--next-election", help="Also the range to budget for next time.")
    ] = False,
    spread: Annotated[
        str | None,
        typer.Option(
            metavar="POINTS",
            help="The next election's swings: the standard deviations of the one that all seats "
            "share, and of each seat's own. By default 3.5,3.8.",
        ),
    ] = None,
    boards: options.Boards = 1,
    sites: options.Sites = None,
    incidents: options.KnownIncidents = None,
    data: options.Data = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page on which to try the choices.")
    ] = None,
) -> None:
    """What would each design of audit cost, and which is best?

    Example: audit compare demo-tallies.yaml --risk 1%,5% --boards 4
    """
    limits = None if risk is None else options.risk_limits(risk)
    swings = [] if swing is None else _points("--swing", swing, "2,4 or 1.5")
    spreads = [] if spread is None else _points("--spread", spread, "3.5,3.8")
    if len(spreads) not in (0, 2):
        raise AuditError(
            "--spread takes two numbers, like 3.5,3.8: one for the swing that all seats share, "
            "and one for each seat's own."
        )
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        inputs = list(loaded.inputs)
        if incidents:
            inputs.append(Input("incidents", incidents.name, incidents))
        check_outputs([*inputs, *options.sites_file(sites)], csv, html)
        result = compare_designs(
            loaded,
            risk_limits=limits,
            error_rate=error_rate or 0.0,
            boards=boards,
            sites=sites,
            budget=budget,
            incidents=incidents,
            swings=swings,
            next_election=next_election,
            spread=SwingSpread(*spreads) if spreads else None,
            work=work,
        )
        if html:
            from audit.report.budget_page import budget_page  # templates are slow to import

            write_whole(html, budget_page(result, as_typed(*sys.argv[1:]), work))
    emit(compare_report(result), as_json, csv)
    if html:
        tell(f"Wrote {html}.")
        doubt_name(html, "HTML")


def _points(option: str, text: str, example: str) -> list[float]:
    """Read a list of percentage points.

    >>> _points("--swing", "-1.5, 2%,+4", "2,4")
    [-1.5, 2.0, 4.0]
    """
    parts = re.split(r"[,;\s]+", text.replace("%", "").replace("\N{MINUS SIGN}", "-").strip(" ,"))
    try:
        return [float(part) for part in parts]
    except ValueError:
        raise AuditError(f"{option}: '{text}' is not in points. Write it like {example}.") from None
