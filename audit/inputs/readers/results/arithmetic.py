"""Let the arithmetic say which lines of a layout are candidates, and whether it is a count at all.

A line with a name such as 'Total' is a summary. One with an unknown name, at the top or the foot,
is a summary only if the rest add up as a count and its own figures follow from theirs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from audit.common.errors import InputError
from audit.common.names import heading, join
from audit.election.rules import is_write_in
from audit.files import limits
from audit.inputs.readers.results.checks import check_rounds
from audit.inputs.readers.results.figures import says_elected, says_out, value
from audit.inputs.readers.results.layout import FigureGrid, Line
from audit.inputs.readers.results.raw import RawRounds, Tallied
from audit.inputs.readers.results.statements import SeveralMembersError, several_members
from audit.inputs.readers.results.steps import (
    ColumnWalk,
    Step,
    TwoReadingsError,
    follows,
    members_for,
)
from audit.inputs.readers.results.summaries import row_kind

_UNKNOWN_ABOVE, _UNKNOWN_BELOW = 2, 12  # the most lines at each end that are tried as summaries
_LARGEST_RANK = 9  # or the size of the table. A table of smaller figures may be one of ballots
_VOTES_MOVED = 50  # of so many transfers, a real candidate gets some


@dataclass
class Attempt:
    """One try at reading a table as a count, with some lines set aside: its result or error."""

    walk: ColumnWalk
    set_aside: Sequence[Line] = ()
    raw: RawRounds | None = None
    tallied: Tallied | None = None
    error: InputError | None = None
    notices: list[str] = field(default_factory=list)

    @classmethod
    def failed(cls, layout: FigureGrid, error: InputError) -> "Attempt":
        """An attempt that failed with this error before any figure was looked at."""
        return cls(ColumnWalk(layout, []), error=error)

    @property
    def is_of_results(self) -> bool:
        """Whether the first rounds behave as a count's do, even if later ones go wrong."""
        steps = self.walk.steps
        first = steps[0].votes if steps else []
        largest_rank = max(_LARGEST_RANK, len(first))
        if sum(tally > largest_rank for tally in first) < 2 or len(first) < 3:
            return False
        if isinstance(self.error, SeveralMembersError | TwoReadingsError):
            return True
        gained = 0
        for before, after in pairwise(step.votes for step in steps):
            if before != after and not self._lowest_goes_out(before, after):
                break
            gained += sum(max(0, now - then) for then, now in zip(before, after, strict=True))
        return gained > _LARGEST_RANK or (gained > 0 and self.tallied is not None)

    def _lowest_goes_out(self, before: Sequence[int], after: Sequence[int]) -> bool:
        gone = [c for c, tally in enumerate(before) if tally and not after[c]]
        lowest = min(filter(None, before), default=0)
        is_last = any(before[c] == lowest or is_write_in(self.walk.lines[c].name) for c in gone)
        return is_last and follows(before, after) and sum(after) <= sum(before)

    def count(self, notices: list[str]) -> RawRounds:
        """The rounds that were read, adding this attempt's notices. Raises its error, if any."""
        if self.error or self.raw is None:
            raise self.error or InputError(self.walk.layout.label, "there are no tallies here.")
        notices += [*self.walk.layout.notices, *self.notices]
        return self.raw


def best_reading(layout: FigureGrid) -> Attempt:
    """The attempt by which a table adds up as a count; or else the simplest, with its error."""
    limits.check(layout.label, len(layout.headings), limits.COLUMNS_OF_RESULTS, "steps in a count")
    layout = layout.in_order()
    reading = _best_lines(layout)
    if reading.error and (plain := layout.transfers_removed()):
        tallies_alone = _best_lines(plain)
        if tallies_alone.tallied or tallies_alone.is_of_results:
            return tallies_alone
    if reading.error and (summed := layout.batches_added()):
        by_batch = _best_lines(summed)
        if by_batch.tallied and not by_batch.tallied.published.slack:
            by_batch.notices.append(
                f"{layout.seat}: each round's figures are added up, as batches."
            )
            return by_batch
    return reading


def _best_lines(layout: FigureGrid) -> Attempt:
    try:
        kinds = [row_kind(line.where, line.name, line.party) for line in layout.lines]
    except InputError as error:
        return Attempt.failed(layout, error)
    summaries = [(kind, line) for kind, line in zip(kinds, layout.lines, strict=True) if kind]
    unknown = [line for kind, line in zip(kinds, layout.lines, strict=True) if not kind]
    plainest = _read(layout, unknown, [], summaries)
    others = [_read(layout, kept, rest, summaries) for kept, rest in _trimmings(unknown)]
    good = [r for r in others if r.tallied and _accounts_for_the_rest(r, summaries)]
    if plainest.tallied:
        good.insert(0, plainest)
    if not good:
        # An unknown line of totals must not hide that these are results, nor change the error.
        likely = (r for r in others if r.is_of_results and _has_a_total_aside(r))
        return plainest if plainest.is_of_results else _with_error(next(likely, plainest), plainest)
    best = max(good, key=lambda r: (_proven_summaries(r, summaries), -len(r.set_aside)))
    for other in good:
        either = [line for line in other.set_aside if line not in best.set_aside]
        if _rounds(other) > _rounds(best):  # a line that seems a summary may be so by chance
            either += [line for line in best.set_aside if line not in other.set_aside]
        if either:
            problem = f"'{either[0].name[:40]}' may be a candidate, or a figure about the count."
            cure = "Give a candidate a party, or else remove these figures."
            return replace(best, error=TwoReadingsError(either[0].where, f"{problem} {cure}"))
    if named := [f"'{line.name[:40]}'" for line in best.set_aside if line.name]:
        best.notices.append(
            f"{layout.seat}: not read as candidates, as their figures only sum up the count: "
            f"{join(named, most=6)}."
        )
    return best


def _rounds(reading: Attempt) -> int:
    return len(reading.tallied.published.rounds) if reading.tallied else 0


def _has_a_total_aside(reading: Attempt) -> bool:
    start = replace(reading, walk=replace(reading.walk, steps=reading.walk.steps[:2]))
    return all(
        _is_proven_summary(start, line) or _is_constant(start, line) for line in start.set_aside
    )


def _with_error(reading: Attempt, plainest: Attempt) -> Attempt:
    return replace(reading, error=reading.error or plainest.error, tallied=None)


def _trimmings(lines: Sequence[Line]) -> Iterator[tuple[Sequence[Line], Sequence[Line]]]:
    """Yield each way to set aside a few lines at the top and foot, as (kept, set aside)."""
    for above in range(_UNKNOWN_ABOVE + 1):
        for below in range(_UNKNOWN_BELOW + 1):
            end = len(lines) - below
            rest = [*lines[:above], *lines[end:]]
            if end - above < 3 or any(map(_is_plainly_a_candidate, rest)):
                break
            if rest:
                yield lines[above:end], rest


def _is_plainly_a_candidate(line: Line) -> bool:
    return bool(line.party) or any(says_out(cell) or says_elected(cell) for cell in line.cells)


def _read(
    layout: FigureGrid,
    lines: Sequence[Line],
    set_aside: Sequence[Line],
    summaries: Sequence[tuple[str, Line]],
) -> Attempt:
    reading = Attempt(ColumnWalk(layout, lines), set_aside)
    try:
        reading.walk.run()
        raw = _as_rounds(reading.walk)
        if first := next((step.column for step in reading.walk.steps), None):
            for kind, line in (*summaries, *(("other", line) for line in set_aside)):
                _summarise(raw, kind, line, first.index)
        # The check may alter what it is given, and is made again once the rules are known.
        reading.tallied = check_rounds(replace(raw, eliminated=dict(raw.eliminated)), [])
        reading.raw = raw
    except InputError as error:
        reading.error = error
    if unused := [f"'{column.heading.text[:40]}'" for column in reading.walk.unused]:
        reading.notices.append(
            f"{layout.seat}: not used, as they do not fit the tallies: {join(unused, most=4)}."
        )
    return reading


def _as_rounds(walk: ColumnWalk) -> RawRounds:
    layout = walk.layout
    raw = RawRounds(layout.seat, layout.label)
    numbers = _numbers(walk.steps)
    elected = set()
    for index, line in enumerate(walk.lines):
        if not line.name:
            raise InputError(line.where, "the seat or the candidate is empty. Fill it in.")
        candidate = raw.candidate(line.name, line.party)
        if any(map(says_elected, line.cells)):
            elected.add(candidate)
        for number, step in zip(numbers, walk.steps, strict=True):
            if (tally := step.tallies[index]) is not None:
                raw.add(line.where, number, candidate, tally)
        if index == walk.went_out_last:
            raw.eliminated[numbers[-1]] = {candidate}
    if len(elected) > 1:
        raise several_members(layout.label, f"{len(elected)} are elected in {layout.seat}")
    raw.winner = min(elected, default=None)
    layout.said.name_winner(raw)
    return raw


def _numbers(steps: Sequence[Step]) -> list[int]:
    """The rounds' numbers: the file's own if they rise, and otherwise consecutive ones."""
    stated = [step.number for step in steps if step.number is not None]
    if len(stated) == len(steps) and all(a < b for a, b in pairwise(stated)):
        return stated
    first = steps[0].number if steps and steps[0].number is not None else 1
    return list(range(first, first + len(steps)))


def _summarise(raw: RawRounds, kind: str, line: Line, column: int) -> None:
    figure = value(line.cells[column])
    if figure and "quota" in heading(line.name) and raw.rounds:
        formal = sum(raw.rounds[min(raw.rounds)].values())
        if (members := members_for(figure, formal)) > 1:
            raise several_members(line.where, f"its quota is that for {members} members")
    if isinstance(figure, int) and figure >= 0:
        raw.summarise(kind, figure)


def _beside_the_totals(reading: Attempt, line: Line) -> list[tuple[float, int]]:
    """Pairs of a line's figure in a round and the candidates' total in that round."""
    shown = [(step.column.index, sum(step.votes)) for step in reading.walk.steps if step.column]
    found = [(value(line.cells[column]), total) for column, total in shown]
    return [(figure, total) for figure, total in found if figure is not None]


def _is_the_total(reading: Attempt, line: Line) -> bool:
    pairs = _beside_the_totals(reading, line)
    return bool(pairs) and all(figure == total for figure, total in pairs)


def _is_proven_summary(reading: Attempt, line: Line) -> bool:
    """Whether a line's figures are the total, the votes needed to win, or exhausted votes."""
    pairs, formal = _beside_the_totals(reading, line), sum(reading.walk.steps[0].votes)
    first = reading.walk.steps[0].column
    if not any(figure for figure, _ in pairs):
        # It may have figures among the transfers alone. A candidate with no votes would gain none.
        is_blank = first is not None and value(line.cells[first.index]) is None
        return is_blank or any(map(value, line.cells))
    if len(pairs) == 1 and sum(bool(value(cell)) for cell in line.cells) > 1:
        return False  # it has transfers as a candidate does, and one figure may fit by chance
    is_half = all(0 <= figure - total // 2 <= 1 for figure, total in pairs)
    is_exhausted = all(0 <= figure <= formal - total for figure, total in pairs)
    return _is_the_total(reading, line) or is_half or is_exhausted


def _proven_summaries(reading: Attempt, summaries: Sequence[tuple[str, Line]]) -> int:
    """How many of the lines that an attempt set aside are shown to be no candidates.

    Those at the foot all are, if a line gives the total without them and no vote is unaccounted
    for. One figure may be that total by chance, so it takes two, or a name such as 'Total'.
    """
    totals = [line for kind, line in summaries if kind == "total"]
    totals += [line for line in reading.set_aside if len(_beside_the_totals(reading, line)) > 1]
    is_exact = reading.tallied is not None and not reading.tallied.published.slack
    has_total = is_exact and any(_is_the_total(reading, line) for line in totals)
    proven, is_below_one = 0, False
    for line in reading.set_aside:
        # A total is the same without a line of noughts, which goes with the summary above it.
        has_votes = any(figure for figure, _ in _beside_the_totals(reading, line))
        is_shown = (has_total and _is_at_the_foot(reading, line)) if has_votes else is_below_one
        is_below_one = is_shown or _is_proven_summary(reading, line)
        if is_below_one:
            proven += 1
    return proven


def _is_at_the_foot(reading: Attempt, line: Line) -> bool:
    lines = reading.walk.layout.lines
    return lines.index(line) > lines.index(reading.walk.lines[-1])


def _is_constant(reading: Attempt, line: Line) -> bool:
    """Whether a line has one figure throughout, as informal papers do and a candidate cannot."""
    figures = [figure for figure, _ in _beside_the_totals(reading, line)]
    if len(set(figures)) != 1 or not figures[0]:
        return False
    first, last = reading.walk.steps[0].votes, reading.walk.steps[-1].votes
    moved = sum(then for then, now in zip(first, last, strict=True) if not now)
    outweighs_all = figures[0] >= sum(first)
    if len(figures) == 1:  # like the first to go out, unless it is too large for that
        return outweighs_all
    return moved >= _VOTES_MOVED or (outweighs_all and _is_at_the_foot(reading, line))


def _goes_out_early(reading: Attempt, line: Line) -> bool:
    """Whether a line has votes only before the first round, so may be the first eliminated."""
    first = reading.walk.steps[0].column
    if first is None or not (figures := list(filter(None, map(value, line.cells[: first.index])))):
        return False
    return not value(line.cells[first.index]) and max(figures) >= 1


def _accounts_for_the_rest(reading: Attempt, summaries: Sequence[tuple[str, Line]]) -> bool:
    if _rounds(reading) < 2:
        return False
    if any(_goes_out_early(reading, line) for line in reading.set_aside):
        return False
    if _proven_summaries(reading, summaries) == len(reading.set_aside):
        return True
    return all(
        _is_proven_summary(reading, line)
        or _is_constant(reading, line)
        or (place > 0 and not any(map(value, line.cells)))
        for place, line in enumerate(reading.set_aside)
    )
