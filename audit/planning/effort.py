"""What a round takes in the audit room, beside what a full count would."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from audit.planning.methods.base import AuditMethod, Draw
from audit.planning.workload.handling import (
    USUAL_BUNDLE,
    Handling,
    Stack,
    expected_handling,
    handling_of,
    in_bundles,
)
from audit.planning.workload.hours import pooled
from audit.risk.design import Design


@dataclass(frozen=True)
class Effort:
    """The work of fetching a round's sample. Seats that it counts by hand are not in that.

    `handled_in_bundles` is what `papers_handled` would be in bundles of the usual size.
    `less_by_hand` are the sampled seats where a count by hand looks like less work.
    """

    batches_opened: int
    papers_handled: int
    handled_in_bundles: int
    all_batches: int
    all_papers: int
    counted_by_hand: int
    less_by_hand: tuple[str, ...]


def expected_effort(steps: AuditMethod, design: Design) -> Effort | None:
    """The mean over all seeds, for the first round; None if nothing says where its papers lie."""
    sizes = {s: n for s, n in design.first_round.items() if n and not design.full_count(s)}
    if any(steps.why_no_draws(steps.election.seat(seat)) for seat in sizes):
        return None

    def handling(seats: Sequence[str], stacks: Sequence[Stack], bundle: int | None) -> Handling:
        return expected_handling(stacks, sum(sizes.get(seat, 0) for seat in seats), bundle)

    return _effort(steps, design, sizes, handling)


def effort_of(steps: AuditMethod, design: Design, draws: Iterable[Draw]) -> Effort:
    """The work of fetching just these papers."""
    by_seat: dict[str, list[Draw]] = {}
    for draw in draws:
        by_seat.setdefault(draw.seat, []).append(draw)

    def handling(seats: Sequence[str], _: Sequence[Stack], bundle: int | None) -> Handling:
        drawn = (draw for seat in seats for draw in by_seat.get(seat, ()))
        return handling_of(_place(draw, bundle) for draw in drawn if not draw.unfetched)

    return _effort(steps, design, {seat: len(by_seat[seat]) for seat in by_seat}, handling)


def effort_entry(effort: Effort | None) -> dict[str, int | None]:
    """The fields for JSON."""
    return {
        "batches_opened": effort.batches_opened if effort else None,
        "papers_handled": effort.papers_handled if effort else None,
    }


def _place(draw: Draw, bundle_size: int | None) -> tuple[str, str, int, int]:
    """Where a paper would be, in bundles of this size or in none."""
    if bundle_size and draw.find_by != "id":
        return draw.batch, draw.pile, *in_bundles(draw.position, bundle_size)
    return draw.batch, draw.pile, 0, draw.position


def _effort(
    steps: AuditMethod,
    design: Design,
    sizes: Mapping[str, int],
    handling: Callable[[Sequence[str], Sequence[Stack], int | None], Handling],
) -> Effort:
    shelves = steps.shelves(design.papers)
    stacks = {seats: pooled([shelves.stacks(s) for s in seats]) for seats in shelves.kept_together}
    sampled = [seats for seats in stacks if not sizes.keys().isdisjoint(seats)]
    total, bundled = (
        sum((handling(seats, stacks[seats], size) for seats in sampled), Handling())
        for size in (steps.bundle_size, USUAL_BUNDLE)
    )

    def cards(wanted: Callable[[str], bool]) -> int:
        papers = {seats: sum(design.papers[s] for s in seats if wanted(s)) for seats in stacks}
        return sum(
            min(n, sum(stack.papers for stack in stacks[seats])) if len(seats) > 1 else n
            for seats, n in papers.items()
        )

    return Effort(
        batches_opened=round(total.batches_opened),
        papers_handled=round(total.papers_handled),
        handled_in_bundles=round(bundled.papers_handled),
        all_batches=sum(len({stack.batch for stack in kept}) for kept in stacks.values()),
        all_papers=cards(lambda seat: True),
        counted_by_hand=cards(design.full_count),
        less_by_hand=tuple(s for s, n in sizes.items() if n > shelves.worth_counting_at(s)),
    )
