"""The report of `audit sample`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from audit.common.names import join, plural
from audit.planning.effort import effort_entry, effort_of
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.questions.entries import caution_entries
from audit.report import words
from audit.report.view import Points, Report, Table
from audit.report.work import effort_points
from audit.risk.goals import Goal
from audit.running.sheets.boards import Board

_HAND_COUNT_ENTRY = (
    "Give `audit measure` the tallies of each round and the informal papers, with --hand-count "
    "FILE. Read any papers drawn there first: a count moves them."
)
_FOR_SEVERAL_MEMBERS = "With several members, give the count's ballots, or else its stages."


@dataclass(frozen=True)
class BoardShare:
    """A board's work, and the files that were written for it."""

    board: Board
    sheet: Path | None
    page: Path | None

    @property
    def filled(self) -> Path:
        """The sheet that will hold its readings: the one that its page saves, if it has a page."""
        if self.page:
            return self.page.with_name(f"{self.page.stem}-read.csv")
        assert self.sheet is not None
        return self.sheet


def files_of(shares: Sequence[BoardShare]) -> str:
    """The files to work from, for a sentence."""
    return join([str(path) for s in shares for path in (s.sheet, s.page) if path], most=4)


def board_entries(shares: Sequence[BoardShare]) -> list[dict[str, object]]:
    """The boards, for JSON."""
    return [
        {"board": s.board.number, "papers": len(s.board.draws)}
        | {kind: path and str(path) for kind, path in (("sheet", s.sheet), ("page", s.page))}
        for s in shares
    ]


def boards_table(shares: Sequence[BoardShare]) -> list[Table]:
    """Who has what, if the work is shared."""
    rows = [(str(s.board.number), f"{len(s.board.draws):,}", files_of([s])) for s in shares]
    return [Table("Boards", ("Board", "Papers", "Files"), rows, (0, 1))] if len(rows) > 1 else []


def with_next_command(report: Report, command: str) -> Report:
    """The same report, ending with what to run once the next round has been read."""
    return replace(report, sections=[*report.sections, Points("Next", ["Then run:"], command)])


def sample_report(
    plan: SavedPlan, seed: str, draws: Sequence[Draw], shares: Sequence[BoardShare], then: str
) -> Report:
    """What the sheets hold, and what to do with them. `then` is the next command."""
    design, sizes = plan.design, Counter(draw.seat for draw in draws)
    papers = f"{plural(len(draws), 'paper')} in {plural(len(sizes), 'seat')}"
    verdict = [f"Pull {papers}: see {files_of(shares)}." if draws else "There is no paper to pull."]
    if counted := [seat for seat in design.papers if design.full_count(seat)]:
        as_well = " as well" if draws else ""
        verdict.append(f"Count {join(counted)} by hand{as_well}. {how_to_give_counts(plan)}")
    verdict.append(_goal(plan))
    steps = [*plan.steps.how_to_fetch(draws), _how_to_enter(plan, sizes, shares[0])]
    steps += plan.steps.wording.to_read_blind
    effort = effort_of(plan.steps, design, draws)
    document = {
        "format": "audit-sample/1",
        "election": plan.stored.contents.election,
        "fingerprint": plan.fingerprint,
        "seed": seed,
        "goal": plan.goal,
        "risk_limit": plan.risk_limit,
        "cautions": caution_entries(plan.cautions),
        "total_sample": len(draws),
        **effort_entry(effort),
        "seats": [
            {"name": seat, "sample": sizes[seat], "full_count": seat in counted}
            for seat in design.papers
        ],
        "boards": board_entries(shares),
    }
    fingerprint = Points(
        "The plan's fingerprint: check it against the published one", [plan.fingerprint]
    )
    sections: list[Table | Points] = [
        *boards_table(shares),
        *effort_points(effort, plan.steps.bundle_size, drawn=True),
        Points("Next", [*steps, "Then run:"], then),
        fingerprint,
    ]
    return Report(plan.stored.contents.election, verdict, sections, document)


def how_to_give_counts(plan: SavedPlan) -> str:
    """How to enter a hand count."""
    if plan.election.has_several_members:
        return f"{_HAND_COUNT_ENTRY} {_FOR_SEVERAL_MEMBERS}"
    return _HAND_COUNT_ENTRY


def _goal(plan: SavedPlan) -> str:
    what = "who governs"
    if plan.goal is Goal.SEATS:
        what = f"{words.who_won(plan.election.seats)} each {plan.election.seat_word} in the plan"
    limit = words.percent(plan.risk_limit)
    return f"The goal is to confirm {what} (--goal {plan.goal}), at a risk limit of {limit}."


def _how_to_enter(plan: SavedPlan, seats: Iterable[str], share: BoardShare) -> str:
    if share.page:
        return (
            "Open the page in a browser. Print it for the list of papers to fetch, then enter each "
            f"paper on screen. The page saves a sheet named like {share.filled.name}: move it "
            "from the browser's downloads to the page's folder."
        )
    if all(plan.election.seat(name).boxes for name in seats):
        return (
            "Fetch each paper, and copy its boxes from top to bottom: into their columns if the "
            "sheet has them, or else under 'observed', as in 2,1,,3. Write / for a tick and x for "
            "a cross. 'observed' also takes 'blank', 'informal', 'not found' and 'Name > Name'."
        )
    return (
        "Fetch each paper, and write what it says under 'observed': the ranking as 'Name > Name', "
        "or 'informal', or 'not found'. A surname will do where only one candidate has it."
    )
