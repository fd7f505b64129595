"""A contest that elects several members, whose every ranking is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, Self

from audit.election.votes.ballots import without
from audit.election.votes.base import Basis, CountRound, Margins, Votes
from audit.election.votes.stv_results import StvMargin, StvWitness
from margins import Kind, Margin, stv
from margins.contest import Ballots, Candidates
from margins.cost import Cost, Place
from margins.incident import Incident, shortfall
from margins.incident.places import ballots_of
from margins.parliament import most_gained
from margins.stv.places import place_shortfall

_FOR_HOW_MUCH = 0.1  # the share of a check's time that goes on the size of a shortfall


@dataclass(frozen=True)
class StvVotes(Votes):
    """A poll and its count. `paperless` is those of its ballots that left no paper.

    A question asks that its candidates have `gain` more members than the count gave them. One
    that they cannot have gets no answer.
    """

    poll: stv.Poll
    count: stv.Count
    paperless: Ballots
    gain: int = 1

    basis = Basis.BALLOTS
    has_ballots = True
    elects = "these ballots elect"

    @property
    def on_paper(self) -> stv.Poll:
        """The poll without the votes that left no paper."""
        return replace(self.poll, contest=without(self.poll.contest, self.paperless))

    def target(self, candidates: Candidates) -> stv.Target:
        """The outcome that a question about these candidates asks for."""
        held = len(candidates.intersection(self.count.winners))
        return stv.Target(candidates & self.poll.eligible, held + self.gain)

    def gaining(self, members: int) -> Self:
        return replace(self, gain=members)

    def rounds(self) -> tuple[CountRound, ...]:
        """A round for each stage. Whoever is `out` goes on its tallies, and moves in the next."""
        stages, rounds = self.count.stages, []
        for stage, following in zip(stages, (*stages[1:], None), strict=True):
            out, tied_with = [], []
            if following and following.excluded not in (None, stage.excluded):
                out = [c for c in stage.tallies if c == following.excluded]
                ties = (tie for tie in following.ties if tie.chosen in out)
                tied_with = [c for tie in ties for c in tie.among if c not in out]
            tallies = {c: as_number(tally) for c, tally in stage.tallies.items()}
            rounds.append(CountRound(tallies, tuple(out), tuple(tied_with)))
        return tuple(rounds)

    def margins(
        self, questions: Sequence[Candidates], cost: Cost, contenders: int | None, time_limit: float
    ) -> Margins:
        return self._each(questions, partial(self._margin, cost), time_limit)

    def shortfalls(
        self,
        questions: Sequence[Candidates],
        incident: Incident,
        cost: Cost,
        contenders: int | None,
        time_limit: float,
    ) -> Margins:
        search = partial(self._shortfall, incident, None, cost.by)
        return self._each(questions, search, time_limit)

    def place_shortfalls(
        self,
        questions: Sequence[Candidates],
        incident: Incident,
        places: Sequence[Place],
        time_limit: float,
    ) -> Margins:
        def some_of_them(target: stv.Target, seconds: float) -> Margin:
            found = place_shortfall(self.poll, incident, places, target, seconds)
            return shortfall(self._restated(found), 0)

        all_of_them = partial(self._shortfall, incident, ballots_of(places), Kind.CHANGED)
        is_whole = all(place.is_whole for place in places)
        return self._each(questions, all_of_them if is_whole else some_of_them, time_limit)

    def margins_left(
        self, questions: Sequence[Candidates], incident: Incident, time_limit: float
    ) -> Margins:
        # A paperless vote may have been anything: take it out, and let it be put back at will.
        in_doubt = replace(incident, missing=incident.missing + sum(self.paperless.values()))

        def search(target: stv.Target, seconds: float) -> Margin:
            return self._restated(stv.shortfall(self.on_paper, in_doubt, target, None, seconds))

        return self._each(questions, search, time_limit)

    def proof(
        self,
        candidates: Candidates,
        found: Margin,
        doubt: Incident | None,
        time_limit: float,
        or_lower: bool = True,
    ) -> dict[str, Any]:
        """The proof of one of `margins`; or, given all the votes in `doubt`, of `margins_left`.

        The margin of the second includes the incident's changed ballots. If it cannot be checked in
        about `time_limit` seconds, the proof is of 0 or, with `or_lower`, of a bound that can.
        """
        from margins.proof.stv_writer import prove_stv

        assert isinstance(found, StvMargin)
        poll, doubt = (self.on_paper, doubt) if doubt else (self.poll, Incident())
        bounds = found.proved if or_lower else found.proved[-1:]
        return prove_stv(poll, self.target(candidates), bounds, doubt, time_limit)

    def why_open(self) -> str:
        return (
            "With several members, a question is open if it lies between what can be proved and "
            "the smallest change that was found. A larger --time-limit may close it."
        )

    def _each(
        self,
        questions: Sequence[Candidates],
        search: Callable[[stv.Target, float], Margin],
        time_limit: float,
    ) -> Margins:
        """Search for each question that has an answer.

        They have equal shares of the time. A search turns its share into an amount of work, so one
        that was given whatever the others left would not give the same answer twice.
        """
        winners, eligible = frozenset(self.count.winners), self.poll.eligible
        asked = dict.fromkeys(questions)
        waiting = [q for q in asked if most_gained(q & eligible, winners) >= self.gain]
        return {q: search(self.target(q), time_limit / len(waiting)) for q in waiting}

    def _margin(self, cost: Cost, target: stv.Target, seconds: float) -> Margin:
        if cost.free_added or cost.free_removed:
            free = Incident(missing=cost.free_added, ineligible=cost.free_removed)
            return self._restated(stv.shortfall(self.poll, free, target, None, seconds))
        return self._restated(stv.margin(self.poll, target, cost.by, seconds))

    def _shortfall(
        self,
        incident: Incident,
        channel: Ballots | None,
        by: Kind,
        target: stv.Target,
        seconds: float,
    ) -> Margin:
        """The verdict takes one search. By how much takes many, and has only a little time."""
        answer = stv.check(self.poll, incident, target, channel, seconds * (1 - _FOR_HOW_MUCH))
        if answer.verdict is stv.Verdict.COULD and answer.witness:
            return StvMargin(0, 0, self._witness(answer.witness))
        seconds *= _FOR_HOW_MUCH
        if by is Kind.CHANGED:
            further = stv.shortfall(self.poll, incident, target, channel, seconds)
            found = shortfall(self._restated(further), 0)
        else:
            found = shortfall(self._margin(Cost(by), target, seconds), incident.amount(by))
        if answer.verdict is stv.Verdict.COULD_NOT:
            return replace(found, lower=max(found.lower, 1))
        return found

    def _restated(self, found: stv.Margin) -> StvMargin:
        # `_each` asks only for targets that can be met, and each of those has an upper bound.
        assert found.upper is not None
        witness = self._witness(found.witness) if found.witness else None
        return StvMargin(found.lower, found.upper, witness, proved=found.proved)

    def _witness(self, found: stv.Witness) -> StvWitness:
        came_in = tuple(c for c in found.winners if c not in self.count.winners)
        went_out = tuple(c for c in self.count.winners if c not in found.winners)
        return StvWitness(found.changes, (), found.winners, came_in, went_out, found.lots)


def as_number(value: Fraction) -> float:
    """A tally for JSON. No rule keeps so many places that a float would not give them back.

    >>> as_number(Fraction(12)), as_number(Fraction(123456789, 100000))
    (12, 1234.56789)
    """
    return int(value) if value.denominator == 1 else float(value)
