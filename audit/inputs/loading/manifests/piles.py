"""The manifest of a seat that has only tallies: how many papers there are, and in which batches."""

from collections import Counter
from dataclasses import replace

from audit.common.names import fold, join, plural
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from audit.files import limits
from audit.inputs.loading.manifests.batches import (
    lists_paperless_votes,
    mismatch,
    named_apart,
    storage_of,
)
from audit.inputs.loading.manifests.table import Batch, read_manifests, unnamed_seat


def with_manifests(files: ElectionFiles, seats: list[Seat], notices: list[str]) -> list[Seat]:
    """The seats, with each that has only tallies checked against its manifest."""
    by_seat: dict[str, list[Batch]] = {}
    for source, batches in read_manifests(files, [seat.name for seat in seats], notices):
        for batch in batches:
            if batch.seat or len(seats) == 1:
                by_seat.setdefault(batch.seat or seats[0].name, []).append(batch)
            elif not any(seat.votes.has_ballots for seat in seats):
                raise unnamed_seat(source)
    return [
        _reconciled(seat, named_apart(by_seat[seat.name], None), notices)
        if seat.votes.only_tallies and seat.name in by_seat
        else seat
        for seat in seats
    ]


def _reconciled(seat: Seat, batches: list[Batch], notices: list[str]) -> Seat:
    piled, paperless = Counter[str](), Counter[str]()
    for pile in seat.piles:
        if pile.paperless:
            paperless[fold(pile.batch)] += pile.papers
        else:
            piled[pile.batch] += pile.papers
    spelling = {fold(pile.batch): pile.batch for pile in seat.piles}
    on_paper = [
        replace(batch, name=spelling.get(fold(batch.name), batch.name))
        for batch in batches
        if not lists_paperless_votes(batch, paperless)
    ]
    manifest = {batch.name: batch.papers for batch in on_paper}
    unlisted = [name for name in +piled if name not in manifest]
    unpiled = [name for name, n in manifest.items() if n and fold(name) not in spelling]
    if unlisted and unpiled:
        raise mismatch(batches[0].where, seat.name, unpiled, unlisted, "piles")
    if unlisted:
        lacking = join([*map(repr, unlisted)], most=8)
        notices.append(
            f"{seat.name}: the manifest lacks {lacking}, so their piles are taken as they are."
        )
    # A batch that is short in the manifest must not hide another's surplus.
    batches_hold = (max(manifest.get(name, 0), piled[name]) for name in {*manifest, *piled})
    extra = sum(batches_hold) - seat.papers
    short = seat.papers - sum(manifest.values())
    limits.check(batches[0].where, extra, limits.PAPERS_WITHOUT_RECORDS, "papers with no record")
    if short > 0:
        notices.append(f"{seat.name}: the manifest has no paper for {plural(short, 'ballot')}.")
    return replace(
        seat,
        ballots=seat.ballots + max(0, extra),
        unrecorded=max(0, extra),
        has_manifest=True,
        manifest=manifest | dict.fromkeys(unlisted, 0),
        storage=storage_of(on_paper),
    )
