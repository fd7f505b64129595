"""The first round: the fewest papers, or hours, whose expected evidence confirms every claim."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from audit.planning.workload.expected import expected_path
from audit.planning.workload.hours import Shelves
from audit.risk.design import Check, Claim
from audit.risk.evidence import EvidenceTest

_LARGEST_SAMPLE = 2**21  # beyond this, a hand count is less work than finding the papers
_LEVELS_TRIED = 100
_SAFETY = 1e-9  # so that rounding cannot leave a planned sample a hair short


class _Curve:
    """A seat's expected log evidence against its sample size, as far as `level`.

    With `shelves`, it stops where a hand count is quicker, and its cost is in hours.
    """

    def __init__(
        self, seat: str, checks: Sequence[Check], level: float, shelves: Shelves | None
    ) -> None:
        self.papers = checks[0].test.papers
        tests = _weakest([check.test for check in checks])
        most = min(self.papers - 1, _LARGEST_SAMPLE)
        if shelves:
            most = min(most, int(shelves.worth_counting_at(seat)))
        draws = 0 if any(map(_hopeless, tests)) else min(64, most)
        while True:
            path = np.min([expected_path(test, draws) for test in tests], axis=0)
            if path[-1] >= level or draws in (0, most):
                break
            draws = min(4 * draws, most)
        self._path: list[float] = path[: np.searchsorted(path, level) + 1].tolist()
        self._hours: list[float] = []
        if shelves:
            column = shelves.column[seat]
            self._hours = shelves.sample_hours(np.arange(len(self._path)), column).tolist()
            counting = shelves.count_hours[column] if shelves.settles[column] else _LARGEST_SAMPLE
            self._hours.append(counting)

    def cost(self, sample: int) -> float:
        """Papers, or hours."""
        return self._hours[min(sample, len(self._path))] if self._hours else sample

    def at(self, sample: int) -> float:
        return math.inf if sample >= self.papers else self._path[min(sample, len(self._path) - 1)]

    def reach(self, level: float) -> int:
        """The smallest sample that gives this much; all the papers if none does."""
        sample = bisect_left(self._path, level)
        return sample if sample < len(self._path) else self.papers


def _weakest(tests: list[EvidenceTest]) -> list[EvidenceTest]:
    """The tests that could be the last to pass: none has both a lower margin and a higher rate."""
    weakest: list[EvidenceTest] = []
    for test in sorted(tests, key=lambda test: (test.margin, -test.rate)):
        if not weakest or test.rate > weakest[-1].rate:
            weakest.append(test)
    return weakest


def _hopeless(test: EvidenceTest) -> bool:
    return test.margin <= test.rate * (1 - test.offset) * test.papers


def first_round(
    claims: Sequence[Claim],
    papers: Mapping[str, int],
    risk_limit: float,
    shelves: Shelves | None = None,
) -> dict[str, int]:
    """The sample for each seat. Claims share papers, so each builds on those before it."""
    level = -math.log(risk_limit) + _SAFETY
    goals = [
        (claim.needed, {s: _Curve(s, checks, level, shelves) for s, checks in claim.checks.items()})
        for claim in claims
    ]
    sample = dict.fromkeys(papers, 0)
    alone = [_cheapest(curves, needed, level, sample) for needed, curves in goals]
    hardest_first = sorted(range(len(goals)), key=lambda i: -sum(alone[i].values()))
    for i in hardest_first:
        needed, curves = goals[i]
        started = any(sample[seat] for seat in curves)
        sample |= _cheapest(curves, needed, level, sample) if started else alone[i]
    for seat in sorted(papers, key=lambda seat: -sample[seat]):
        needs = (_least(seat, c, needed, level, sample) for needed, c in goals if seat in c)
        sample[seat] = min(sample[seat], max(needs, default=0))
    return sample


def _least(
    seat: str, curves: Mapping[str, _Curve], needed: int, level: float, sample: Mapping[str, int]
) -> int:
    """The smallest sample that one seat can have, with the others' as they are."""
    others = sorted(curve.at(sample[other]) for other, curve in curves.items() if other != seat)
    return curves[seat].reach(level - sum(others[: needed - 1]))


def _cheapest(
    curves: Mapping[str, _Curve], needed: int, level: float, floor: Mapping[str, int]
) -> dict[str, int]:
    """Samples, none below `floor`, whose `needed` smallest log evidences sum to `level`.

    That holds if, for some height t, the seats' shortfalls from t total at most needed·t - level.
    For each t, the shortfall is spent where it saves the most papers: on the closest seats.
    """
    heights = [level / share for share in range(1, needed + 1)]
    if needed > 1:
        heights += [level / needed ** (i / _LEVELS_TRIED) for i in range(_LEVELS_TRIED)]
    dearest = sorted(curves, key=lambda seat: -curves[seat].cost(curves[seat].reach(level)))

    def cost(sample: Mapping[str, int]) -> float:
        return sum(curves[seat].cost(papers) for seat, papers in sample.items())

    def spend(height: float) -> dict[str, int]:
        spare, sample = max(0.0, needed * height - level), {}
        for seat in dearest:
            sample[seat] = max(floor[seat], curves[seat].reach(height - spare - _SAFETY / 1000))
            spare = max(0.0, spare - max(0.0, height - curves[seat].at(sample[seat])))
        return sample

    def trim(sample: dict[str, int]) -> dict[str, int]:
        for seat in dearest:
            least = _least(seat, curves, needed, level, sample)
            sample[seat] = max(floor[seat], min(sample[seat], least))
        return sample

    best = sorted(map(spend, heights), key=cost)[:10]
    return min(map(trim, best), key=cost)
