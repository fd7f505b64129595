"""From a seed to the papers that it picks."""

from dataclasses import dataclass
from itertools import islice

from audit.common.errors import AuditError
from audit.election.model import Election, Seat
from audit.election.records import Records
from audit.planning.plan_file import StoredPlan
from audit.risk.sampler import check_seed, seat_picks
from margins.contest import Ranking


@dataclass(frozen=True)
class Draw:
    """A paper picked for the audit. `lost` means that the manifest has no such paper.

    One that is `unrecorded` is in the manifest alone, and its `record` is blank.
    """

    seat: str
    number: int
    batch: str
    position: int
    ballot_id: str
    record: Ranking
    lost: bool
    unrecorded: bool


def paper_records(seat: Seat) -> Records:
    """A seat's records, provided that there is one for each paper."""
    if seat.records is None or not seat.has_paper_records:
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
            bool(records.ids.codes[pick - 1] < 0),
        )
        for draw, pick in enumerate(picks, after + 1)
    ]


def first_draws(plan: StoredPlan, election: Election, seed: str) -> list[Draw]:
    """The papers of the first round. A seat that is to be counted by hand has none."""
    design = plan.design
    check_seed(seed)
    sizes = {name: n for name, n in design.first_round.items() if design.may_be_sampled(name)}
    return [d for name in sizes for d in draw_papers(election.seat(name), seed, 0, sizes[name])]
