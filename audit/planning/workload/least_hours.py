"""Rounds for the least hours: when a hand count is quicker, and when a larger round is.

Nothing here affects the risk limit. `measure` checks sheets against these sizes, so they are fixed
by their names under a plan's `procedure`: `hours/1` for records, and `pile-hours/1` for piles.

The draws that a seat still needs are taken to be log-normal, with a `mean` and a `noise`: the
variance of the evidence that one draw brings, over the square of its mean.
"""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from audit.planning.workload.hours import Shelves
from audit.risk.evidence import Counts, Floats
from audit.risk.running import Flags, RunningAudit

# These were chosen by simulation, on NSW 2015.
_ENLARGEMENTS = np.array([1, 1.2, 1.45, 1.75, 2.1])
_WORTH_ENLARGING = 0.97  # a larger round must promise to save this much
_OVERSHOOT = 1.6  # later rounds draw so many times what a seat turns out to lack
_WIDEST = 1.0  # the largest standard deviation of the log of a seat's need
_NO_END = 0.3  # a sample that has cost a count shows no sign of ending if it needs this share more

_LUCK = np.array([NormalDist().inv_cdf((i + 0.5) / 16) for i in range(16)])


def possible_needs(mean: Floats, noise: Floats, luck: Floats) -> Floats:
    """The draws that seats turn out to need, if their `luck` is bad by so many deviations."""
    spread = np.minimum(np.sqrt(np.log1p(noise / np.maximum(mean, 1))), _WIDEST)
    return np.asarray(mean * np.exp(spread * (luck - spread / 2)))


def cheaper_way(shelves: Shelves, draws: Floats, columns: Any) -> Floats:
    """The hours of a round of so many draws in each seat, or of its hand count if that is less."""
    count = np.where(shelves.settles, shelves.count_hours, np.inf)[columns]
    return np.asarray(np.minimum(shelves.sample_hours(draws, columns), count))


def cheapest_round(
    shelves: Shelves, columns: Counts, planned: Floats, mean: Floats, noise: Floats
) -> tuple[Floats, Flags]:
    """For some seats: a round no smaller than `planned`, and whether a hand count would be quicker.

    A batch is paid for again in each round, so the round is enlarged where that should save hours.
    """
    needs = possible_needs(mean, noise, _LUCK[:, None])
    options = np.ceil(planned * _ENLARGEMENTS[:, None])
    hours = shelves.sample_hours(options, columns)
    for row, sample in enumerate(options):
        later = _OVERSHOOT * np.maximum(needs - sample, 0)
        hours[row] += cheaper_way(shelves, later, columns).mean(axis=0)
    hours[1:] /= _WORTH_ENLARGING
    # Rounded, so that machines whose logarithms differ in the last bit choose alike.
    best = hours.round(9).argmin(axis=0), np.arange(len(columns))
    by_hand = shelves.settles[columns] & (hours[best].round(9) > shelves.count_hours[columns])
    return options[best], by_hand


def for_least_hours(
    audit: RunningAudit,
    shelves: Shelves,
    planned: Mapping[str, Counts],
    mean: Mapping[str, Counts],
    noise: Mapping[str, Floats],
) -> dict[str, Counts]:
    """Each seat's next round in each audit. All that a seat has left is a hand count."""
    sizes = np.array([planned[seat] for seat in shelves.seats])
    columns, _ = cells = np.nonzero(sizes)

    def at_cells(values: Mapping[str, Any]) -> Any:
        return np.array([values[seat] for seat in shelves.seats])[cells]

    drawn, expected = at_cells(audit.drawn), at_cells(mean)
    expected = np.where(expected > 0, expected, sizes[cells])
    left = np.maximum(shelves.papers[columns] - drawn, 1)
    sample, by_hand = cheapest_round(shelves, columns, at_cells(planned), expected, at_cells(noise))
    even = shelves.break_even[columns]
    by_hand |= (drawn >= even) & (sample >= _NO_END * even)
    # To enlarge a round never turns it into a hand count.
    sample = np.maximum(sizes[cells], np.minimum(sample, left - 1))
    sizes[cells] = np.where(by_hand, left, sample)
    return dict(zip(shelves.seats, sizes, strict=True))
