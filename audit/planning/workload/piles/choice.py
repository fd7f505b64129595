"""The assertions that look cheapest to confirm, by the guess and by any sample so far.

`measure` chooses again between rounds, so stored plans rely on what each rule here returns. Each
limits its search in steps, since a limit of time would not replay alike on every machine.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from audit.planning.workload.assertions import AssertionSet, Cuts, TooHard
from audit.planning.workload.piles.believed import BelievedLeads, Papers
from audit.planning.workload.piles.guess import Guess
from audit.planning.workload.piles.spread import Spread
from audit.risk.assertion import Assertion
from audit.risk.cover import check_cover
from audit.risk.evidence import Floats
from margins.contest import Candidates
from margins.search.tallies import Integers

NONE_LOOKS_TRUE = "no set of assertions looks true"

_MOST_STEPS = 200_000
_QUICK_STEPS = (500, 5_000)
_NOISE = 2  # variance counts double, as a noisy assertion's sample needs more to spare
_FINE = 100  # strengths are in hundredths of a paper, since that of a dear assertion is small
_CHEAP_LEAD = 0.03  # a quiet lead of this share of the papers is confirmed by about 200 of them


class Choice(ABC):
    """A rule for choosing: the set whose weakest assertion has the greatest `strength`.

    It settles for `near_enough` of that, which may take fewer assertions. Others are looked for
    once the weakest is down to `fallen` of what it was, unless that is still `ample`. They are
    taken if theirs is `better` times as strong. The numbers were chosen by simulation, on NSW 2015.
    """

    near_enough: ClassVar[float]
    fallen: ClassVar[float]
    better: ClassVar[float]

    def __init__(self, guess: Guess, challengers: Candidates) -> None:
        self.guess, self.challengers = guess, challengers
        self._everyone = frozenset(range(len(guess.layout.seat.candidates)))

    @abstractmethod
    def strength(self, spread: Spread) -> Floats:
        """How easy it is to confirm assertions, given by how much they clear their bound."""

    @property
    @abstractmethod
    def ample(self) -> float:
        """The strength above which another search could save too little."""

    @abstractmethod
    def _search(self, sample: Papers, variance: float) -> tuple[Assertion, ...]:
        """Find a set of assertions that look true, if any. Raises `TooHard` on giving up."""

    def choose(self, sample: Papers = (), variance: float = 0) -> AssertionSet:
        """Assertions that rule the challengers out and look true; or why not. They have no leads.

        `variance` is the largest of the plan's set, for a rule that takes no other into account.
        """
        seat = self.guess.layout.seat
        try:
            found = self._search(sample, variance)
        except TooHard:
            many = f"its {len(seat.candidates)} candidates can go out in too many orders"
            return AssertionSet(why_none=f"the search for assertions gave up, as {many}")
        if not found:
            return AssertionSet(why_none=NONE_LOOKS_TRUE)
        check_cover(seat.name, seat.candidates, self.challengers, found)
        return AssertionSet(tuple(replace(assertion, lead=0) for assertion in found))

    def _cuts(self, strengths: "_Strengths", steps: int) -> Cuts:
        taken = itertools.count()
        return Cuts(self._everyone, strengths, lambda: next(taken) > steps)

    def _cover(self, cuts: Cuts, best: int) -> tuple[Assertion, ...]:
        if best <= 0:
            return ()
        found = cuts.cover(self.challengers, math.ceil(best * self.near_enough))
        return cuts.trim(self.challengers, found)


class ByLead(Choice):
    """The rule of `pile-rounds/1`, which stored plans keep: the larger the lead, the stronger."""

    near_enough, fallen, better = 0.95, 0.75, 1.3

    def strength(self, spread: Spread) -> Floats:
        return spread.lead

    @property
    def ample(self) -> float:
        return math.inf

    def _search(self, sample: Papers, variance: float) -> tuple[Assertion, ...]:
        strengths = _Strengths(BelievedLeads(self.guess, sample, variance), self.strength)
        cuts = self._cuts(strengths, _MOST_STEPS)
        return self._cover(cuts, cuts.best_lead(self.challengers))


class ByCost(Choice):
    """The rule of `pile-rounds/2`: the fewer papers an assertion takes, the stronger."""

    near_enough, fallen, better = 1, 0.7, 1.2

    def strength(self, spread: Spread) -> Floats:
        return _FINE * quiet_lead(spread.lead, _NOISE * spread.variance * self.guess.layout.places)

    @property
    def ample(self) -> float:
        return _FINE * _CHEAP_LEAD * self.guess.layout.places

    def _search(self, sample: Papers, variance: float) -> tuple[Assertion, ...]:
        strengths = _Strengths(BelievedLeads(self.guess, sample), self.strength)
        return self._cover(self._cuts(strengths, _MOST_STEPS), self._best(strengths))

    def _best(self, strengths: "_Strengths") -> int:
        """The greatest strength that a set can have; or, if that takes long, one that it can.

        A long search means that a stronger set would have very many assertions.
        """
        for steps in _QUICK_STEPS:
            cuts = self._cuts(strengths, steps)
            try:
                return cuts.best_lead(self.challengers)
            except TooHard:
                if cuts.lead_reached > 0:
                    return cuts.lead_reached
        return self._cuts(strengths, _MOST_STEPS).best_lead(self.challengers)


def quiet_lead(lead: Floats, squares: Floats) -> Floats:
    """The lead that would be as cheap to confirm with no variance. `squares` is N times that.

    A bet λ gains about λ·p - λ²·v/2 a draw, where p is lead/2N, and v is a quarter of the variance.
    With little variance the best bet is the largest, about 1. With more it is p/v, so that the
    cost goes with the variance over the lead squared. The result is 2N times the gain.

    >>> quiet_lead(np.array([240.0, 984.0, -5.0]), np.array([0.0, 16_000.0, 9.0])).round().tolist()
    [240.0, 61.0, -5.0]
    """
    at_largest_bet = lead - squares / 4
    at_best_bet = lead**2 / np.maximum(squares, 1e-9)
    return np.where(lead <= 0, lead, np.where(2 * lead >= squares, at_largest_bet, at_best_bet))


class _Strengths:
    """Strengths as the search takes `Leads`: in whole numbers, each worked out once."""

    def __init__(self, leads: BelievedLeads, strength: Callable[[Spread], Floats]) -> None:
        self._leads, self._strength = leads, strength
        self._outlasts = self._whole(leads.outlasts())
        self._known: dict[Candidates, Integers] = {}

    def outlasts(self) -> Integers:
        return self._outlasts

    def not_next(self, standing: Candidates) -> Integers:
        if standing not in self._known:
            self._known[standing] = self._whole(self._leads.not_next(standing))
        return self._known[standing]

    def _whole(self, spread: Spread) -> Integers:
        """Strengths as integers, rounded first so that every machine makes the same choice."""
        return np.asarray(np.ceil(self._strength(spread).round(6)), np.int64)
