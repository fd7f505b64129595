"""The count: who is elected, whose surplus moves and who goes out, under any of the rules."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from margins.contest import Candidate, Order
from margins.stv.papers import RankingMatrix
from margins.stv.piles import Piles
from margins.stv.poll import Poll
from margins.stv.rules import Ending, Parcels, Surpluses, Ties


@dataclass(frozen=True)
class Tie:
    """Level candidates, and the one `chosen` to go out or to have a surplus moved first.

    If no earlier stage parted them it was `by_lot`, and `official` if that lot was on record.
    """

    among: tuple[Candidate, ...]
    chosen: Candidate
    by_lot: bool
    official: bool = False


@dataclass(frozen=True)
class Stage:
    """Whose papers moved, the tallies afterwards, and who was elected on them.

    `exhausted` is all the value that has so far run out of preferences or been rounded away.
    """

    tallies: dict[Candidate, Fraction]
    surplus_of: tuple[Candidate, ...]
    excluded: Candidate | None
    elected: tuple[Candidate, ...]
    exhausted: Fraction
    ties: tuple[Tie, ...] = ()


@dataclass(frozen=True)
class Count:
    """A whole count. `winners` are in order of election."""

    formal: int
    quota: int
    stages: tuple[Stage, ...]
    winners: tuple[Candidate, ...]

    @property
    def lots(self) -> tuple[Tie, ...]:
        """The ties that only a lot could settle."""
        return tuple(tie for stage in self.stages for tie in stage.ties if tie.by_lot)


def count(poll: Poll) -> Count:
    """Count a contest by its rule.

    >>> from margins.contest import Contest
    >>> from margins.stv.rules import SCOTLAND
    >>> ward = Contest("Ward", ("a", "b", "c"), {(0, 1): 7, (1,): 1, (2,): 3})
    >>> count(Poll(ward, 2, SCOTLAND)).winners
    (0, 1)
    """
    return Scrutiny(poll, RankingMatrix.of(poll), poll.lots).result()


@dataclass
class RunningStage:
    """A stage while it is being counted, with tallies in the rule's smallest steps."""

    tallies: list[int]
    surplus_of: tuple[Candidate, ...] = ()
    excluded: Candidate | None = None
    elected: list[Candidate] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)


class Scrutiny:
    """A count, run to its end on construction. In a tie, the first in `lots` loses the lot."""

    def __init__(self, poll: Poll, papers: RankingMatrix, lots: Order) -> None:
        self._poll, self._rule, self._lots = poll, poll.rule, lots
        self._piles = Piles(poll, papers)
        self._waiting: dict[Candidate, int] = {}  # surpluses, with the stage of each election
        self._ties: list[Tie] = []  # settled since the last stage was entered
        self.winners: list[Candidate] = []
        self.entries = [RunningStage(self._piles.tallies.copy())]
        for candidate in sorted(poll.excluded_first - poll.withdrawn):
            votes = self._piles.tallies[candidate]
            self._piles.exclude(candidate)
            if votes:
                self._enter(excluded=candidate)
        self._elect_those_with_a_quota()
        while not self._finish():
            if self._waiting:
                self._move_surplus()
            else:
                self._exclude_lowest()

    def result(self) -> Count:
        """The count, in votes."""
        unit, formal = self._rule.unit, self._piles.formal
        shown = self._poll.eligible
        stages = []
        for entry in self.entries:
            if entry.excluded is not None:
                shown = shown - {entry.excluded}
            tallies = {
                c: Fraction(votes, unit)
                for c, votes in enumerate(entry.tallies)
                if votes or c in shown
            }
            exhausted = formal - Fraction(sum(entry.tallies), unit)
            elected, ties = tuple(entry.elected), tuple(entry.ties)
            stages.append(
                Stage(tallies, entry.surplus_of, entry.excluded, elected, exhausted, ties)
            )
        return Count(formal, self._piles.quota // unit, tuple(stages), tuple(self.winners))

    @property
    def work(self) -> float:
        """About how many microseconds the count took."""
        return self._piles.work

    def strongest_first(self) -> list[Candidate]:
        """The winners in order of election, then the others by how long they lasted."""
        last = self._highest_first(self._piles.continuing)
        excluded = [entry.excluded for entry in reversed(self.entries)]
        ranked = dict.fromkeys((*self.winners, *last, *excluded))
        return [c for c in ranked if c is not None and c in self._poll.eligible]

    @property
    def _vacancies(self) -> int:
        return self._poll.filled - len(self.winners)

    def _enter(
        self, surplus_of: tuple[Candidate, ...] = (), excluded: Candidate | None = None
    ) -> None:
        self.entries.append(
            RunningStage(self._piles.tallies.copy(), surplus_of, excluded, [], self._ties)
        )
        self._ties = []

    def _highest_first(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        def standing(candidate: Candidate) -> tuple[list[int], int]:
            history = [entry.tallies[candidate] for entry in reversed(self.entries)]
            return history, self._lots.index(candidate)

        return sorted(candidates, key=standing, reverse=True)

    def _elect(self, candidates: Iterable[Candidate]) -> None:
        elected = self._highest_first(candidates)
        self._piles.elect(elected)
        self.winners += elected
        self.entries[-1].elected += elected

    def _elect_those_with_a_quota(self) -> None:
        tallies, quota = self._piles.tallies, self._piles.quota
        reached = sorted(c for c in self._piles.continuing if tallies[c] >= quota)
        self._elect(reached)
        self._waiting.update({c: len(self.entries) for c in reached if tallies[c] > quota})

    def _finish(self) -> bool:
        """Fill the last vacancies, if the rule lets the count end here."""
        continuing, ending = self._piles.continuing, self._rule.ending
        if not self._vacancies:
            return True
        if len(continuing) == self._vacancies:
            self._elect(continuing)
        elif ending is Ending.CLEAR_LEADERS:
            self._elect(self._clear_leaders())
        elif ending is Ending.HIGHER_OF_LAST_TWO and len(continuing) == 2 and not self._waiting:
            self._elect(continuing - {self._choose(continuing, min, self._rule.last_two_ties)})
            self.entries[-1].ties += self._ties
        return not self._vacancies

    def _clear_leaders(self) -> list[Candidate]:
        tallies = self._piles.tallies
        ranked = sorted(self._piles.continuing, key=tallies.__getitem__, reverse=True)
        leaders, others = ranked[: self._vacancies], ranked[self._vacancies :]
        surpluses = sum(tallies[c] - self._piles.quota for c in self._waiting)
        if tallies[leaders[-1]] > surpluses + sum(tallies[c] for c in others):
            return leaders
        return []

    def _move_surplus(self) -> None:
        if self._rule.surpluses is Surpluses.TOGETHER:
            moving = tuple(self._highest_first(self._waiting))
        elif self._rule.surpluses is Surpluses.LARGEST:
            moving = (self._choose(self._waiting, max, self._rule.surplus_ties),)
        else:
            earliest = min(self._waiting.values())
            first = [c for c, stage in self._waiting.items() if stage == earliest]
            moving = (self._choose(first, max, self._rule.surplus_ties),)
        for candidate in moving:
            self._piles.transfer_surplus(candidate)
            del self._waiting[candidate]
        self._enter(surplus_of=moving)
        self._elect_those_with_a_quota()

    def _exclude_lowest(self) -> None:
        lowest = self._choose(self._piles.continuing, min)
        turns: list[Fraction | None] = []
        if self._rule.parcels is Parcels.BY_VALUE_IN_TURN:
            turns += self._piles.values_held(lowest)
        for value in turns or [None]:
            self._piles.exclude(lowest, value)
            self._enter(excluded=lowest)
            self._elect_those_with_a_quota()
            if not self._vacancies:
                break

    def _choose(
        self,
        candidates: Collection[Candidate],
        pick: Callable[[Iterable[int]], int],
        ties: Ties | None = None,
    ) -> Candidate:
        """The lowest candidate or the highest, as `pick` is `min` or `max`. A tie is noted."""
        tied = _picked(sorted(candidates), self._piles.tallies, pick)
        if len(tied) == 1:
            return tied[0]
        left = self._looking_back(tied, pick, ties or self._rule.ties)
        chosen = self._lots[pick(map(self._lots.index, left))]
        drawn = set(self._poll.contest.tie_breaks)
        on_record = chosen in drawn if pick is min else drawn >= set(left) - {chosen}
        by_lot = len(left) > 1
        self._ties.append(Tie(tuple(tied), chosen, by_lot, official=by_lot and on_record))
        return chosen

    def _looking_back(
        self, tied: list[Candidate], pick: Callable[[Iterable[int]], int], ties: Ties
    ) -> list[Candidate]:
        """Those still tied when the earlier stages have been consulted."""
        for entry in reversed(self.entries):
            all_differ = len({entry.tallies[c] for c in tied}) == len(tied)
            if ties is Ties.LATEST_DIFFERENCE or (ties is Ties.ALL_DIFFERENT and all_differ):
                tied = _picked(tied, entry.tallies, pick)
        return tied


def _picked(
    candidates: list[Candidate], tallies: list[int], pick: Callable[[Iterable[int]], int]
) -> list[Candidate]:
    extreme = pick(tallies[c] for c in candidates)
    return [c for c in candidates if tallies[c] == extreme]
