"""Whether an audit may stop and, if not, what comes next."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from audit.common.errors import AuditError
from audit.common.names import join, plural, tidy
from audit.election.cautions import Caution, about
from audit.election.model import Election
from audit.files.table import Entry
from audit.planning.saved import SavedPlan
from audit.risk.running import UNSETTLED
from audit.risk.sampler import check_seed
from audit.running.counts.entry import HandCount
from audit.running.draws import draw_papers, verified
from audit.running.scripted.absent import absent_boards
from audit.running.scripted.counts import enter_counts
from audit.running.scripted.one_seed import LackingRowsError, OneSeedAudit, needs_its_draws
from audit.running.sheets.readings import Reading, gaps, read_papers, refuse
from audit.running.sheets.sheet import Problem, SheetRow, read_sheets
from audit.running.verdict import Given, NextSteps, Verdict, judge, verdict_of

Readings: TypeAlias = Mapping[tuple[str, int], str] | Iterable[str | PathLike[str]]
"""What was observed for each seat and draw; or else the files of filled-in sheets."""


def measure_risk(
    plan: SavedPlan,
    seed: str | int,
    readings: Readings,
    hand_counts: Mapping[str, str] | None = None,
    tallies: Iterable[str | PathLike[str]] = (),
) -> Verdict:
    """Measure the risk from the readings of every round so far, and from any hand counts.

    `hand_counts` gives a winner for each seat, and `tallies` is files of hand counts' tallies.
    """
    seed, election = check_seed(str(seed)), verified(plan).election
    notices: list[str] = []
    counts = enter_counts(plan, hand_counts or {}, _paths(tallies), notices)
    rows, source = _rows(election, readings, notices)
    papers = _read(plan, seed, rows, source, notices)
    rounds = OneSeedAudit(plan, seed, papers, counts, source)
    try:
        due = rounds.run()
    except AuditError as error:
        if absent := absent_boards(rows, plan.design.first_round):
            # One line says more than one for each of their rows, and the other rows are not wrong.
            gap = error.lines if isinstance(error, LackingRowsError) else []
            raise AuditError("\n".join([f"{source}: {absent}", *gap[:1]])) from None
        raise
    replay = rounds.replay
    found = judge(replay, counts)
    if found.confirmed or found.hopeless:
        due = {}
    to_count = tuple(name for name, more in due.items() if rounds.is_hand_count(name, more))
    next_draws = tuple(
        draw
        for name, more in due.items()
        if name not in to_count
        for draw in draw_papers(plan, name, seed, replay.drawn(name), more)
        if (name, draw.draw) not in papers
    )
    sizes = Counter(draw.seat for draw in next_draws)
    outlook = NextSteps(next_draws, sizes, to_count, rounds.unfinished and bool(next_draws))
    rehearsal = any(row.is_rehearsal for row in rows if isinstance(row, SheetRow))
    cautions = [*_on_spare_rows(plan, rounds, papers), *_on_the_order(plan, rounds, papers, counts)]
    given = Given(seed, papers, counts, rehearsal, cautions, notices)
    return verdict_of(replay, found, given, outlook)


def _paths(given: Iterable[str | PathLike[str]]) -> list[Path]:
    return [Path(path) for path in ([given] if isinstance(given, str | PathLike) else given)]


def _rows(
    election: Election, readings: Readings, notices: list[str]
) -> tuple[Sequence[SheetRow | Problem], str]:
    """The readings as rows of sheets, and where they came from."""
    if not isinstance(readings, Mapping):
        paths = _paths(readings)
        return read_sheets(paths, election, notices), join([str(path) for path in paths])
    rows = {}
    for (name, draw), observed in readings.items():
        seat = election.seat(name).name
        entry = Entry(f"Draw {draw} of {seat}", {"observed": tidy(observed)}, {})
        rows[seat, draw] = SheetRow(seat, draw, entry)
    if len(rows) < len(readings):
        raise AuditError("A draw has two readings, under different spellings of its seat.")
    return list(rows.values()), "The readings" if rows else ""


def _read(
    plan: SavedPlan, seed: str, rows: Sequence[SheetRow | Problem], source: str, notices: list[str]
) -> dict[tuple[str, int], Reading]:
    """Each row's reading. Bad rows are refused all at once, with any that are lacking."""
    found = read_papers(plan, seed, rows, notices)
    if found.problems:
        if absent := absent_boards(rows, plan.design.first_round):
            lacking = [f"{source}: {absent}"]
        else:
            lacking = [gap.message for gap in gaps(plan, rows, source)]
        refuse([*(problem.message for problem in found.problems), *lacking])
    return found.readings


def _on_spare_rows(
    plan: SavedPlan, rounds: OneSeedAudit, papers: Mapping[tuple[str, int], Reading]
) -> list[Caution]:
    spare = rounds.spare
    differ = sum(bool(plan.steps.discrepancy(d, papers[d.seat, d.draw].paper)) for d in spare)
    return about(
        "spare-rows",
        dict.fromkeys(draw.seat for draw in spare),
        f"The sheets go {plural(len(spare), 'paper')} beyond what was due in {{}}, as happens "
        f"once an earlier round has been corrected. Those, with "
        f"{plural(differ, 'discrepancy', 'discrepancies')}, do not count unless a later round "
        "asks for them. Leave them on the sheets.",
    )


def _on_the_order(
    plan: SavedPlan,
    rounds: OneSeedAudit,
    papers: Mapping[tuple[str, int], Reading],
    counts: Mapping[str, HandCount],
) -> list[Caution]:
    """Cautions on the assumed order of draws and hand counts, since a count moves the papers."""
    replay = rounds.replay
    assumed = [
        seat
        for seat, count in counts.items()
        if replay.drawn(seat) > replay.unread[seat]
        and seat not in rounds.distrusted
        and (count.holder == UNSETTLED or needs_its_draws(plan.design, count))
    ]
    unread = {seat: f"{number:,} in {seat}" for seat, number in replay.unread.items()}
    replaced = rounds.replaced
    differ = sum(bool(plan.steps.discrepancy(d, papers[d.seat, d.draw].paper)) for d in replaced)
    return [
        *about(
            "draws-and-count",
            assumed,
            "The papers drawn in {} are assumed to have been read before its hand count. A count "
            "moves the papers: if any was fetched after it, take those rows off the sheets.",
        ),
        *about(
            "draws-and-count",
            rounds.distrusted,
            "The sample no longer speaks for {}. Its hand count moved the papers and settled "
            "nothing, and nothing shows that the later rounds were fetched before it.",
        ),
        *about(
            "draws-and-count",
            unread,
            "Draws that were due have no row: {}. A hand count has moved those papers, and did not "
            "uphold the seat, so each scores as not found. Give any that were read before it.",
            *unread.values(),
        ),
        *about(
            "spare-rows",
            dict.fromkeys(draw.seat for draw in replaced),
            f"The hand count of {{}} cut a round short, and takes the place of its "
            f"{plural(len(replaced), 'paper')} already read, with "
            f"{plural(differ, 'discrepancy', 'discrepancies')}. Leave them on the sheets.",
        ),
    ]
