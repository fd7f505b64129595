"""The `proofread` command."""

from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import emit, notify, working
from audit.planning.saved import open_plan
from audit.report.proofread import proofread_report
from audit.risk.sampler import check_seed
from audit.running.scripted.proofread import proofread_sheets


def proofread(
    plan: options.PlanArgument,
    sheets: Annotated[list[Path], typer.Argument(metavar="SHEET...", help="Filled-in sheets.")],
    against: Annotated[
        list[Path] | None,
        typer.Option(metavar="SHEET", help="A second reading. Give one for each of its sheets."),
    ] = None,
    seed: Annotated[
        str | None,
        typer.Option(metavar="DIGITS", help="Also check that the rows are the papers drawn."),
    ] = None,
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
) -> None:
    """Is this sheet well filled in, and do two readings agree?

    No record is shown, so the readers may see the answer.

    Example: audit proofread plan.json round1.csv --against round1-again.csv
    """
    seed = None if seed is None else check_seed(seed)
    with working() as work:
        saved = open_plan(plan, election, data, work)
        result = proofread_sheets(
            saved, options.every_match(sheets), options.every_match(against), seed
        )
    notify(result.notices)
    emit(proofread_report(result), as_json)
