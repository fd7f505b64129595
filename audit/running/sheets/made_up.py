"""The reading that a rehearsal makes up for one paper."""

import random

from audit.planning.saved import SavedPlan
from audit.running.sheets.observed import write_reading


def made_up_reading(
    plan: SavedPlan,
    seat_name: str,
    place: tuple[str, str, int],
    rng: random.Random,
    error_rate: float | None = None,
) -> str | None:
    """The paper that should lie at a batch, pile and position; None if there is no such place.

    With chance `error_rate`, it is given the ranking of another paper in its seat that differs.
    """
    seat = plan.election.seat(seat_name)
    if (found := plan.steps.rehearse(seat, *place, rng)) is None:
        return None
    paper, ballots = found
    if error_rate is not None and rng.random() < error_rate:
        others = {ranking: n for ranking, n in ballots.items() if ranking != paper and n} or {(): 1}
        paper = rng.choices(list(others), list(others.values()))[0]
    return write_reading(seat, paper)
