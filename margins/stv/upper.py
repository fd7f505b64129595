"""Seek the fewest ballots that meet a target. Whatever is kept has succeeded in a recount."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from margins.stv.crude import crude_trial
from margins.stv.effort import OutOfWork
from margins.stv.fitting import Fitting
from margins.stv.orders import CountSteps, cheap_orders, order_followed
from margins.stv.steps import Steps
from margins.stv.trials import Bench, Trial
from margins.stv.witness import Witness, replay

_ORDERS_AT_A_SIZE = 6
_GROWTH = 1.25  # from one size to the next
_WORK_TO_LIST_ORDERS = 500_000
_FIRST_ERROR = 1.15  # The first solution for an order can be too high by this factor.
_WORTH_TRIMMING = 4  # ballots above the best


class Finder:
    """Looks for the smallest change that meets a target. One of `enough` ballots will do."""

    def __init__(self, bench: Bench, enough: int) -> None:
        self._bench, self._enough = bench, enough
        self._fitted: set[CountSteps] = set()
        self._most = -1
        self.best = crude_trial(bench)

    def witness(self) -> Witness:
        """The best trial, replayed from the ballots alone."""
        winners = tuple(self._bench.recount(self.best).winners)
        witness = Witness(self.best.changes, winners, self.best.lots)
        replay(self._bench.poll, witness)
        return witness

    def search(self, steps: Callable[[int], Steps], least: int, most: int) -> None:
        """Try the orders that each size allows, from the least that is not ruled out.

        A second search with the same `most` leaves the larger sizes, which the first has tried.
        """
        again, self._most = most <= self._most, max(most, self._most)
        if not again:
            self._fitted.clear()  # An order that was too dear may not be now.
        size = max(least, self._enough)
        with suppress(OutOfWork):
            while size < self.best.size:
                for moves in self._orders(steps(size)):
                    self._fit(moves, most)
                self._polish(most)
                last = min(most, self.best.size - 1)
                if size >= last or again:
                    return
                size = min(last, int(size * _GROWTH) + 2)

    def _orders(self, steps: Steps) -> list[CountSteps]:
        orders: list[CountSteps] = []
        with self._bench.effort.share(1 / 4, _WORK_TO_LIST_ORDERS), suppress(OutOfWork):
            untried = (moves for moves in cheap_orders(steps) if moves not in self._fitted)
            for moves in islice(untried, _ORDERS_AT_A_SIZE):
                orders.append(moves)
        return orders

    def _polish(self, most: int) -> None:
        """Fit the order that the best trial's recount really follows, for as long as it is new."""
        bench, size = self._bench, None
        while size != self.best.size:
            size = self.best.size
            bench.effort.spend(bench.work_of_a_count)
            moves = order_followed(bench.poll, bench.target, bench.recount(self.best).entries)
            self._fit(moves, most)

    def _fit(self, moves: CountSteps, most: int) -> None:
        if moves in self._fitted or self.best.size <= self._enough:
            return
        self._fitted.add(moves)
        error, successes = _FIRST_ERROR, 0
        for fewest, trial in Fitting(self._bench, moves).trials():
            if fewest > error * min(most, self.best.size - 1) + 1 or successes == 2:
                return
            error = 1
            if self._bench.allows(trial) and self._bench.succeeds(trial):
                successes += 1
                self._keep(trial)
                if self.best.size <= self._enough:
                    return

    def _keep(self, trial: Trial) -> None:
        """Take from each change what ballots it can spare, and keep the trial if it is the best."""
        if trial.size < self.best.size:
            self.best = trial
        if trial.size > self.best.size + _WORTH_TRIMMING:
            return
        for index in reversed(range(len(trial.counted))):
            left, step = trial.counted[index].ballots, 1
            while step:
                if self._bench.succeeds(smaller := trial.fewer(index, step)):
                    trial, left = smaller, left - step
                    step = min(2 * step, left)
                    self.best = min(self.best, trial, key=lambda each: each.size)
                else:
                    step //= 2
