"""Set a seat's records against its manifest.

The sample must cover every paper. So a paper with no record gets a blank one before any margin is
computed, and a record with no paper stays in the draw and counts as not found.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from audit.common.names import fold, plural
from audit.election.records import Indices, Labels, Records, indices, positions_within
from audit.files import limits
from audit.inputs.loading.interpret import Interpreted
from audit.inputs.loading.manifests.batches import lists_paperless_votes, mismatch
from audit.inputs.loading.manifests.table import Batch


def reconcile(seat: Interpreted, batches: list[Batch], notices: list[str]) -> Interpreted:
    """The seat with a record for every paper in the manifest, numbered in the manifest's order."""
    contest, records = seat.contest, seat.records
    paperless = 0
    if records and records.paperless is not None:
        cast = records.carrying()
        paperless = cast.ballots(contest, ~cast.on_paper).total()
        batches = _without_paperless(batches, records)
    papers = sum(batch.papers for batch in batches) + paperless
    extra = papers - contest.size
    limits.check(batches[0].where, extra, limits.PAPERS_WITHOUT_RECORDS, "papers with no record")
    ballots = dict(contest.ballots)
    ballots.setdefault((), 0)
    if records is None or records.weight is not None:
        blank, lost, others = max(extra, 0), max(-extra, 0), 0
        records = records and records.carrying()
    else:
        records = _align(contest.name, records, batches, list(ballots).index(()), notices)
        others = 0 if records.absent is None else int(records.absent.sum())
        blank, lost = len(records.ranking) - contest.size - others, len(records.ranking) - papers
        records = replace(records, absent=None)
    ballots[()] += blank + others
    if others:
        notices.append(
            f"{contest.name}: the manifest counts {plural(others, 'card')} whose records do not "
            "carry the contest. Each can be drawn, and should have no vote in it."
        )
    if lost:
        notices.append(
            f"{contest.name}: the manifest has no paper for {plural(lost, 'record')}. Each stays "
            "in the draw, and counts as not found."
        )
    contest = replace(contest, ballots=ballots)
    return replace(seat, contest=contest, records=records, unrecorded=blank)


def _without_paperless(batches: list[Batch], records: Records) -> list[Batch]:
    """The manifest's batches, with each batch of paperless votes listed as having 0 papers."""
    codes, on_paper = records.batch.codes, records.on_paper
    listed, paperless = {fold(batch.name): batch for batch in batches}, {}
    for code in np.setdiff1d(codes[~on_paper], codes[on_paper]):
        name, rows = records.batch.names[code], codes == code
        votes = rows if records.weight is None else records.weight[rows]
        paperless[fold(name)] = int(votes.sum())
        listed.setdefault(fold(name), replace(batches[0], name=name, papers=0, storage=""))
    return [
        replace(batch, papers=0) if lists_paperless_votes(batch, paperless) else batch
        for batch in listed.values()
    ]


def _align(
    seat: str, records: Records, batches: list[Batch], blank: int, notices: list[str]
) -> Records:
    """The records in the manifest's order, plus a `blank` one for each unrecorded paper."""
    sizes = np.array([batch.papers for batch in batches], np.int64)
    starts = np.cumsum(sizes) - sizes
    batch_of_paper = indices(np.repeat(np.arange(len(batches)), sizes))
    names = [batch.name for batch in batches]
    if any(records.batch.names):
        batch, position = _batch_numbers(seat, records, batches, names), records.position
    else:
        notices.append(
            f"{seat}: the records name no batch, so they are taken to be in the manifest's order."
        )
        place = records.position - 1
        batch = indices(np.searchsorted(starts, place, side="right") - 1)
        position = indices(place - starts[batch] + 1)
    absent = np.zeros(len(batch), bool) if records.absent is None else records.absent
    held = np.pad(sizes, (0, len(names) - len(sizes)))
    if records.serial and records.numbered and any(records.batch.names):
        position = _counted_off(batch, position, indices(held))
    slot = position
    exact = np.zeros(len(held), bool)
    if absent.any() and batches[0].seat:
        # A seat's own manifest may count just the cards that carry it, wherever they lie.
        carried = ~absent & records.on_paper
        exact = np.bincount(batch[carried], minlength=len(held)) == held
        exact &= np.bincount(batch[absent], minlength=len(held)) > 0
        among = np.where(carried, positions_within(indices(2 * batch + carried)), held[batch] + 1)
        slot = np.where(exact[batch], among, position)
    has_paper = (slot <= held[batch]) & records.on_paper
    row_of_paper = np.full(len(batch_of_paper), -1)
    row_of_paper[starts[batch[has_paper]] + slot[has_paper] - 1] = np.flatnonzero(has_paper)
    # Records with no paper follow the papers, and stay in the draw.
    rest = ~has_paper & ~absent
    rows = np.concatenate([row_of_paper, np.flatnonzero(rest)])
    lacking = ""
    if absent.any():
        counts_every_card = (has_paper & absent).any() and not exact.any()
        lacking = "informal" if counts_every_card else "not found"
    paperless = ~np.append(records.on_paper, True)[rows]
    places = np.concatenate([positions_within(batch_of_paper), position[rest]])
    return replace(
        records,
        ranking=indices(np.append(np.where(absent, blank, records.ranking), blank)[rows]),
        batch=Labels(np.concatenate([batch_of_paper, batch[rest]]), names),
        position=indices(np.where(rows < 0, places, np.append(position, 0)[rows])),
        ids=records.ids.take(rows),
        channel=records.channel.take(rows),
        place=records.place.take(rows),
        lost=(np.arange(len(rows)) >= len(batch_of_paper)) & ~paperless,
        paperless=None if records.paperless is None else paperless,
        absent=np.append(absent, False)[rows],
        lacking=lacking,
    )


def _counted_off(batch: Indices, serial: Indices, held: Indices) -> Indices:
    """Positions 1, 2, 3... in order of serial number, in batches that match the manifest."""
    in_order = np.lexsort((serial, batch))
    order = np.empty_like(serial)
    order[in_order] = positions_within(batch[in_order])
    is_whole = np.bincount(batch, minlength=len(held)) == held
    return indices(np.where(is_whole[batch], order, serial))


def _used(records: Records) -> list[str]:
    return [records.batch.names[code] for code in np.unique(records.batch.codes)]


def _batch_numbers(seat: str, records: Records, batches: list[Batch], names: list[str]) -> Indices:
    """Each record's batch as an index into `names`, to which unlisted batches are added."""
    used = _used(records)
    number = {fold(name): i for i, name in enumerate(names)}
    # Records that name no tabulator can still be matched, where the batch alone is unique.
    short = Counter(fold(name.partition("-")[2]) for name in names)
    if not any(fold(name) in number for name in used) and max(short.values()) == 1:
        number |= {fold(name.partition("-")[2]): i for i, name in enumerate(names)}
    matched = {number.get(fold(name)) for name in used}
    unlisted = [name for name in used if fold(name) not in number]
    carried = {fold(name) for name in _used(records.carrying())}
    unrecorded = [b for i, b in enumerate(batches) if b.papers and i not in matched]
    if unrecorded and any(fold(name) in carried for name in unlisted):
        in_manifest = [batch.name for batch in unrecorded]
        raise mismatch(unrecorded[0].where, seat, in_manifest, unlisted, "records")
    for name in unlisted:
        number[fold(name)] = len(names)
        names.append(name)
    return indices([number.get(fold(name), 0) for name in records.batch.names])[records.batch.codes]
