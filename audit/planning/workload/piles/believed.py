"""The lead believed of every possible assertion in a seat, for a search to choose among."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.planning.workload.assertions import CountedLeads
from audit.planning.workload.piles.guess import LEAST_VARIANCE, WEIGHT, Guess
from audit.planning.workload.piles.spread import Spread
from audit.risk.evidence import Floats
from margins.contest import Candidates
from margins.search.tallies import Integers

Papers: TypeAlias = Sequence[int] | NDArray[np.int32]
"""A sample, by the `Scoring.number` of each paper."""

_LEAST_KEPT = 0.25  # uncertainty leaves a lead at least this share of itself, so it keeps its sign


class BelievedLeads:
    """By how much each assertion clears its bound, less its uncertainty: by guess and sample.

    Results are laid out as those of `Leads` are. How far to trust the sample depends on each
    assertion's variance, unless one `variance` is given for all.
    """

    def __init__(self, guess: Guess, sample: Papers, variance: float | None = None) -> None:
        self._guess, self._drawn, self._variance = guess, len(sample), variance
        self._seen = _leads_seen(guess, sample) if len(sample) else None

    def outlasts(self) -> Spread:
        """The believed leads of the 'not eliminated before' assertions."""
        guess, seen = self._guess, self._seen.outlasts() if self._seen else None
        return self._blend(guess.spreads.outlasts, seen, guess.pair_uncertainties)

    def not_next(self, standing: Candidates) -> Spread:
        """The lead of each candidate outside `standing`, if added to it, over each one in it."""
        guess, seen = self._guess, self._seen.not_next(standing) if self._seen else None
        outside = [c for c in range(len(guess.layout.seat.candidates)) if c not in standing]
        uncertainty = guess.uncertainties(standing)[outside, None]
        return self._blend(guess.spreads.not_next(standing), seen, uncertainty)

    def _blend(self, guessed: Spread, seen: Integers | None, uncertainty: Floats) -> Spread:
        guess, lead = self._guess, guessed.lead.copy()
        if seen is not None:
            given = guessed.variance if self._variance is None else self._variance
            variance = np.maximum(given, LEAST_VARIANCE)
            weight = guess.weight(lead, variance, uncertainty) + self._drawn
            # `seen` gives the guess a weight of WEIGHT, and this gives it the weight that it has.
            lead += (seen - lead) * (WEIGHT + self._drawn) / weight
            standard_error = guess.layout.places * np.sqrt(variance / weight)
            uncertainty = np.minimum(uncertainty, standard_error)
        lead -= guess.scoring.bound
        return Spread(np.maximum(lead - uncertainty, lead * _LEAST_KEPT), guessed.variance)


def _leads_seen(guess: Guess, sample: Papers) -> CountedLeads:
    """The leads if each kind of pile is like its sample, with WEIGHT papers of the guess added."""
    guessed, numbers = guess.papers
    share = WEIGHT / guess.layout.places
    papers = np.append(guessed, sample)
    weights = np.append(numbers * share, np.ones(len(sample)))
    _, kinds = guess.scoring.split(papers)
    drawn = np.bincount(kinds[len(guessed) :], minlength=len(guess.sizes))
    to_full_size = guess.sizes / (guess.sizes * share + drawn)
    return CountedLeads(guess.contest(papers, weights * to_full_size[kinds]))
