"""What a plan would cost with errors, and the other designs that its reader should hear of."""

from dataclasses import dataclass, replace

from audit.election.model import Seat
from audit.planning.methods import Method
from audit.planning.pricing import Planner, price_design
from audit.planning.workload.price import Price
from audit.risk.design import Design

SHOWN_ERROR_RATES = (0.001, 0.0045)
"""A careful count, and the rate found by sampling the 2022 Australian Senate count."""

_ERRORS_MATTER = 1.25  # errors that add less to a plan made for them cannot add much to any other
_MUCH_DEARER = 1.5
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
    """Another way to the same goal, and its price at an error rate."""

    method: Method
    least_hours: bool
    error_rate: float
    price: Price


def with_errors(
    planner: Planner, design: Design, price: Price, planned_rate: float, rate: float
) -> WithErrors:
    """The cost at an error rate, beside a `design` that has this `price` at its `planned_rate`."""
    steps = planner.steps
    if rate == planned_rate or not design.claims:
        return WithErrors(price.papers, hours=price.hours)
    if steps.reads_piles and planner.is_large:
        # The closed form is surer of how a price grows than of the price.
        before, after = planner.estimate(planned_rate), planner.estimate(rate)
        papers = price.papers + after.papers - before.papers
        found = WithErrors(papers, hours=price.hours + after.hours - before.hours)
    else:
        planned = price_design(steps, planner.design(rate), rate, rough=True)
        found = WithErrors(planned.papers, hours=planned.hours)
    if not steps.reads_piles or found.expected_sample < _ERRORS_MATTER * price.papers:
        return found  # the bets on records soon adapt to errors that were not planned for
    unplanned = price_design(steps, design, rate, rough=True).papers
    much_more = unplanned >= _MUCH_DEARER * found.expected_sample
    return replace(found, if_unplanned=unplanned if much_more else None)


def by_assertions(
    rival: Planner, design: Design, price: Price, rate: float
) -> tuple[int | None, int | None]:
    """The first round by assertions, if `design` counts a seat by hand; and their mean, if half."""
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
    """Assertions, if errors at this rate would cost them much less than the `dear` figures."""
    price = rival.price(rate)
    cheaper = 2 * price.papers <= dear.expected_sample or price.hours < _WORTH_SAYING * dear.hours
    worth_it = cheaper and 0 < price.hours < dear.hours
    return Alternative(Method.ASSERTIONS, rival.least_hours, rate, price) if worth_it else None


def in_fewer_hours(planner: Planner, method: Method, rate: float, own: Price) -> Alternative | None:
    """The same method at the least hours, if that is much quicker than its `own` price."""
    quickest = replace(planner, least_hours=True)
    if quickest.estimate(rate).hours >= _WORTH_SAYING * planner.estimate(rate).hours:
        return None
    price = quickest.price(rate)
    return Alternative(method, True, rate, price) if price.hours < own.hours else None
