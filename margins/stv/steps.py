"""The steps that a count could take next, if an incident had done its worst.

Each test here is one that a real count must pass. They are Lemma 4 of docs/checking/stv-methods.md.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from margins.contest import Candidate
from margins.stv.effort import WorkLeft
from margins.stv.leeway import Leeway
from margins.stv.poll import Poll
from margins.stv.reference import TOLERANCE, Event, Group, History, Reference, TallyRanges
from margins.stv.rules import Ending, Parcels, Rule, Surpluses
from margins.stv.searches import Bounding, SearchPlan
from margins.stv.witness import Target


class SearchState(NamedTuple):
    """The end of a stage, before anybody is elected on its tallies.

    Each of the `undecided` may or may not have been excluded. `waiting` has the surpluses that
    are yet to move, grouped by the stage of election. Those `leaving` have been excluded, and
    may still hold papers.
    """

    standing: Group
    undecided: Group = ()
    elected: Group = ()
    waiting: tuple[Group, ...] = ()
    history: History = ()
    leaving: Group = ()


class CountStep(NamedTuple):
    """Who is elected on the present tallies, and whose papers move next."""

    elected: Group = ()
    surplus_of: Group = ()
    excluded: Candidate | None = None


@dataclass(frozen=True)
class Steps:
    """The counts that an incident allows."""

    poll: Poll
    target: Target
    reference: Reference
    leeway: Leeway
    effort: WorkLeft
    search: SearchPlan

    @property
    def start(self) -> SearchState:
        """The first preferences."""
        return SearchState(tuple(sorted(self.poll.eligible)))

    def tallies(self, state: SearchState) -> TallyRanges:
        """The reference count's tallies."""
        footing, unsure = self.reference.footing(self.leeway), state.undecided + state.leaving
        return self.reference.tallies(footing, state.history, state.standing, unsure)

    def may_have_met(self, state: SearchState) -> bool:
        """Whether so few others are left that the target follows, if the undecided go out."""
        wanted = self.target.candidates
        others = sum(c not in wanted for c in state.elected + state.standing)
        return self.target.met_by(state.elected) or others <= self._room_for_others

    def has_missed(self, state: SearchState) -> bool:
        """Whether the target is out of reach."""
        others = sum(c not in self.target.candidates for c in state.elected)
        left = state.elected + state.standing + state.undecided
        return others > self._room_for_others or not self.target.met_by(left)

    def following(self, state: SearchState) -> Iterator[tuple[CountStep | None, SearchState]]:
        """What may come next. There is no move where a state only stands for several others."""
        self.effort.spend(40 + 3 * len(state.standing))
        tallies = self.tallies(state)
        contender = self._undecided_contender(state, tallies)
        if contender is not None:
            gone = state._replace(undecided=_without(state.undecided, [contender]))
            yield None, gone
            yield None, gone._replace(standing=_joined(state.standing, [contender]))
            if self._in_turns:
                yield None, gone._replace(leaving=_joined(state.leaving, [contender]))
            return
        for elected in self._elections(state, tallies):
            seated = _seated(state, elected)
            if self.may_have_met(seated) or self.has_missed(seated):
                yield CountStep(elected), seated
            elif self._in_turns and elected:  # the exclusion may go on before any surplus moves
                event = Event(state.standing, state.undecided + state.leaving, elected, ())
                yield CountStep(elected), seated._replace(history=(*state.history, event))
            elif not state.leaving:
                yield from self._transfers(state, elected, tallies)
            elif () in self._elections(left := state._replace(leaving=()), self.tallies(left)):
                yield from self._transfers(left, (), self.tallies(left))

    def _transfers(
        self, state: SearchState, elected: Group, tallies: TallyRanges
    ) -> Iterator[tuple[CountStep | None, SearchState]]:
        """What may come next once these are elected, and nobody else has a quota."""
        seated = _seated(state, elected)
        if leaders := self._clear_leaders(seated, tallies):
            yield None, _seated(seated, leaders)
        if seated.waiting:
            yield from self._surpluses(state, elected, tallies)
        else:
            yield from self._exclusions(state, tallies)

    @property
    def _room_for_others(self) -> int:
        return self.poll.filled - self.target.at_least

    @property
    def _in_turns(self) -> bool:
        """Whether to follow elections in the middle of an exclusion, as the Senate has them."""
        by_value = self.poll.rule.parcels is Parcels.BY_VALUE_IN_TURN
        return by_value and self.search.method is not Bounding.SUMS

    def _quotas(self, state: SearchState) -> tuple[int, int]:
        """How many surpluses have moved with any change of quota in them, and how many wait."""
        waiting = sum(map(len, state.waiting))
        return self.reference.charged(len(state.elected) - waiting), waiting

    def _to_give(self, state: SearchState, tallies: TallyRanges, more: int = 0) -> float:
        """What is left to give, once everybody elected has a quota. `more` may yet be elected."""
        quota = self.leeway.quota
        short = sum(max(0.0, quota - tallies.high[c]) for group in state.waiting for c in group)
        return self.leeway.up[sum(self._quotas(state)) + more] - tallies.spent - short + TOLERANCE

    def _to_take(
        self, state: SearchState, tallies: TallyRanges, unelected: Iterable[Candidate]
    ) -> float:
        """What is left to take, once these candidates are all below the quota."""
        moved = self._quotas(state)[0]
        highest = self._highest_unelected(state)
        over = [tallies.low[c] - highest for c in unelected if tallies.low[c] > highest]
        left, taken = float(self.leeway.down[moved]), 0.0
        for down, votes in zip(self.leeway.down[moved + 1 :], sorted(over)[::-1], strict=False):
            taken += votes
            left = min(left, down - taken)
        return left + tallies.dust + TOLERANCE

    def _highest_unelected(self, state: SearchState) -> int:
        """A bound on a tally that is below the quota. It is one less while tallies are whole."""
        if self.poll.rule.places and state.history:
            return self.leeway.quota
        return self.leeway.quota - 1

    def _undecided_contender(self, state: SearchState, tallies: TallyRanges) -> Candidate | None:
        """An undecided candidate who might be elected now, and so must be followed."""
        if not state.undecided:
            return None
        strongest = max(state.undecided, key=tallies.high.__getitem__)
        vacancies = self.poll.filled - len(state.elected)
        needed = float(self.leeway.quota)
        if self.poll.rule.ending is Ending.CLEAR_LEADERS:
            others = sorted((tallies.low[c] for c in state.standing), reverse=True)[vacancies - 1 :]
            needed = min(needed, sum(others) - self._to_take(state, tallies, ()))
        if tallies.high[strongest] + self._to_give(state, tallies, more=1) >= needed:
            return strongest
        return None

    def _elections(self, state: SearchState, tallies: TallyRanges) -> Iterator[Group]:
        """Each set of candidates who could be just those with a quota."""
        vacancies = self.poll.filled - len(state.elected)
        least = self.leeway.quota - self._to_give(state, tallies, more=1)
        able = [c for c in state.standing if tallies.high[c] >= least]
        bound = tuple(c for c in able if self._to_take(state, tallies, [c]) < 0)
        for size in range(min(len(able), vacancies) - len(bound) + 1):
            for chosen in combinations(_without(able, bound), size):
                self.effort.spend(25)
                elected = _joined(bound, chosen)
                seated = _seated(state, elected)
                to_take = self._to_take(seated, tallies, seated.standing)
                if to_take >= 0 and self._to_give(seated, tallies) >= 0:
                    yield elected

    def _clear_leaders(self, state: SearchState, tallies: TallyRanges) -> Group:
        """Leaders who meet the target, unless no such leaders could end the count here."""
        if self.poll.rule.ending is not Ending.CLEAR_LEADERS:
            return ()
        self.effort.spend(20)
        leaders = self._best_leaders(state, tallies.high)
        if not leaders:
            return ()
        low, quota = tallies.with_undecided, self.leeway.quota
        others = sum(low[c] for c in _without(state.standing, self._best_leaders(state, low)))
        surpluses = sum(max(0.0, tallies.low[c] - quota) for group in state.waiting for c in group)
        to_beat = others + surpluses - self.leeway.down[sum(self._quotas(state))]
        needed = sum(max(0.0, to_beat - tallies.high[c]) for c in leaders)
        return leaders if needed <= self._to_give(state, tallies) else ()

    def _best_leaders(self, state: SearchState, votes: list[float]) -> Group:
        """The standing candidates with the most votes who would fill the vacancies as wanted."""
        wanted = self.target.candidates
        vacancies = self.poll.filled - len(state.elected)
        needed = self.target.at_least - len(wanted.intersection(state.elected))
        ranked = sorted(state.standing, key=votes.__getitem__, reverse=True)
        chosen = [c for c in ranked if c in wanted][:needed]
        if len(chosen) < needed or len(ranked) < vacancies:
            return ()
        return _joined(chosen, _without(ranked, chosen)[: vacancies - needed])

    def _surpluses(
        self, state: SearchState, elected: Group, tallies: TallyRanges
    ) -> Iterator[tuple[CountStep, SearchState]]:
        seated = _seated(state, elected)
        rivals = next_surpluses(self.poll.rule, seated.waiting)
        choices = [rivals]
        if self.poll.rule.surpluses is not Surpluses.TOGETHER:
            largest = max(tallies.low[c] for c in rivals)
            swing = self._to_give(seated, tallies) + self._to_take(seated, tallies, seated.standing)
            quota = self.leeway.quota
            choices = [(c,) for c in rivals if max(tallies.high[c], quota) + swing >= largest]
        for moved in choices:
            waiting = still_waiting(seated.waiting, moved)
            history = (*state.history, Event(state.standing, state.undecided, elected, moved))
            yield CountStep(elected, moved), seated._replace(waiting=waiting, history=history)

    def _exclusions(
        self, state: SearchState, tallies: TallyRanges
    ) -> Iterator[tuple[CountStep | None, SearchState]]:
        minors = [c for c in state.standing if c in self.search.minors]
        if minors:
            undecided = _joined(state.undecided, minors)
            yield (
                None,
                state._replace(standing=_without(state.standing, minors), undecided=undecided),
            )
        for candidate in sorted(_without(state.standing, minors), key=tallies.low.__getitem__):
            outlasting = self._outlasting(state, tallies, candidate)
            if outlasting is not None:
                standing = _without(state.standing, [candidate])
                after = state._replace(standing=standing, undecided=outlasting)
                if self.search.method is Bounding.INTERVALS_IN_ORDER:
                    event = Event(state.standing, outlasting, (), ())
                    after = after._replace(history=(*state.history, event))
                if self._in_turns:
                    after = after._replace(leaving=(candidate,))
                yield CountStep(excluded=candidate), after

    def _outlasting(
        self, state: SearchState, tallies: TallyRanges, lowest: Candidate
    ) -> Group | None:
        """The undecided who could still stand when `lowest` goes out; None if it cannot go out."""
        self.effort.spend(8 + len(state.standing) / 2)
        others = _without(state.standing, [lowest])
        to_give, to_take = self._to_give(state, tallies), self._to_take(state, tallies, others)
        level = tallies.low[lowest] - to_take
        needed = sum(level - tallies.high[c] for c in others if tallies.high[c] < level)
        if to_take < 0 or needed > to_give:
            return None
        outlasting = tuple(c for c in state.undecided if tallies.high[c] + to_give >= level)
        if outlasting == state.undecided:
            return outlasting
        narrower = state._replace(undecided=outlasting)
        return self._outlasting(narrower, self.tallies(narrower), lowest)


def next_surpluses(rule: Rule, waiting: Sequence[Group]) -> Group:
    """The candidates from whom the next surplus is chosen by size, or who all go together."""
    if rule.surpluses is Surpluses.EARLIEST_THEN_LARGEST:
        return waiting[0]
    return _joined(*waiting)


def still_waiting(waiting: Sequence[Group], moved: Group) -> tuple[Group, ...]:
    """The surpluses that wait once these have moved."""
    return tuple(filter(None, (_without(group, moved) for group in waiting)))


def _seated(state: SearchState, elected: Group) -> SearchState:
    """The state once these are elected. Its history is yet to say so."""
    if not elected:
        return state
    return state._replace(
        standing=_without(state.standing, elected),
        elected=_joined(state.elected, elected),
        waiting=(*state.waiting, elected),
    )


def _without(group: Iterable[Candidate], leaving: Group | list[Candidate]) -> Group:
    return tuple([c for c in group if c not in leaving])


def _joined(*groups: Iterable[Candidate]) -> Group:
    return tuple(sorted(c for group in groups for c in group))
