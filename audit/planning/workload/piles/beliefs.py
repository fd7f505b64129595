"""What is believed of one seat's assertions as its papers come in, and when to choose others."""

from collections.abc import Sequence

import numpy as np

from audit.planning.workload.piles.choice import Choice
from audit.planning.workload.piles.spread import Spread
from audit.risk.assertion import Assertion
from audit.risk.design import Check
from audit.risk.evidence import Floats
from audit.risk.piles.bets import SCORES, Odds
from audit.risk.piles.seat import NewSet, Rows, SeatEvidence
from audit.risk.running import Flags
from audit.risk.terms import AssertionTerms


class Beliefs:
    """The guess and the sample together, for one test in each of many audits.

    A test that has no assertions yet is given those of the plan's `checks`. Each audit last looked
    for others when it had drawn `chosen_at` papers, and its weakest had the strength `chosen_on`.
    """

    def __init__(self, test: SeatEvidence, choice: Choice, checks: Sequence[Check]) -> None:
        self.test, self.guess, self._choice = test, choice.guess, choice
        guess = choice.guess
        self._error_rate, runs = checks[0].test.rate, len(test.height)
        planned = self._terms([check.assertion for check in checks if check.assertion])
        prospects = [guess.prospect(terms.assertion) for terms in planned]
        leads = np.array([prospect.lead - guess.scoring.bound for prospect in prospects])
        variances = np.array([prospect.variance for prospect in prospects])
        self.chosen_on = np.full(
            runs, choice.strength(Spread(leads, variances)).min(initial=np.inf)
        )
        self.chosen_at = np.zeros(runs, np.int64)
        self._variance = round(float(variances.max(initial=0)), 6)
        if planned and not test.assertions:
            test.change_sets([(np.arange(runs), planned)])

    def _terms(self, assertions: Sequence[Assertion]) -> list[AssertionTerms]:
        return [self.guess.terms(assertion, self._error_rate) for assertion in assertions]

    def outlook(self, rows: Rows) -> tuple[Odds, Floats, Floats]:
        """The odds of these rows now; the standard error of each p; and the guess's part in it."""
        test, twice_places = self.test, 2 * self.guess.layout.places
        prospects = [self.guess.prospect(terms.assertion) for terms in test.assertions]
        guessed = np.array([(p.lead, p.weight, p.uncertainty) for p in prospects])
        lead, weight, uncertainty = guessed[test.which[rows]].T
        # Whatever has gone against the guess makes it less sure, even where the tallies show it.
        surprise = np.abs(lead - _leads_now(test, rows))
        odds = test.odds(rows)
        error = np.sqrt(expected(odds, odds.x**2) / (weight + test.sample.drawn[test.run[rows]]))
        return odds, error, np.minimum(error, uncertainty / twice_places + surprise / twice_places)

    def choose_again(self, runs: Flags) -> None:
        """Where the weakest assertion has fallen, change to a set that looks far better."""
        test, drawn = self.test, self.test.sample.drawn
        rows = test.below_height(runs & (drawn > self.chosen_at))
        if not len(rows):
            return
        weakest = self._weakest(test, rows)
        replaceable = self._weakest(test, rows[~self._of_last_round(rows)])
        too_weak = np.minimum(self.chosen_on * self._choice.fallen, self._choice.ample)
        fallen = (replaceable == weakest) & (weakest < too_weak)
        again = np.flatnonzero(fallen | (replaceable <= 0))
        self.chosen_on[again], self.chosen_at[again] = weakest[again], drawn[again]
        found = {run: self._best_set(run) for run in again.tolist()}
        offers: dict[int, NewSet] = {run: ([run], terms) for run, terms in found.items() if terms}
        if not offers:
            return
        trial = SeatEvidence(test.scoring, test.sample)
        trial.change_sets(list(offers.values()))
        offered = self._weakest(trial, np.arange(len(trial.run)))
        better = np.isfinite(offered) & (offered > self._choice.better * np.maximum(weakest, 0))
        if better.any():
            self.chosen_on[better] = offered[better]
            test.change_sets([offers[run] for run in np.flatnonzero(better).tolist()])

    def _best_set(self, run: int) -> list[AssertionTerms]:
        sample = self.test.sample.of(run)
        return self._terms(self._choice.choose(sample, self._variance).assertions)

    def _weakest(self, test: SeatEvidence, rows: Rows) -> Floats:
        """For each audit, the least strength now believed of any of these rows."""
        leads = _leads_now(test, rows) - test.scoring.bound
        guessed = np.array([self.guess.prospect(t.assertion).variance for t in test.assertions])
        weakest = np.full(len(test.height), np.inf)
        np.minimum.at(
            weakest, test.run[rows], self._choice.strength(Spread(leads, guessed[test.which[rows]]))
        )
        return weakest

    def _of_last_round(self, rows: Rows) -> Flags:
        """Which rows test the last round's lead, which a set of true assertions cannot avoid."""
        last = frozenset(self.guess.layout.rounds.rounds[-1])
        each = [len(last) == 2 and t.assertion.standing == last for t in self.test.assertions]
        return np.array(each, bool)[self.test.which[rows]]


def expected(odds: Odds, values: Floats) -> Floats:
    """What the next draw is expected to bring, of a value for each kind of pile and score."""
    return np.asarray((odds.chance * values).sum(axis=(1, 2)))


def _leads_now(test: SeatEvidence, rows: Rows) -> Floats:
    """The scores of all the papers drawn, and those expected of the places left."""
    test.tally(rows, test.sample.drawn[test.run[rows]])
    weights = test.weights(rows)
    to_come = (weights @ SCORES / weights.sum(axis=2) * test.left(rows)).sum(axis=1)
    return np.asarray(test.scored(rows) + to_come)
