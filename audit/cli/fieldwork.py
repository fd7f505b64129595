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
from audit.fieldwork.draws import first_draws
from audit.fieldwork.forecast import simulate_plan
from audit.fieldwork.measure import measure_risk
from audit.fieldwork.rehearsal import rehearse as fill_in
from audit.fieldwork.sheet import write_sheet
from audit.planning.plan_file import read_plan
from audit.planning.reopen import reopen_election, verify_plan
from audit.report.measure import measure_report
from audit.report.sample import manifest_notices, sample_report
from audit.report.simulate import simulate_report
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
    seed, stored = check_seed(seed), read_plan(plan)
    with working() as work:
        loaded = reopen_election(stored, election, data, work)
        draws = first_draws(stored, loaded, seed)
        verify_plan(stored, loaded, work)
    write_sheet(out, draws)
    notify([*loaded.remarks, *manifest_notices(loaded, draws)])
    moved = [part for o, p in (("--election", election), ("--data", data)) if p for part in (o, p)]
    then = as_typed("measure", plan, out, "--seed", seed, *moved)
    emit(sample_report(stored, seed, draws, out, then), as_json)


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
    seed, stored, sheets = check_seed(seed), read_plan(plan), sheets or []
    with working() as work:
        loaded = reopen_election(stored, election, data, work)
        inputs = [*(Input("audit", path.name, path) for path in (plan, *sheets)), *loaded.inputs]
        check_outputs([*inputs, *(Input("next", "", p) for p in [next_sheet] if p)], csv, html)
        result = measure_risk(stored, loaded, seed, sheets, _hand_counts(counted or [], loaded))
        verify_plan(stored, loaded, work)
    if next_sheet and result.next_draws:
        write_sheet(next_sheet, result.next_draws)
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


def simulate(
    plan: options.PlanArgument,
    error_rate: options.ErrorRate = None,
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Make every error as harmful as it can be.")
    ] = False,
    wrong_outcome: Annotated[
        bool,
        typer.Option("--wrong-outcome", help="Audit the wrong outcome that is hardest to see."),
    ] = False,
    wrong_seat: Annotated[
        list[str] | None,
        typer.Option(metavar="SEAT", help="Make this seat wrong instead. Give one for each."),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", min=1, max=10**7, help="Audits to run.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The simulation's own seed.")] = 1,
    rehearse: Annotated[
        Path | None,
        typer.Option(metavar="SHEET", help="Instead, fill in this sheet from the records."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where --rehearse writes its copy.")
    ] = None,
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """How will this plan behave?

    The error rate is the plan's own, unless one is given.

    Example: audit simulate plan.json --wrong-outcome --runs 10000
    """
    alone = not (worst_case or wrong_outcome or wrong_seat or as_json or csv)
    if bool(rehearse) != bool(out) or (rehearse and not alone):
        raise AuditError(
            "A rehearsal is --rehearse SHEET --out FILE, with at most --error-rate and --seed."
        )
    stored = read_plan(plan)
    with working() as work:
        needs_ballots = stored.contents.margins_recomputed or rehearse
        loaded = reopen_election(stored, election, data, work) if needs_ballots else None
        if loaded and rehearse and out:
            rows = plural(fill_in(loaded, rehearse, out, error_rate or 0.0, seed), "row")
            typer.echo(f"Wrote {out}: {rows} filled in from the records, marked as a rehearsal.")
            return
        check_outputs([Input("plan", plan.name, plan), *(loaded.inputs if loaded else ())], csv)
        forecast = simulate_plan(
            stored,
            loaded,
            runs=runs,
            error_rate=error_rate,
            worst_case=worst_case,
            wrong_outcome=wrong_outcome,
            wrong_seats=wrong_seat or (),
            seed=seed,
            work=work,
        )
    emit(simulate_report(forecast), as_json, csv)
