"""From a seed to the papers that it picks."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from audit.election.model import Election, Seat
from audit.election.records import Records
from audit.errors import AuditError
from audit.fieldwork.plan_file import StoredPlan
from audit.risk.sampler import check_seed, seat_picks
from margins.contest import Ranking


@dataclass(frozen=True)
class Draw:
    """A paper picked for the audit. `lost` means that the manifest has no such paper."""

    seat: str
    number: int
    batch: str
    position: int
    ballot_id: str
    record: Ranking
    lost: bool


def paper_records(seat: Seat) -> Records:
    """A seat's records, provided that there is one for each paper."""
    if seat.records is None or seat.records.weight is not None:
        raise AuditError(
            f"The ballots of {seat.name} are totals by ranking, which cannot be compared with "
            "paper. An audit needs a record for each paper, with the batch and the position or id "
            "by which to find it. Ask for the cast vote records, and plan again from those."
        )
    return seat.records


def draw_papers(seat: Seat, seed: str, after: int, number: int) -> list[Draw]:
    """A seat's next `number` draws, once `after` have been made."""
    records = paper_records(seat)
    rankings = list(seat.contest.ballots) if seat.contest else []
    picks = islice(seat_picks(check_seed(seed), seat.name, seat.ballots), after, after + number)
    return [
        Draw(
            seat.name,
            draw,
            records.batch[pick - 1],
            int(records.position[pick - 1]),
            records.ids[pick - 1],
            rankings[records.ranking[pick - 1]],
            records.lost is not None and bool(records.lost[pick - 1]),
        )
        for draw, pick in enumerate(picks, after + 1)
    ]


def first_draws(plan: StoredPlan, election: Election, seed: str) -> list[Draw]:
    """The papers of the first round. A seat that is to be counted by hand has none."""
    design = plan.design
    check_seed(seed)
    sampled = [
        name for name in design.papers if design.checks(name) and not design.full_count(name)
    ]
    sizes: Mapping[str, int] = {name: design.first_round[name] for name in sampled}
    return [d for name in sizes for d in draw_papers(election.seat(name), seed, 0, sizes[name])]
