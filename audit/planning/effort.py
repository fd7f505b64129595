"""What a round takes in the audit room, beside what a full count would."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from audit.planning.methods.base import AuditMethod, Draw
from audit.planning.workload.handling import (
    USUAL_BUNDLE,
    Handling,
    Stack,
    expected_handling,
    hand_count_is_less_work,
    handling_of,
    in_bundles,
)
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

    def handling(seat: str, stacks: Sequence[Stack], bundle_size: int | None) -> Handling:
        return expected_handling(stacks, sizes[seat], bundle_size) if stacks else Handling()

    return _effort(steps, design, sizes, handling)


def effort_of(steps: AuditMethod, design: Design, draws: Iterable[Draw]) -> Effort:
    """The work of fetching just these papers."""
    by_seat: dict[str, list[Draw]] = {}
    for draw in draws:
        by_seat.setdefault(draw.seat, []).append(draw)

    def handling(seat: str, _: Sequence[Stack], bundle_size: int | None) -> Handling:
        return handling_of(_place(d, bundle_size) for d in by_seat[seat] if not d.unfetched)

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
    handling: Callable[[str, Sequence[Stack], int | None], Handling],
) -> Effort:
    stacks = {seat: steps.stacks(steps.election.seat(seat)) for seat in design.papers}
    as_kept = {seat: handling(seat, stacks[seat], steps.bundle_size) for seat in sizes}
    total = sum(as_kept.values(), Handling())
    bundled = total
    if steps.bundle_size != USUAL_BUNDLE:
        bundled = sum((handling(seat, stacks[seat], USUAL_BUNDLE) for seat in sizes), Handling())
    return Effort(
        round(total.batches_opened),
        round(total.papers_handled),
        round(bundled.papers_handled),
        sum(len({stack.batch for stack in in_seat}) for in_seat in stacks.values()),
        sum(design.papers.values()),
        sum(papers for seat, papers in design.papers.items() if design.full_count(seat)),
        tuple(
            seat
            for seat in sizes
            if hand_count_is_less_work(design.papers[seat], sizes[seat], as_kept[seat])
        ),
    )
