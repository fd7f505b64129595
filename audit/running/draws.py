"""From a seed to the papers that it picks."""

from collections.abc import Mapping, Sequence

from audit.common.errors import AuditError
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.sampler import check_seed, picks_by_round


def draw_sample(plan: SavedPlan, seed: str | int) -> tuple[Draw, ...]:
    """The papers of the first round. A seat that is to be counted by hand has none."""
    seed, design = check_seed(str(seed)), verified(plan).design
    sizes = {name: n for name, n in design.first_round.items() if design.may_be_sampled(name)}
    return tuple(d for name, n in sizes.items() for d in draw_papers(plan, name, seed, 0, n))


def verified(plan: SavedPlan) -> SavedPlan:
    """The same plan, once it is known to be fixed in a file and sound."""
    if not isinstance(plan, SavedPlan):
        raise AuditError("A plan is fixed before its seed is rolled. Use what save_plan returns.")
    plan.verify()
    return plan


def draw_papers(plan: SavedPlan, name: str, seed: str, after: int, number: int) -> list[Draw]:
    """A seat's next `number` draws, once `after` have been made from the same seed."""
    return _draws_in(plan, name, [(seed, after + number)], after)


def draw_round(
    plan: SavedPlan, rounds: Sequence[tuple[str, Mapping[str, int]]]
) -> tuple[tuple[Draw, ...], ...]:
    """Each seat's draws in the last of these rounds, each of which has a seed and its sizes."""
    by_seat = []
    for name in rounds[-1][1]:
        sizes = [(seed, papers.get(name, 0)) for seed, papers in rounds]
        after = sum(number for _, number in sizes[:-1])
        by_seat.append(tuple(_draws_in(plan, name, sizes, after)))
    return tuple(by_seat)


def _draws_in(
    plan: SavedPlan, name: str, sizes: Sequence[tuple[str, int]], after: int
) -> list[Draw]:
    seat = plan.election.seat(name)
    if why := plan.steps.why_no_draws(seat):
        raise AuditError(f"The papers of {seat.name} cannot be drawn. {why}")
    picks = picks_by_round(seat.name, plan.design.papers[seat.name], sizes)
    return plan.steps.draws(seat, enumerate(picks[after:], after + 1))
