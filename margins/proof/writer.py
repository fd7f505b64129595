"""Write the proof of a margin that the search has found.

The tree of order ends is grown again, best first, but now each bound is the checker's own. The
solver only suggests weights, so nothing that it says is taken on trust.
"""

import heapq
import math
import time
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypedDict

from margins.contest import Candidates, Contest, Order
from margins.cost import Cost
from margins.proof.checker import (
    MOST_SPLITS,
    MOST_STEPS,
    BallotBox,
    Bounds,
    Split,
    check,
    step_name,
)
from margins.search import LARGEST_MODEL
from margins.search.tallies import Tallies

# A proof retraces the search, so it has twice the search's time, and some to load the solver.
_SPARE_SECONDS = 10.0
_SPLITS_IN_A_PROOF = 500
_ROUNDING = 1e-6
_UNWEIGHED = (0, "", None)


class Proof(TypedDict):
    """That it takes at least `margin` ballots, as JSON. See docs/checking/proofs.md."""

    margin: int
    steps: dict[str, str]


class _ProofNode(NamedTuple):
    end: Order
    splits: tuple[Split, ...] = ()


def prove(
    contest: Contest,
    margins: Mapping[Candidates, int],
    cost: Cost,
    time_limit: float,
    by_moves: bool = False,
) -> dict[Candidates, Proof]:
    """Prove the margin to each set of candidates, or as much of it as can be proved.

    `time_limit` is the one that the search had. Every proof has passed the checker. `by_moves`
    counts the ballots added and removed together, and a changed one as both.
    """
    deadline = time.monotonic() + 2 * time_limit + _SPARE_SECONDS
    writer, proofs = _Writer(contest, cost, by_moves), {}
    for done, (targets, margin) in enumerate(margins.items()):
        share = (deadline - time.monotonic()) / (len(margins) - done)
        proofs[targets] = proof = writer.prove(targets, margin, time.monotonic() + share)
        check(writer.ballots, targets, proof, *writer.terms)
    return proofs


class _Writer:
    """Proves margins of one contest, which share its tallies and its solved models."""

    def __init__(self, contest: Contest, cost: Cost, by_moves: bool) -> None:
        self.contest, self.cost, self._by_moves = contest, cost, by_moves
        everyone = len(contest.candidates)
        self.ballots = BallotBox(contest.ballots, everyone)
        places = [(BallotBox(p.ballots, everyone), p.changed, p.ineligible) for p in cost.places]
        self.terms = (
            cost.free_added,
            cost.free_removed,
            places,
            "moves" if by_moves else cost.by.value,
        )
        self._weighed: dict[_ProofNode, tuple[int, str, Split | None]] = {}

    @cached_property
    def _tallies(self) -> Tallies:
        return Tallies(self.contest)

    def _bounds(self, enough: int) -> Bounds:
        return Bounds(self.ballots, enough, *self.terms)

    def prove(self, targets: Candidates, margin: int, deadline: float) -> Proof:
        bounds, roots = self._bounds(margin), [_ProofNode((c,)) for c in sorted(targets)]
        frontier = sorted((bounds.by_gap(node.end), -1, node) for node in roots)
        opened: dict[_ProofNode, tuple[str, list[_ProofNode]]] = {}
        splits_left = _SPLITS_IN_A_PROOF
        while frontier and frontier[0][0] < margin:
            if time.monotonic() >= deadline or len(opened) + len(self._weighed) >= MOST_STEPS:
                break
            bound, depth, node = frontier[0]
            longer = [
                _ProofNode((c, *node.end)) for c in sorted(self.contest.everyone - {*node.end})
            ]
            easy = longer and all(bounds.by_gap(child.end) >= margin for child in longer)
            weighed, _, split = _UNWEIGHED if easy else self._weigh(node, deadline)
            if weighed > bound:
                heapq.heapreplace(frontier, (weighed, depth, node))
                continue
            if longer:
                opened[node] = "each", longer
            elif split and splits_left and len(node.splits) < MOST_SPLITS:
                splits_left -= 1
                a, b, _, most = split
                sides = [(*node.splits, side) for side in (split, (a, b, -1, -most - 1))]
                opened[node] = f"split {a} {b} {most}", [_ProofNode(node.end, s) for s in sides]
            else:
                break
            heapq.heappop(frontier)
            for child in opened[node][1]:
                if (least := max(bound, bounds.by_gap(child.end))) < margin:
                    heapq.heappush(frontier, (least, depth - 1, child))
        margin = min([margin, *(bound for bound, _, _ in frontier[:1])])
        return Proof(margin=margin, steps=dict(self._steps(roots, opened, self._bounds(margin))))

    def _steps(
        self,
        roots: list[_ProofNode],
        opened: Mapping[_ProofNode, tuple[str, list[_ProofNode]]],
        bounds: Bounds,
    ) -> Iterator[tuple[str, str]]:
        """As much of the tree as the bound needs, each step before those that follow from it."""
        waiting = roots[::-1]
        while waiting:
            node = waiting.pop()
            if bounds.by_gap(node.end) < bounds.enough:
                weighed, step, _ = self._weighed.get(node, _UNWEIGHED)
                if weighed < bounds.enough:
                    step, children = opened[node]
                    waiting += children[::-1]
                yield step_name(*node), step

    def _weigh(self, node: _ProofNode, deadline: float) -> tuple[int, str, Split | None]:
        """What the relaxation proves, the step that shows it, and a tally that it leaves split."""
        by_gap = 1 if self.cost.places else 2  # without places, a gap is exact for the last two
        if not by_gap < len(node.end) <= LARGEST_MODEL:
            return _UNWEIGHED
        if node not in self._weighed:
            from margins.proof.relaxation import relax  # Pyomo is slow to import

            if not (solved := relax(self._tallies, *node, self.cost, deadline, self._by_moves)):
                return _UNWEIGHED
            bounds, best = self._bounds(self.contest.size), (0, "")
            for weights in _whole_numbers(solved.weights):
                terms = [f"{weight}*{row}" for row, weight in weights.items() if weight]
                if (fewest := bounds.by_weights(*node, terms)) > best[0]:
                    best = fewest, " ".join(["weigh", *terms])
                if fewest >= solved.value - _ROUNDING:
                    break
            self._weighed[node] = (*best, solved.split)
        return self._weighed[node]


def _whole_numbers(weights: Mapping[str, float]) -> Iterator[dict[str, int]]:
    """Weights in nearly the same proportions: small ones if there are any, then precise ones.

    >>> next(_whole_numbers({"0<1": 0.33333333, "1<2": 0.5}))
    {'0<1': 2, '1<2': 3}
    """
    simple = {row: Fraction(weight).limit_denominator(1000) for row, weight in weights.items()}
    if (scale := math.lcm(*(weight.denominator for weight in simple.values()))) < 10**9:
        yield {row: int(weight * scale) for row, weight in simple.items()}
    largest = max(weights.values(), default=1.0)
    yield {row: round(weight / largest * 10**14) for row, weight in weights.items()}
