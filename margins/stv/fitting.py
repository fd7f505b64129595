"""Fit ballot changes to one order of events, by solving and recounting in turn."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from margins.contest import Candidate, Order, Ranking
from margins.stv.crude import first_of
from margins.stv.linear import QUOTA, HeldCount, Need
from margins.stv.orders import CountSteps
from margins.stv.papers import Floats, Ints
from margins.stv.trials import Bench, Trial

_ROUNDS = 12
_NEW_NEEDS = 12  # in one round
_MOST_SOURCES = 100
_MOST_RANKED = 10  # candidates from whom new papers of two or three preferences are made
_PLACES = 3  # Papers whose slopes agree to so many places are one source.
_WORK_OF_A_TERM = 6


class Fitting:
    """The needs of an order are added to the program as they are found to be broken."""

    def __init__(self, bench: Bench, moves: CountSteps) -> None:
        self._bench, self._moves = bench, moves
        self._lots = _lots(bench, moves)
        self._cushions: dict[Need, float] = {}
        self._arrivals = self._new_rankings()

    def trials(self) -> Iterator[tuple[float, Trial]]:
        """Ever better fitted trials, each with the optimum that it was rounded from."""
        trial: Trial | None = Trial()
        for _ in range(_ROUNDS):
            if trial is None:
                return
            self._bench.effort.spend(2 * self._bench.work_of_a_count)
            papers = self._bench.after(trial, self._arrivals)
            held = HeldCount(self._bench.poll, papers, self._moves)
            self._note_broken(held)
            fewest, trial = self._solve(held, papers.numbers)
            if trial is not None:
                yield fewest, trial

    def _note_broken(self, held: HeldCount) -> None:
        """Take in the worst of the broken needs. One that breaks again gets a cushion."""
        broken = [need for need, spare in held.spare.items() if spare < 0]
        if not broken:
            # The trial may have failed on a tie. If it succeeded, the tight needs are what bind.
            broken = [need for need, spare in held.spare.items() if spare < 1 and QUOTA not in need]
        for need in broken:
            if need in self._cushions and held.spare[need] > -2 - 2 * self._cushions[need]:
                self._cushions[need] = 1.5 * self._cushions[need] + 0.3
        new = sorted((n for n in broken if n not in self._cushions), key=held.spare.__getitem__)
        self._cushions.update(dict.fromkeys(new[:_NEW_NEEDS], 0.0))

    def _solve(self, held: HeldCount, numbers: Ints) -> tuple[float, Trial | None]:
        from margins.stv import model  # Pyomo is slow to import

        bench, cast = self._bench, len(self._bench.papers.numbers)
        if not self._cushions:
            return 0, Trial(lots=self._lots)
        bench.effort.spend(len(self._cushions) * (50 + 0.15 * cast))
        slopes = np.array([held.slope(need) for need in self._cushions])
        altered = numbers.copy()
        altered[:cast] -= bench.papers.numbers
        lacking = [cushion - held.spare[need] for need, cushion in self._cushions.items()]
        wanted = np.array(lacking) + slopes @ altered
        slopes = np.round(slopes, _PLACES)
        kinds = _kinds(slopes)
        sources = self._sources(kinds[:cast])
        _, arrivals = np.unique(kinds[cast : cast + len(self._arrivals)], return_index=True)
        arrivals.sort()  # Short rankings first: their votes come early, which wins ties.
        terms = (len(slopes) + 4) * (len(sources) + len(arrivals))
        bench.effort.spend(1000 + _WORK_OF_A_TERM * terms)
        problem = model.FitProblem(
            sources=slopes[:, [rows[0] for rows, _, _ in sources]],
            supply=np.array([supply.sum() for _, supply, _ in sources], np.int64),
            in_channel=[free for _, _, free in sources],
            arrivals=slopes[:, cast + arrivals],
            wanted=wanted,
            cost=bench.cost,
        )
        solution = model.solve(problem, bench.effort.deadline)
        bench.effort.spend(0)  # to notice if the clock stopped the solver
        if solution is None:
            return 0, None
        leaving = np.zeros(cast, np.int64)
        for (rows, supply, _), taken in zip(sources, solution.taken.tolist(), strict=True):
            if taken:
                leaving[rows] += first_of(supply, taken)
        rankings = [self._arrivals[index] for index in arrivals.tolist()]
        arriving = dict(zip(rankings, solution.put_in.tolist(), strict=True))
        return solution.fewest, bench.trial(leaving, arriving, self._lots)

    def _sources(self, kinds: Ints) -> list[tuple[Ints, Ints, bool]]:
        """The commonest kinds of paper: their rankings, their numbers, and if they are free."""
        bench, sources = self._bench, []
        for supply, free in ((bench.papers.numbers - bench.channel, False), (bench.channel, True)):
            totals = np.bincount(kinds, supply)
            commonest = np.argsort(-totals, kind="stable")[:_MOST_SOURCES]
            by_number = np.argsort(-supply, kind="stable")[: np.count_nonzero(supply)]
            ordered = kinds[by_number]
            for kind in commonest[totals[commonest] > 0].tolist():
                rows = by_number[ordered == kind]
                sources.append((rows, supply[rows], free))
        return sources

    def _new_rankings(self) -> list[Ranking]:
        """One preference for anybody, or up to three among those who stay in longest."""
        leaving = [c for move in self._moves for c in (*move.elected, move.excluded)]
        left = [c for c in self._lots if c not in leaving]
        in_turn = [c for c in (*leaving, *left) if c is not None and c in self._bench.poll.eligible]
        last = in_turn[-_MOST_RANKED:]
        beginnings = [*combinations(in_turn, 1), *combinations(last, 2), *combinations(last, 3)]
        return [self._bench.formal_ranking(first, self._lots) for first in beginnings]


def _kinds(slopes: Floats) -> Ints:
    """A number for each ranking, the same for those with the same slopes."""
    order = np.lexsort(slopes)
    kinds = np.zeros(len(order), np.int64)
    kinds[order[1:]] = np.cumsum(np.diff(slopes[:, order]).any(axis=0))
    return kinds


def _lots(bench: Bench, moves: CountSteps) -> Order:
    """Lots that fall as the order has it, and after that in the target's favour."""
    excluded = [move.excluded for move in moves if move.excluded is not None]
    surpluses = [c for move in reversed(moves) for c in move.surplus_of]
    ranked: list[Candidate] = bench.real.strongest_first()
    rest = sorted(ranked, key=lambda c: (c in bench.target.candidates, -ranked.index(c)))
    unplaced = [c for c in (*rest, *bench.poll.lots) if c not in surpluses]
    barred = sorted(bench.poll.contest.everyone - bench.poll.eligible)
    return tuple(dict.fromkeys((*barred, *excluded, *unplaced, *surpluses)))
