"""Best-first branch and bound over the ends of elimination orders.

The method is that of Blom, Stuckey and Teague (arXiv 1708.00121). Each node is the end of an
order, with a lower bound on the cost of every order that ends so. An upper bound comes only from
changes that the plain count has confirmed.
"""

import heapq
import time
from collections.abc import Iterable
from typing import NamedTuple

from margins.contest import Candidate, Candidates, Contest, Order
from margins.cost import Cost, Kind
from margins.counting import count, count_ballots
from margins.errors import MarginError, WitnessError
from margins.search import guesses
from margins.search.bounds import fewest_to_close, gaps
from margins.search.tallies import Tallies
from margins.witness import Change, Margin, Witness, apply_changes, replay

DEFAULT_TIME_LIMIT = 120.0
"""Seconds for each seat."""

LARGEST_MODEL = 60
"""Longer orders are bounded without a solver: their models take too long even to build."""

_LARGEST_FRONTIER = 1_000_000
_GRACE_NODES = 200  # visited without a solver once time is up, so that a bound is never idle
_SOLVES_PER_DIVE = 40


class _Node(NamedTuple):
    bound: int
    depth: int  # negative, so that of equal bounds the longest order is taken first
    step: int  # then the one whose latest elimination is cheapest
    order: Order


class Search:
    """Answers questions about one contest. Tallies, solved orders and witnesses are shared."""

    def __init__(self, contest: Contest, cost: Cost) -> None:
        self.contest = contest
        self.cost = cost
        self.tallies = Tallies(contest)
        self.solves = 0
        self._natural = count(contest).order
        self._best = {self._natural[-1]: Witness((), self._natural)}
        self._price = {self._natural[-1]: 0}
        self._bounds: dict[Order, int] = {}
        self._settled: set[Order] = set()

    def margin(self, targets: Candidates, time_limit: float) -> Margin:
        """The fewest ballots to alter for one of `targets` to win."""
        deadline = time.monotonic() + time_limit
        solves_before = self.solves
        if len(self._natural) > 1 and self._natural[-2] in targets:
            self._tighten((self._natural[-1], self._natural[-2]), targets, deadline)
        lower = self._branch_and_bound(targets, deadline)
        if lower < self._upper(targets):
            favourite = max(targets, key=self._natural.index)
            self._try(guesses.landslide(self.tallies, favourite, self.cost), (favourite,))
        upper, winner = min((price, c) for c, price in self._price.items() if c in targets)
        replay(self.contest, self._best[winner])
        if upper < lower:
            raise WitnessError(f"A bound for {self.contest.name} exceeds a replayed change.")
        return Margin(lower, upper, self._best[winner], self.solves - solves_before)

    def _branch_and_bound(self, targets: Candidates, deadline: float) -> int:
        """Search until the bounds meet or time is up. Returns the proven lower bound."""
        frontier = [_Node(0, -1, 0, (target,)) for target in sorted(targets)]
        unsolved = self.contest.size  # no margin is larger: see `guesses.landslide`
        grace = _GRACE_NODES + 2 * len(targets)
        next_dive = self.solves + _SOLVES_PER_DIVE
        while frontier and frontier[0].bound < (upper := self._upper(targets)):
            grace -= time.monotonic() >= deadline
            if grace < 0 or len(frontier) > _LARGEST_FRONTIER:
                break
            node = heapq.heappop(frontier)
            gap = gaps(self.tallies, frozenset(node.order))
            bound = int(fewest_to_close(gap.any_time, self.cost))
            if bound <= node.bound:
                bound = self._tighten(node.order, targets, deadline)
            if bound > node.bound or self._upper(targets) <= node.bound:
                heapq.heappush(frontier, node._replace(bound=max(bound, node.bound)))
            elif not gap.outsiders:
                unsolved = min(unsolved, node.bound)
            else:
                steps = fewest_to_close(gap.just_before, self.cost).tolist()
                for candidate, step in zip(gap.outsiders, steps, strict=True):
                    if step < upper:
                        order = (candidate, *node.order)
                        heapq.heappush(
                            frontier, _Node(max(node.bound, step), -len(order), step, order)
                        )
                if self.solves >= next_dive:
                    next_dive = self.solves + _SOLVES_PER_DIVE
                    self._tighten(self.tallies.completed(node.order), targets, deadline)
        return min(unsolved, self._upper(targets), *(node.bound for node in frontier[:1]))

    def _tighten(self, order: Order, targets: Candidates, deadline: float) -> int:
        """Bound an order by its model, and try the changes that the model suggests."""
        whole = len(order) == len(self._natural)
        known = self._bounds.get(order, 0)
        if len(order) <= (1 if self.cost.places else 2):
            # The bound without a solver is already exact for these.
            if len(order) == 2 and order not in self._settled:
                self._settled.add(order)
                self._try(guesses.swing(self.tallies, order[0], order[1], self.cost), order)
            return known
        if order in self._settled or len(order) > LARGEST_MODEL or time.monotonic() >= deadline:
            return known
        if order in self._bounds and (not whole or known >= self._upper(targets)):
            return known

        from margins.search import model, solver  # Pyomo is slow to import and often not needed

        paths = model.find_paths(self.tallies, order, self.cost.places)
        program = model.order_model(paths, self.cost)
        # If the count reaches these candidates by itself, their changes will probably be enough.
        promising = whole or set(order) == set(self._natural[-len(order) :])
        self.solves += 1
        solution = solver.solve(
            program,
            ceiling=2 * self.contest.size + self.cost.free_added + self.cost.free_removed,
            deadline=deadline,
            whole_below=self._upper(targets) if promising else 0,
            insist=whole,
        )
        self._bounds[order] = min(solution.bound, self.contest.size)
        if solution.found:
            self._settled.add(order)
            if whole:
                self._keep(Witness(model.read_changes(program, paths, self.tallies), order))
            elif promising and solution.bound < self._upper(targets):
                self._try(model.read_changes(program, paths, self.tallies), order)
        return self._bounds[order]

    def _try(self, changes: tuple[Change, ...], end: Order) -> None:
        """Count with these changes, ties favouring `end`, and note whoever wins."""
        tie_breaks = (*(c for c in self._natural if c not in end), *end)
        recount = count_ballots(apply_changes(self.contest, changes), tie_breaks)
        self._keep(Witness(changes, recount.order))

    def _keep(self, witness: Witness) -> None:
        price = witness.price(self.cost.by)
        if price < self._price.get(witness.winner, price + 1):
            self._best[witness.winner], self._price[witness.winner] = witness, price

    def _upper(self, targets: Candidates) -> int:
        prices = (price for c, price in self._price.items() if c in targets)
        return min(prices, default=self.contest.size + 1)


def find_margins(
    contest: Contest, questions: Iterable[Candidates], cost: Cost, time_limit: float
) -> dict[Candidates, Margin]:
    """The margin to each set of candidates. The sets share their work and the time limit."""
    deadline = time.monotonic() + time_limit
    waiting = [targets for targets in dict.fromkeys(questions) if targets]
    search = Search(contest, cost)
    return {
        targets: search.margin(targets, (deadline - time.monotonic()) / (len(waiting) - done))
        for done, targets in enumerate(waiting)
    }


def margin(
    contest: Contest,
    elect: Iterable[Candidate] | None = None,
    *,
    by: Kind | str = Kind.CHANGED,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Margin | None:
    """The margin of victory (MOV) or, with `elect`, the margin to those candidates (MOVC).

    Ties go against the winner. None means that there is nobody to elect.

    >>> paper = Contest("Example 1", ("a", "b", "c"), {(0,): 55, (2, 0): 25, (1, 2): 41, (2,): 15})
    >>> margin(paper).lower, margin(paper, elect=[1]).lower
    (1, 10)
    """
    targets = contest.everyone - {count(contest).winner} if elect is None else frozenset(elect)
    if not targets <= contest.everyone:
        raise MarginError(f"{contest.name} has no such candidate to elect.")
    return find_margins(contest, [targets], Cost(Kind(by)), time_limit).get(targets)
