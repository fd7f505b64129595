"""What a plan would cost with errors, and the other designs that its reader should hear of."""

from dataclasses import dataclass, replace

import numpy as np

from audit.election.model import Seat
from audit.planning.methods import Method
from audit.planning.pricing import Planner, price_design
from audit.planning.workload.price import Price
from audit.planning.workload.simulation import FEWEST_RUNS
from audit.risk.design import Design
from audit.risk.goals import Goal

SHOWN_ERROR_RATES = (0.001, 0.0045)
"""A careful count, and the rate found by sampling the 2022 Australian Senate count."""

_ERRORS_MATTER = 1.25  # errors that add less to a plan made for them cannot add much to any other
_MUCH_DEARER = 1.5
_MOST_HURT = 3  # of many seats, errors that were not planned for are tried only in the dearest
_WORTH_SAYING = 0.85  # another design is named if it takes at most this share of the hours


@dataclass(frozen=True)
class WithErrors:
    """The mean papers and hours of a whole audit at some error rate, by a plan made for that rate.

    `if_unplanned` is the mean papers by the plan in hand, where that is much more.
    """

    expected_sample: int
    if_unplanned: int | None = None
    hours: float = 0


@dataclass(frozen=True)
class Alternative:
    """Another method for the same goal, and its price. `least_hours` is a much quicker option."""

    method: Method
    error_rate: float
    price: Price
    least_hours: Price | None = None


def with_errors(
    planner: Planner, design: Design, price: Price, planned_rate: float, rate: float
) -> WithErrors:
    """The cost at an error rate, beside a `design` that has this `price` at its `planned_rate`."""
    steps = planner.steps
    if rate == planned_rate or not design.claims:
        return WithErrors(price.papers, hours=price.hours)
    planned = planner.price(planner.design(rate), rate, rough=True)
    found = WithErrors(planned.papers, hours=planned.hours)
    if not steps.reads_piles or planned.papers < _ERRORS_MATTER * price.papers:
        return found  # the bets on records soon adapt to errors that were not planned for
    if planner.is_large and planner.goal is Goal.MAJORITY:
        return found  # the closest seats, where that matters most, are spared
    if planner.is_large:
        dearest = np.argsort(price.seat_papers - planned.seat_papers, kind="stable")[:_MOST_HURT]
        design = _only(design, [planned.seats[index] for index in dearest])
    tried = price_design(steps, design, rate, rough=True, runs=FEWEST_RUNS * planner.is_large)
    in_those = planned.seat_papers[np.isin(planned.seats, tried.seats)].sum()
    unplanned = found.expected_sample + tried.papers - round(in_those)
    much_more = unplanned >= _MUCH_DEARER * found.expected_sample
    return replace(found, if_unplanned=unplanned if much_more else None)


def _only(design: Design, seats: list[str]) -> Design:
    """An every-seat design cut down to these seats."""
    return replace(
        design,
        claims=tuple(claim for seat in seats for claim in design.claims_about(seat)),
        papers={seat: design.papers[seat] for seat in seats},
        first_round={seat: design.first_round[seat] for seat in seats},
    )


def by_assertions(
    rival: Planner, design: Design, price: Price, rate: float
) -> tuple[int | None, int | None]:
    """The papers that an audit by assertions takes: in its first round, and on average.

    The first is None unless `design` counts a seat by hand. The second is None unless it is at most
    half of `price`.
    """
    other = rival.design(rate)
    first = sum(other.first_round.values())
    if_stuck = first if any(map(design.full_count, design.papers)) else None
    if 2 * first > price.papers or other.conceded != design.conceded:
        return if_stuck, None
    mean = price_design(rival.steps, rival.sized_design(rate), rate).papers
    return if_stuck, mean if 0 < 2 * mean <= price.papers else None


def suits_assertions(seat: Seat) -> bool:
    """Whether assertions could be found for a seat, or it needs none."""
    return seat.members == 1 and (seat.votes.has_ballots or not seat.challengers)


def steadier(rival: Planner, rate: float, dear: WithErrors) -> Alternative | None:
    """The audit by assertions, if at this error rate it costs much less than `dear`."""
    price = rival.quote(rate)
    cheaper = 2 * price.papers <= dear.expected_sample or price.hours < _WORTH_SAYING * dear.hours
    if not cheaper or not price.papers:
        return None
    return Alternative(Method.ASSERTIONS, rate, price)


def in_fewer_hours(planner: Planner, rate: float, own: Price) -> Price | None:
    """The price at the least hours, if that is much less than a planner's `own`."""
    if planner.least_hours:
        return None
    quickest = replace(planner, least_hours=True)
    if quickest.estimate(rate).hours >= _WORTH_SAYING * planner.estimate(rate).hours:
        return None
    price = quickest.quote(rate)
    return price if price.hours < own.hours else None
