"""What a seat's piles are believed to hold. A bad guess costs papers, and never adds risk."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from audit.common.errors import AuditError
from audit.election.model import Seat
from audit.files.limits import PAPERS_IN_A_SEAT
from audit.planning.workload.leads import Lead
from audit.planning.workload.piles.spread import Spreads
from audit.risk.assertion import Assertion
from audit.risk.evidence import Floats
from audit.risk.piles.bets import SCORES
from audit.risk.piles.scoring import Scoring
from audit.risk.terms import AssertionTerms
from margins.contest import Ballots, Candidates, Contest, Ranking
from margins.search.tallies import Integers

# These were chosen by simulation, mainly on NSW 2015.
WEIGHT = 200
"""What the tallies show counts for at least as much as this many papers drawn."""

LEAST_VARIANCE = 0.02
"""No score is taken to vary less than this, since some papers are always miscounted."""

_LEAST_WEIGHT = 40  # what is only guessed counts for at least this many papers drawn
_GUESSED_SHARE_OUT = 0.2  # a lead may well be out by this share of the votes that were guessed
_ERRORS_IN_A_LEAD = 3  # a lead that the tallies show is taken to be so many standard errors
_STEEP = 1.5  # a score that is this far below its pile's costs a bold bet nearly everything

_CELL = re.compile(r"([0-9]{1,9}):((?:[0-9]{1,4}(?:,[0-9]{1,4})*)?)")


@dataclass(frozen=True)
class Prospect:
    """What the guess says of one assertion.

    `shares` has, for each kind of pile, the share of papers with each score, and `variance` is
    that of a paper's score about its kind's mean. The `lead` is in papers, and may well be out by
    its `uncertainty`. All this is worth as much as `weight` papers drawn.
    """

    shares: Floats
    lead: float
    variance: float
    uncertainty: float
    weight: float


class Guess:
    """One seat's guess. Papers are known by their `Scoring.number`.

    `count_settles` unless votes in doubt could overturn a hand count that came out as reported.
    """

    def __init__(self, scoring: Scoring, ballots: Ballots, count_settles: bool) -> None:
        self.scoring, self.ballots, self.count_settles = scoring, ballots, count_settles
        self.layout, self.sizes = scoring.layout, scoring.sizes
        self._prospects: dict[Assertion, Prospect] = {}
        self._terms: dict[tuple[Assertion, float], AssertionTerms] = {}

    @cached_property
    def papers(self) -> tuple[Integers, Integers]:
        """The papers believed to be there, and how many of each. They just fill the piles."""
        by_holder: dict[int, Counter[Ranking]] = {}
        for ranking, number in self.ballots.items():
            by_holder.setdefault(self.layout.holder(ranking), Counter())[ranking] += number
        papers, numbers = [], []
        for batch_or_holder, kind in self.layout.kinds.items():
            if isinstance(batch_or_holder, str):
                ballots = self.layout.known_batches[batch_or_holder]
            else:
                plainest = (batch_or_holder,) if batch_or_holder >= 0 else ()
                ballots = +by_holder.get(batch_or_holder, Counter()) or Counter([plainest])
            papers += [self.scoring.number(kind, ranking) for ranking in ballots]
            # Scaling the running totals, and not each number, makes the whole come out exactly.
            ends = np.cumsum([0, *ballots.values()]) * int(self.sizes[kind]) // ballots.total()
            numbers += np.diff(ends).tolist()
        return np.array(papers, np.int64), np.array(numbers, np.int64)

    def contest(self, papers: Integers, numbers: Integers | Floats) -> Contest:
        """These papers as a contest. Any that were not found are left out."""
        indexes, _ = self.scoring.split(papers)
        totals = np.bincount(indexes, numbers).round().astype(int).tolist()
        found = zip(self.scoring.rankings, totals, strict=False)
        ballots = {ranking: n for ranking, n in found if n and ranking is not None}
        seat = self.layout.seat
        return Contest(seat.name, seat.candidates, ballots, (), self.layout.rounds.order)

    @cached_property
    def believed(self) -> Ballots:
        """The ballots among the papers believed to be there."""
        return self.contest(*self.papers).ballots if self.layout.piles else {}

    def prospect(self, assertion: Assertion) -> Prospect:
        """What the guess says of an assertion."""
        if assertion not in self._prospects:
            papers, numbers = self.papers
            ranking, kind = self.scoring.split(papers)
            cells = kind * 3 + self.scoring.scores(assertion)[ranking] + 1
            found = np.bincount(cells, numbers, 3 * len(self.sizes)).reshape(-1, 3)
            against, _, in_favour = found.T
            leads = in_favour - against
            lead = float(leads.sum())
            variance = math.fsum(in_favour + against - leads**2 / self.sizes) / self.layout.places
            compared = assertion.standing or frozenset((assertion.winner, assertion.loser))
            uncertainty = self.uncertainty(compared)
            weight = self.weight(np.array([lead]), np.array([variance]), np.array([uncertainty]))
            self._prospects[assertion] = Prospect(
                found / self.sizes[:, None], lead, variance, uncertainty, float(weight[0])
            )
        return self._prospects[assertion]

    def lead(self, assertion: Assertion) -> Lead:
        """What the cost of an assertion turns on, by the guess."""
        prospect, places = self.prospect(assertion), self.layout.places
        against, _, in_favour = self.sizes @ prospect.shares / places
        standard_error = places * math.sqrt(max(prospect.variance, 0) / prospect.weight)
        short_by = (prospect.shares @ SCORES)[:, None] - SCORES
        squares = self.sizes[:, None] * prospect.shares * short_by**2
        return Lead(
            prospect.lead - self.scoring.bound,
            max(prospect.variance, 0),
            harm=(in_favour + against) / 4,
            offset=1,
            uncertainty=min(prospect.uncertainty, standard_error),
            assertion=assertion,
            steep=squares[short_by > _STEEP].sum() / max(squares.sum(), 1e-9),
        )

    def terms(self, assertion: Assertion, error_rate: float) -> AssertionTerms:
        """An assertion, with the beliefs that its bets are to start from."""
        assertion = replace(assertion, lead=0)
        if (assertion, error_rate) not in self._terms:
            prospect, places = self.prospect(assertion), self.layout.places
            part = (self.sizes / places)[:, None]
            # A paper in error is taken to be like any other in its seat.
            in_the_seat = (prospect.shares * part).sum(axis=0)
            shares = prospect.shares + error_rate * (in_the_seat - prospect.shares)
            prior = shares * part * prospect.weight
            # A weighty guess is of the totals, so what was drawn is that much less likely to come.
            paper_weight = 1 - max(prospect.weight - WEIGHT, 0) / places
            self._terms[assertion, error_rate] = AssertionTerms(
                assertion, tuple(map(tuple, prior.tolist())), paper_weight
            )
        return self._terms[assertion, error_rate]

    def uncertainty(self, standing: Candidates) -> float:
        """How far out a lead among these may be."""
        joining, *members = standing
        return float(self.uncertainties(frozenset(members))[joining])

    def uncertainties(self, members: Candidates) -> Floats:
        """How far out a lead may be among these and one more, for each who is not one of them.

        The last round in which they all stand shows all but the votes that others hold in it.
        """
        if self.layout.seat.contest:
            return np.zeros(len(self.layout.seat.candidates))
        shown, of_others = self._shown[min(self._last_rounds[member] for member in members)]
        return np.asarray(_GUESSED_SHARE_OUT * (of_others - shown.take(list(members), 1).sum(1)))

    @cached_property
    def _last_rounds(self) -> dict[int, int]:
        """The last round in which each candidate stands."""
        return {c: index for index, held in enumerate(self.layout.rounds.rounds) for c in held}

    @cached_property
    def _shown(self) -> list[tuple[Integers, Integers]]:
        """For each round, a row for each candidate: the tallies then, or when that one went out.

        Beside those is each row's total without its own candidate.
        """
        rounds, everyone = self.layout.rounds.rounds, range(len(self.layout.seat.candidates))
        tallies = np.array([[held.get(c, 0) for c in everyone] for held in rounds])
        last = [self._last_rounds[c] for c in everyone]
        each = (tallies[np.minimum(last, index)] for index in range(len(rounds)))
        return [(shown, shown.sum(axis=1) - shown.diagonal()) for shown in each]

    @cached_property
    def pair_uncertainties(self) -> Floats:
        """The uncertainty for each pair of candidates."""
        everyone = range(len(self.layout.seat.candidates))
        return np.array([self.uncertainties(frozenset([c])) for c in everyone])

    @cached_property
    def spreads(self) -> Spreads:
        """Every assertion's lead and variance. Batches differ little, so count as one kind."""
        papers, numbers = self.papers
        indexes, kinds = self.scoring.split(papers)
        if self.layout.holders is None:
            numbers = np.bincount(indexes, numbers).astype(np.int64)
            indexes, kinds = np.arange(len(numbers)), np.zeros(len(numbers), np.int64)
        rankings = [self.scoring.rankings[index] or () for index in indexes.tolist()]
        return Spreads(len(self.layout.seat.candidates), rankings, kinds.astype(np.int64), numbers)

    def weight(self, lead: Floats, variance: Floats, uncertainty: Floats) -> Floats:
        """How many papers drawn the guess is worth.

        The mean of n scores has a squared error of variance/n, so an error stands for a number of
        papers. A lead that the tallies show is trusted to within a third of itself, which is worth
        many papers if it is narrow. The squared error of what was guessed is added to that.
        """
        places, variance = self.layout.places, np.maximum(variance, LEAST_VARIANCE)
        clear_by = np.abs(lead - self.scoring.bound) + 1
        shown = np.maximum(WEIGHT, variance * (_ERRORS_IN_A_LEAD * places / clear_by) ** 2)
        together = 1 / (1 / shown + (uncertainty / places) ** 2 / variance)
        return np.asarray(np.maximum(together, _LEAST_WEIGHT))


def write_guess(ballots: Ballots) -> str:
    """Ballots as a plan stores them.

    >>> write_guess({(2, 0): 35, (): 4})
    '35:2,0 4:'
    """
    return " ".join(f"{n}:{','.join(map(str, ranking))}" for ranking, n in ballots.items())


def read_guess(seat: Seat, stored: object) -> Ballots:
    """A seat's ballots from a plan's guesses."""
    damaged = AuditError(f"Its guess at the ballots of {seat.name} is damaged.")
    text = stored.get(seat.name) if isinstance(stored, Mapping) else None
    if not isinstance(text, str):
        raise damaged
    ballots: dict[Ranking, int] = {}
    total = 0
    for cell in text.split():
        if not (match := _CELL.fullmatch(cell)):
            raise damaged
        ranking = tuple(int(candidate) for candidate in match[2].split(",") if candidate)
        ballots[ranking] = int(match[1])
        total += ballots[ranking]
        repeats = len(set(ranking)) < len(ranking)
        unknown = max(ranking, default=0) >= len(seat.candidates)
        if repeats or unknown or total > 2 * PAPERS_IN_A_SEAT:
            raise damaged
    return ballots
