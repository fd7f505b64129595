"""Prove that no count which an incident allows meets a target."""

from collections.abc import Callable
from contextlib import suppress

from margins.contest import Candidate, Candidates
from margins.incident import Incident
from margins.stv.effort import OutOfWork, WorkLeft, worth
from margins.stv.intervals import NswIntervals, SenateIntervals
from margins.stv.leeway import Leeway
from margins.stv.papers import RankingMatrix
from margins.stv.poll import Poll
from margins.stv.reference import Reference
from margins.stv.rules import FORMER_SENATE, NSW_LOCAL, RCTAB, SCOTLAND, SENATE
from margins.stv.searches import Bounding, ProvedBound, SearchPlan
from margins.stv.steps import Steps
from margins.stv.witness import Target

_PLAINEST = SearchPlan()
_FIRST_STRIDE = 16
_ROUGHLY = 0.15
_WORK_OF_A_FIRST_TURN = 100_000
_MOST_BY_INTERVALS = 40  # ballots. Beyond that, NSW's rounding costs less than intervals do.


def methods(poll: Poll) -> list[Bounding]:
    """The methods that are proved for a poll's rule, the usual one first. Any other rule has none.

    The Senate's transfers are weighted ones only for a first surplus.
    """
    rule = poll.rule
    if rule in (SCOTLAND, RCTAB):
        return [Bounding.SUMS]
    if rule == NSW_LOCAL:
        return list(Bounding)
    if rule in (SENATE, FORMER_SENATE):
        return [Bounding.SUMS if poll.filled <= 2 else Bounding.INTERVALS]
    return []


def out_of_reach(steps: Steps) -> int:
    """If every sequence of steps misses the target, the number of states seen. If not, 0."""
    seen, unexplored = {steps.start}, [steps.start]
    if steps.may_have_met(steps.start):
        return 0
    while unexplored:
        found = []
        for _, state in steps.following(unexplored.pop()):
            if state in seen or steps.has_missed(state):
                continue
            if steps.may_have_met(state):
                return 0
            seen.add(state)
            found.append(state)
        unexplored += reversed(found)
    return len(seen)


class Prover:
    """Finds a lower bound on the size k at which `incident(k)` can meet a target.

    `losers` are those who lose the real count, weakest first. They only steer the work. `proved`
    has each bound so far.
    """

    def __init__(
        self,
        poll: Poll,
        target: Target,
        incident: Callable[[int], Incident],
        losers: list[Candidate],
        effort: WorkLeft,
    ) -> None:
        self._poll, self._target, self._incident, self._effort = poll, target, incident, effort
        papers = RankingMatrix.of(poll)
        self._formal = int(papers.numbers @ papers.formal(poll))
        self._papers, self._references = papers, dict[bool, Reference]()
        self._methods, self._minors = methods(poll), _ever_fewer(losers)
        self._fails_at: dict[SearchPlan, int] = {}
        self.lower = 0
        self.proved: list[ProvedBound] = []

    def steps(self, size: int, search: SearchPlan = _PLAINEST) -> Steps:
        """The counts that an incident of this size allows."""
        poll, by_sums = self._poll, search.method is Bounding.SUMS
        if by_sums not in self._references:
            by_intervals = NswIntervals if poll.rule == NSW_LOCAL else SenateIntervals
            kind = Reference if by_sums else by_intervals
            self._references[by_sums] = kind(poll, self._papers, self._effort)
        leeway = Leeway.of(poll, self._formal, self._incident(size))
        return Steps(poll, self._target, self._references[by_sums], leeway, self._effort, search)

    def forget(self) -> None:
        """Free the memory that the searches took."""
        for reference in self._references.values():
            reference.forget()

    def raise_towards(self, ceiling: int, floor: int = 0) -> None:
        """Raise the bound as far as the work allows. One of `floor` or less is of no interest."""
        if len(self._methods) == 1:
            self._coarse_to_fine(ceiling, floor)
        elif self._methods:
            with self._effort.share(3 / 4):
                self._coarse_to_fine(ceiling, floor)
            self._take_turns(ceiling, floor)

    def _coarse_to_fine(self, ceiling: int, floor: int) -> None:
        """Search by the usual method.

        The first searches follow few candidates, and are quick and loose. Each later one follows
        more, and starts from what has been proved.
        """
        searches, finest = [SearchPlan(self._methods[0], minors) for minors in self._minors], 0
        stride, rough_share = _FIRST_STRIDE, 3 / 4
        if self._methods[0] is not Bounding.SUMS:
            # One size's tallies are no use to the next, so there is work for only a few searches.
            stride = max(stride, self._poll.quota(self._formal) // 64)
            searches, rough_share = searches[1:] or searches, 1 / 2
        with self._effort.share(rough_share), suppress(OutOfWork):
            for level, search in enumerate(searches):
                self._bisect(max(self.lower, floor), ceiling, search, _ROUGHLY, stride)
                finest = level
        with suppress(OutOfWork):
            for search in searches[finest:]:
                self._bisect(max(self.lower, floor), ceiling, search, 0, stride)

    def _take_turns(self, ceiling: int, floor: int) -> None:
        """Give each search that could still raise the bound a little work, and then ever more."""
        searches = [SearchPlan(m, minors) for minors in self._minors[::-1] for m in self._methods]
        work = _WORK_OF_A_FIRST_TURN
        while searches:
            unfinished = []
            for search in searches:
                most = (
                    ceiling if search.method is Bounding.SUMS else min(ceiling, _MOST_BY_INTERVALS)
                )
                try:
                    with self._effort.share(1, at_most=work):
                        self._bisect(max(self.lower, floor), most, search, 0, 0)
                except OutOfWork:
                    unfinished.append(search)
            if work >= self._effort.left:
                return
            searches, work = unfinished, 3 * work

    def _bisect(
        self, least: int, ceiling: int, search: SearchPlan, within: float, stride: int
    ) -> None:
        """Find the first size that a search does not rule out, to `within` that part of it.

        A search takes longer as the size grows, so sizes creep up before the gap is halved.
        """
        top, failed = ceiling, self._fails_at.get(search, ceiling) < ceiling
        if failed:
            ceiling = self._fails_at[search]
        while least < ceiling and not (failed and ceiling - least < within * least):
            aim = (least + ceiling) // 2 if failed else ceiling - 1
            size = min(aim, least + (least // 2 + stride if stride else least // 8))
            with self._effort.share(worth(self.lower, top)):
                states = out_of_reach(self.steps(size, search))
            if states:
                least = self.lower = size + 1
                self.proved.append(ProvedBound(least, search, states))
            else:
                ceiling = self._fails_at[search] = size
                failed = True


def _ever_fewer(losers: list[Candidate]) -> list[Candidates]:
    """Sets of minor candidates, from nearly all the losers down to none.

    >>> [len(minors) for minors in _ever_fewer(list(range(12)))]
    [10, 9, 8, 6, 4, 1, 0]
    """
    sets, followed = [], 2
    while followed < len(losers):
        sets.append(frozenset(losers[:-followed]))
        followed += 1 + followed // 4
    return [*sets, frozenset()]
