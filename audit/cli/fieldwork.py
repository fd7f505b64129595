"""The commands that start from a plan."""

from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import as_typed, check_outputs, emit, notify, tell, working
from audit.common.errors import AuditError
from audit.common.names import fold, plural
from audit.election.locate import Input
from audit.election.model import Election
from audit.fieldwork.draws import draw_sample
from audit.fieldwork.measure import measure_risk
from audit.fieldwork.sheet import write_sheet
from audit.planning.saved import open_plan
from audit.report.measure import measure_report
from audit.report.sample import sample_report
from audit.risk.sampler import check_seed


def sample(
    plan: options.PlanArgument,
    seed: options.Seed,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The sheet to write, as CSV.")],
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
) -> None:
    """Which papers do we pull?

    Example: audit sample plan.json --seed 31415926535897932384 --out round1.csv
    """
    seed = check_seed(seed)
    with working() as work:
        saved = open_plan(plan, election, data, work)
        draws = draw_sample(saved, seed)
    write_sheet(out, draws, saved.steps.sheet_columns)
    notify(saved.election.remarks)
    moved = [part for o, p in (("--election", election), ("--data", data)) if p for part in (o, p)]
    then = as_typed("measure", plan, out, "--seed", seed, *moved)
    emit(sample_report(saved, seed, draws, out, then), as_json)


def measure(
    plan: options.PlanArgument,
    seed: options.Seed,
    sheets: Annotated[
        list[Path] | None,
        typer.Argument(metavar="SHEET...", help="The filled-in sheets of every round so far."),
    ] = None,
    next_sheet: Annotated[
        Path | None,
        typer.Option("--next", metavar="FILE", help="Write the next round's sheet, if one is due."),
    ] = None,
    counted: Annotated[
        list[str] | None,
        typer.Option(metavar="SEAT=WINNER", help="The result of a hand count. Give one for each."),
    ] = None,
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    html: options.Html = None,
) -> None:
    """May we stop? If not, what next?

    Example: audit measure plan.json round1.csv --seed 31415926535897932384
    """
    seed, sheets = check_seed(seed), sheets or []
    with working() as work:
        saved = open_plan(plan, election, data, work)
        loaded = saved.election
        inputs = [*(Input("audit", path.name, path) for path in (plan, *sheets)), *loaded.inputs]
        check_outputs([*inputs, *(Input("next", "", p) for p in [next_sheet] if p)], csv, html)
        result = measure_risk(saved, seed, sheets, _hand_counts(counted or [], loaded))
    if result.unfinished and not next_sheet:
        first, lacking = result.next_draws[0], plural(len(result.next_draws), "paper")
        raise AuditError(
            f"There is no row for draw {first.draw} of {first.seat} ({first.place}): the last "
            f"round lacks {lacking}. If a row or a sheet was left out, put it back. If an earlier "
            "round has been corrected, this one has grown: add --next FILE for a sheet of the rest."
        )
    if next_sheet and result.next_draws:
        write_sheet(next_sheet, result.next_draws, saved.steps.sheet_columns)
    elif next_sheet:
        tell(f"No further papers are to be drawn, so {next_sheet} was not written.")
    notices = [*loaded.remarks, *result.notices]
    notify(notices)
    emit(measure_report(result, next_sheet), as_json, csv, html, inputs, notices)


def _hand_counts(entries: list[str], election: Election) -> dict[str, str]:
    seats, winners = {fold(seat.name) for seat in election.seats}, {}
    for entry in entries:
        splits = [(entry[:i], entry[i + 1 :]) for i, sign in enumerate(entry) if sign == "="]
        if not splits:
            raise AuditError(f'Write a hand count like --counted "SEAT=WINNER", not "{entry}".')
        name, winner = next((split for split in splits if fold(split[0]) in seats), splits[0])
        seat = election.seat(name).name
        if seat in winners:
            raise AuditError(f"The hand count of {seat} is given twice. Give it once.")
        winners[seat] = winner.strip()
    return winners
