"""What a seat's piles are believed to hold, and the assertions that look cheapest to confirm.

All of this steers the workload. None of it bears on the risk.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import AuditError
from audit.election.model import Seat
from audit.methods.assertions.checker import check_cover
from audit.methods.assertions.generator import CountedLeads, Cuts, TooHard
from audit.methods.piles.layout import Layout
from audit.risk.assertion import Assertion
from audit.risk.evidence import Floats
from margins.contest import Ballots, Candidates, Contest, Ranking
from margins.search.tallies import Integers

WEIGHT = 200
"""What the tallies show counts for at least as much as this many papers drawn."""

_LEAST = 40  # and what is only guessed, for this many
_LEAST_VARIANCE = 0.02
_DOUBT = 0.2  # a guessed lead may well be out by this share of the votes that it had to guess
_NEAR_ENOUGH = 0.95  # of the best lead; settling for it takes far fewer assertions
_MOST_STEPS = 200_000  # a limit of time would not replay alike on every machine
_CELL = re.compile(r"([0-9]{1,9}):((?:[0-9]{1,4}(?:,[0-9]{1,4})*)?)")


@dataclass(frozen=True)
class Prospect:
    """What the guess says of one assertion.

    `shares` has, for each kind of pile, the share of papers with each score. The `lead` is in
    papers, and the tallies show all but about `doubt` of it.
    """

    shares: Floats
    lead: float
    variance: float
    doubt: float


class Guess:
    """One seat's guess. A paper is known by one number: its kind of pile, and its ranking."""

    def __init__(self, layout: Layout, ballots: Ballots, toll: int) -> None:
        self.layout, self.ballots, self.toll = layout, ballots, toll + layout.beyond
        sizes: Counter[int | str] = Counter()
        for pile in layout.piles:
            sizes[layout.kind(pile)] += pile.papers
        self.kinds = {kind: index for index, kind in enumerate(sizes)}
        self.sizes = np.array(list(sizes.values()), float)
        self.rankings: list[Ranking | None] = [None]
        self._numbers: dict[Ranking | None, int] = {None: 0}
        self._scores: dict[Assertion, NDArray[np.int8]] = {}
        self._prospects: dict[Assertion, Prospect] = {}

    def number(self, kind: int, paper: Ranking | None) -> int:
        """The number for this paper, if it is found in this kind of pile."""
        if paper not in self._numbers:
            self._numbers[paper] = len(self.rankings)
            self.rankings.append(paper)
        return self._numbers[paper] * len(self.sizes) + kind

    @cached_property
    def papers(self) -> tuple[Integers, Integers]:
        """The papers believed to be there, and how many of each. They just fill the piles."""
        by_holder: dict[int | str, Counter[Ranking]] = {}
        for ranking, number in self.ballots.items():
            by_holder.setdefault(self.layout.holder(ranking), Counter())[ranking] += number
        papers, numbers = [], []
        for kind, index in self.kinds.items():
            if isinstance(kind, str):
                own = self.layout.known_batches[kind]
            else:
                own = +by_holder.get(kind, Counter()) or Counter([(kind,) if kind >= 0 else ()])
            papers += [self.number(index, ranking) for ranking in own]
            ends = np.cumsum([0, *own.values()]) * int(self.sizes[index]) // own.total()
            numbers += np.diff(ends).tolist()
        return np.array(papers, np.int64), np.array(numbers, np.int64)

    def contest(self, papers: Integers, numbers: Integers) -> Contest:
        """These papers as a contest. Any that were not found are left out."""
        totals = np.bincount(papers // len(self.sizes), numbers).round().astype(int).tolist()
        ballots = {r: n for r, n in zip(self.rankings, totals, strict=False) if n and r is not None}
        seat = self.layout.seat
        return Contest(seat.name, seat.candidates, ballots, (), self.layout.rounds.order)

    def scores(self, assertion: Assertion) -> NDArray[np.int8]:
        """The score of each of `rankings`. A paper that is not found scores the worst."""
        known = self._scores.get(assertion, np.array([-1], np.int8))
        if len(known) < len(self.rankings):
            more = [assertion.score(ranking or ()) for ranking in self.rankings[len(known) :]]
            known = self._scores[assertion] = np.append(known, np.array(more, np.int8))
        return known

    def prospect(self, assertion: Assertion) -> Prospect:
        if assertion not in self._prospects:
            papers, numbers = self.papers
            ranking, kind = np.divmod(papers, len(self.sizes))
            cells = kind * 3 + self.scores(assertion)[ranking] + 1
            found = np.bincount(cells, numbers, 3 * len(self.sizes)).reshape(-1, 3)
            leads = found[:, 2] - found[:, 0]
            spread = found[:, 2] + found[:, 0] - leads**2 / self.sizes
            self._prospects[assertion] = Prospect(
                found / self.sizes[:, None],
                float(leads.sum()),
                math.fsum(spread) / self.layout.places,
                self.doubt(assertion.standing or frozenset((assertion.winner, assertion.loser))),
            )
        return self._prospects[assertion]

    def doubt(self, standing: Candidates) -> float:
        """How far out a lead among these may be. Their last round shows all but others' votes."""
        if self.layout.seat.contest:
            return 0
        last = next(t for t in reversed(self.layout.rounds.rounds) if t.keys() >= standing)
        return _DOUBT * sum(tally for c, tally in last.items() if c not in standing)

    def weight(self, lead: Floats, variance: Floats, doubt: Floats) -> Floats:
        """How many papers drawn the guess is worth.

        A lead that the tallies show is trusted to within a third of itself, which is worth many
        papers if it is narrow. Doubt lowers that.
        """
        places, variance = self.layout.places, np.maximum(variance, _LEAST_VARIANCE)
        shown = np.maximum(WEIGHT, variance * (3 * places / (np.abs(lead - self.toll) + 1)) ** 2)
        return np.asarray(np.maximum(1 / (1 / shown + (doubt / places) ** 2 / variance), _LEAST))

    @cached_property
    def _leads(self) -> CountedLeads:
        return CountedLeads(self.contest(*self.papers))

    def choose(
        self, challengers: Candidates, sample: Sequence[int] = (), variance: float = 0
    ) -> tuple[Assertion, ...]:
        """Assertions that rule the challengers out, and look true by the guess and any `sample`."""
        seat, steps = self.layout.seat, itertools.count()
        noise = max(variance, _LEAST_VARIANCE)
        leads = _Believed(self, self._leads, self._seen(sample), len(sample), noise)
        everyone = frozenset(range(len(seat.candidates)))
        cuts = Cuts(everyone, leads, lambda: next(steps) > _MOST_STEPS)
        try:
            lead = math.ceil(cuts.best_lead(challengers) * _NEAR_ENOUGH)
            found = cuts.trim(challengers, cuts.cover(challengers, lead)) if lead > 0 else ()
        except TooHard:
            return ()
        if found:
            check_cover(seat.name, seat.candidates, challengers, found)
        return tuple(replace(assertion, lead=0) for assertion in found)

    def _seen(self, sample: Sequence[int]) -> CountedLeads | None:
        """The leads if each kind of pile is like its sample, and a little like the guess."""
        if not len(sample):
            return None
        papers, numbers = self.papers
        kinds, share = len(self.sizes), WEIGHT / self.layout.places
        weights = np.append(numbers * share, np.ones(len(sample)))
        papers = np.append(papers, sample)
        totals = self.sizes * share + np.bincount(np.asarray(sample) % kinds, minlength=kinds)
        return CountedLeads(self.contest(papers, weights * (self.sizes / totals)[papers % kinds]))


@dataclass(frozen=True)
class _Believed:
    """The leads to choose by: what the toll leaves of each, less the doubt about it."""

    guess: Guess
    guessed: CountedLeads
    seen: CountedLeads | None
    drawn: int
    variance: float

    def outlasts(self) -> Integers:
        everyone = range(len(self.guess.layout.seat.candidates))
        doubt = [[self.guess.doubt(frozenset((w, c))) for c in everyone] for w in everyone]
        seen = self.seen.outlasts() if self.seen else None
        return self._blend(self.guessed.outlasts(), seen, np.array(doubt))

    def not_next(self, standing: Candidates) -> Integers:
        everyone = range(len(self.guess.layout.seat.candidates))
        doubt = [[self.guess.doubt(standing | {c})] for c in everyone if c not in standing]
        seen = self.seen.not_next(standing) if self.seen else None
        return self._blend(self.guessed.not_next(standing), seen, np.array(doubt))

    def _blend(self, guessed: Integers, seen: Integers | None, doubt: Floats) -> Integers:
        lead = guessed.astype(float)
        if seen is not None:
            weight = self.guess.weight(lead, np.array(self.variance), doubt)
            lead += (seen - lead) * (WEIGHT + self.drawn) / (weight + self.drawn)
            doubt = np.minimum(
                doubt, self.guess.layout.places * np.sqrt(self.variance / (weight + self.drawn))
            )
        lead -= self.guess.toll
        return np.asarray(np.ceil(np.maximum(lead - doubt, lead / 4).round(6)), np.int64)


def write_guess(ballots: Ballots) -> str:
    """Ballots as a plan stores them.

    >>> write_guess({(2, 0): 35, (): 4})
    '35:2,0 4:'
    """
    return " ".join(f"{n}:{','.join(map(str, ranking))}" for ranking, n in ballots.items())


def read_guess(seat: Seat, stored: object) -> Ballots:
    """A seat's ballots from a plan's guesses."""
    text = stored.get(seat.name) if isinstance(stored, Mapping) else None
    ballots: dict[Ranking, int] = {}
    for cell in text.split() if isinstance(text, str) else [""]:
        match = _CELL.fullmatch(cell)
        ranking = tuple(map(int, filter(None, match[2].split(",")))) if match else ()
        valid = len(set(ranking)) == len(ranking) and max(ranking, default=0) < len(seat.candidates)
        if not (match and valid):
            raise AuditError(f"Its guess at the ballots of {seat.name} is damaged.")
        ballots[ranking] = int(match[1])
    return ballots
