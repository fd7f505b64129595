"""The commands that start from a plan."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import as_typed, check_outputs, emit, notify, tell, working
from audit.cli.handouts import Wanted, hand_out
from audit.common.errors import AuditError
from audit.common.names import fold, join, plural
from audit.election.inputs import Input
from audit.election.model import Election
from audit.planning.saved import open_plan
from audit.report.measure import measure_report
from audit.report.sample import sample_report, with_next_command
from audit.report.view import Report
from audit.risk.sampler import check_seed
from audit.running.draws import draw_sample
from audit.running.scripted.absent import absent_boards
from audit.running.scripted.measure import measure_risk
from audit.running.sheets.sheet import read_sheets
from audit.running.verdict import Verdict

Boxes = Annotated[
    bool, typer.Option("--boxes", help="Give the sheet a column for each box on the paper.")
]
Boards = Annotated[
    int, typer.Option(metavar="N", min=1, help="Share the batches among N boards, a file for each.")
]


def sample(
    plan: options.PlanArgument,
    seed: options.Seed,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The sheet to write, as CSV or xlsx.")
    ] = None,
    html: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a page for fetching and entering the papers."),
    ] = None,
    boxes: Boxes = False,
    boards: Boards = 1,
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
) -> None:
    """Which papers do we pull?

    Example: audit sample plan.json --seed 31415926535897932384 --out round1.csv
    """
    seed = check_seed(seed)
    if not out and not html:
        raise AuditError("Give --out FILE for a sheet, --html FILE for a page, or both.")
    with working() as work:
        saved = open_plan(plan, election, data, work)
        draws = draw_sample(saved, seed)
    inputs = [Input("audit", plan.name, plan), *saved.election.inputs]
    shares = hand_out(saved, seed, draws, Wanted(out, html, boxes, boards), inputs)
    notify(saved.election.remarks)
    filled = [share.filled for share in shares]
    then = _measure_command(plan, filled, seed, election=[election], data=[data])
    emit(sample_report(saved, seed, draws, shares, then), as_json)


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
    next_html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the next round's page, likewise.")
    ] = None,
    boxes: Boxes = False,
    boards: Boards = 1,
    counted: Annotated[
        list[str] | None,
        typer.Option(metavar="SEAT=WINNER", help="A hand count's winner alone, taken on trust."),
    ] = None,
    hand_count: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The tallies of hand counts. Give one for each file."),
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
    seed = check_seed(seed)
    sheets, hand_count = options.every_match(sheets), options.every_match(hand_count)
    wanted = Wanted(next_sheet, next_html, boxes, boards)
    if (boxes or boards > 1) and not wanted.paths:
        raise AuditError("--boxes and --boards are for the next round. Add --next or --next-html.")
    with working() as work:
        saved = open_plan(plan, election, data, work)
        loaded = saved.election
        given = (plan, *sheets, *hand_count)
        inputs = [*(Input("audit", path.name, path) for path in given), *loaded.inputs]
        check_outputs([*inputs, *(Input("next", "", p) for p in wanted.paths)], csv, html)
        winners = _hand_counts(counted or [], loaded)
        result = measure_risk(saved, seed, sheets, winners, hand_count)
    if result.unfinished:
        _explain_unfinished(result, sheets, may_go_on=bool(wanted.paths))
    shares = []
    if wanted.paths and result.next_draws:
        number = result.rounds + 1
        shares = hand_out(saved, seed, result.next_draws, wanted, inputs, number, (csv, html))
    elif wanted.paths:
        unwritten = join(list(map(str, wanted.paths)))
        was = "was" if len(wanted.paths) == 1 else "were"
        tell(f"No further papers are to be drawn, so {unwritten} {was} not written.")
    notices = [*loaded.remarks, *result.notices]
    notify(notices)
    report: Report = measure_report(result, shares)
    if shares:
        then = _measure_command(
            plan,
            [*sheets, *(share.filled for share in shares)],
            seed,
            counted=counted or [],
            hand_count=hand_count,
            election=[election],
            data=[data],
        )
        report = with_next_command(report, then)
    emit(report, as_json, csv, html, inputs, notices)


def _measure_command(plan: Path, sheets: list[Path], seed: str, **given: Sequence[object]) -> str:
    """The command that measures these sheets, with each option once for each of its values."""
    words: list[object] = ["measure", plan, *sheets, "--seed", seed]
    for name, values in given.items():
        for value in filter(None, values):
            words += [f"--{name.replace('_', '-')}", value]
    return as_typed(*words)


def _explain_unfinished(result: Verdict, sheets: list[Path], may_go_on: bool) -> None:
    """Name any board that the last round lacks; and stop, unless the rest is to be written."""
    rows = read_sheets(sheets, result.plan.election, [])
    lines = []
    if absent := absent_boards(rows, result.plan.design.first_round):
        lines.append(f"{join([str(sheet) for sheet in sheets])}: {absent}")
    if may_go_on:
        notify(lines)
        return
    first, lacking = result.next_draws[0], plural(len(result.next_draws), "paper")
    lines.append(
        f"There is no row for draw {first.draw} of {first.seat} ({first.place}): the last "
        f"round lacks {lacking}. If a row or a sheet was left out, put it back. If an earlier "
        "round has been corrected, this one has grown: add --next FILE for a sheet of the rest."
    )
    raise AuditError("\n".join(lines))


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
