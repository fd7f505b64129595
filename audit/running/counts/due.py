"""What a hand count of a seat should find, from its manifest, piles, records or tallies."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from audit.election.model import INFORMAL, Seat
from audit.election.records import Records
from audit.risk.hand_count import Due, SeatDue
from margins.contest import Contest


def papers_due(seat: Seat) -> SeatDue:
    """The seat's papers, as a whole and in each batch that is known."""
    papers = max(seat.papers, sum(pile.papers for pile in seat.piles if not pile.paperless))
    formal = papers if seat.informal_unknown else min(papers, _formal_on_paper(seat))
    total = Due(papers, papers - _lost(seat), formal, seat.paperless, seat.informal_unknown)
    return SeatDue(seat.candidates, seat.winner_name, total, _batches(seat))


def _formal_on_paper(seat: Seat) -> int:
    if seat.contest:
        on_paper = Counter(seat.contest.ballots) - Counter(seat.paperless_ballots)
        return on_paper.total() - on_paper[()]
    paperless = sum(p.papers for p in seat.piles if p.paperless and p.holder != INFORMAL)
    return seat.tallies.formal - paperless if seat.tallies else seat.papers


def _lost(seat: Seat) -> int:
    """The ballots that were counted, and for which the manifest has no paper."""
    if seat.records and seat.records.lost is not None:
        return int(seat.records.lost.sum())
    return max(0, seat.papers - sum(seat.manifest.values())) if seat.has_manifest else 0


def _batches(seat: Seat) -> dict[str, Due]:
    if seat.piles and any(pile.batch for pile in seat.piles):
        return _from_piles(seat)
    if seat.contest and seat.records and any(seat.records.batch.names):
        return _from_records(seat.records, seat.contest)
    return {batch: Due(n, n, n) for batch, n in seat.manifest.items() if batch}


def _from_piles(seat: Seat) -> dict[str, Due]:
    piled, formal, paperless = Counter[str](), Counter[str](), Counter[str]()
    for pile in seat.piles:
        if pile.paperless:
            paperless[pile.batch] += pile.papers
            continue
        piled[pile.batch] += pile.papers
        if pile.holder != INFORMAL:
            formal[pile.batch] += pile.papers
    formal_only = piled == formal and not seat.has_manifest
    batches = {}
    for batch in {**piled, **paperless, **seat.manifest}:
        has_no_paper = batch in paperless and batch not in piled
        issued = 0 if has_no_paper else seat.manifest.get(batch, piled[batch])
        papers = max(issued, piled[batch])
        batches[batch] = Due(papers, issued, formal[batch], paperless[batch], formal_only)
    return batches


def _from_records(records: Records, contest: Contest) -> dict[str, Due]:
    """What is due in each batch, by the records. They include a blank for each unrecorded paper."""
    names = ["", *map(str, records.batch.names)]

    def by_batch(rows: NDArray[np.bool_]) -> Counter[str]:
        weights = None if records.weight is None else records.weight[rows]
        sizes = Counter[str]()
        for code, size in enumerate(np.bincount(records.batch.codes[rows] + 1, weights)):
            sizes[names[code]] += int(size)
        return +sizes

    is_formal = np.array([bool(ranking) for ranking in contest.ballots])[records.ranking]
    papers, paperless = by_batch(records.on_paper), by_batch(~records.on_paper)
    formal = by_batch(records.on_paper & is_formal)
    lost = Counter[str]() if records.lost is None else by_batch(records.lost)
    return {
        batch: Due(papers[batch], papers[batch] - lost[batch], formal[batch], paperless[batch])
        for batch in {**papers, **paperless}
    }
