"""Whether a hand count's figures are just those that were reported, and so may be a copy."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from audit.common.errors import AuditError
from audit.election.model import Election, Seat
from audit.files.source import read_source
from audit.running.counts.adding import group_by_batch
from audit.running.counts.reader import read_tally_sheets
from audit.running.counts.tally_sheet import Stage, TallySheet, sum_of_rounds
from margins.contest import Ranking


def is_reported(election: Election, sheets: Sequence[TallySheet]) -> bool:
    """Whether one seat's sheets have the reported figures: added up, or each for its own batch.

    They may give only some rounds or batches. The informal papers are not compared.
    """
    sheets = [sheet for sheet in sheets if sheet.rounds or sheet.ballots]
    if not sheets:
        return False
    seat = election.seat(sheets[0].seat)
    if any(sheet.ballots for sheet in sheets):
        found = sum((Counter(dict(sheet.ballots)) for sheet in sheets), Counter[Ranking]())
        del found[()]
        names = [name for sheet in sheets for name in sheet.batches]
        return found in (*_ballots(seat, ()), *_ballots(seat, names))
    rounds = {
        **sum_of_rounds(sheet for sheet in sheets if sheet.batches),
        **sum_of_rounds(sheet for sheet in sheets if not sheet.batches),
    }
    # A round that holds the winner alone only declares the result.
    steps = [step for n, step in rounds.items() if n == 1 or sum(map(bool, step.values())) > 1]
    published = list(_published(election, seat))
    matches = [
        any(_is_same(seat, step, other) for other in (*published, *_recounted(seat, (), step)))
        for step in steps
    ]
    if any(matches[:1]) or not all(sheet.batches for sheet in sheets):
        return bool(matches) and all(matches)
    return all(_is_reported_batch(seat, parts) for parts in group_by_batch(sheets).values())


def _published(election: Election, seat: Seat) -> Iterator[Mapping[str, float]]:
    """The seat's rounds, and the official ones too if its ballots give others."""
    for step in seat.votes.rounds():
        yield {seat.candidates[c]: votes for c, votes in step.tallies.items()}
    if seat.piles:
        yield _piles(seat, [pile.batch for pile in seat.piles])
    for path in election.files.paths("tallies") if seat.differences else ():
        with suppress(AuditError):
            for sheet in read_tally_sheets(read_source(path), election, [], unread=[]):
                for stage in sheet.rounds.values() if sheet.seat == seat.name else ():
                    yield {name: float(votes) for name, votes in stage.items()}


def _is_reported_batch(seat: Seat, parts: Sequence[TallySheet]) -> bool:
    """Whether a batch's sheets match its piles in one round, or its records in every round."""
    batches, steps = parts[0].batches, list(sum_of_rounds(parts).values())
    piles = _piles(seat, batches)
    if seat.contest is None:
        return bool(piles) and any(_is_same(seat, step, piles) for step in steps)
    return all(
        any(_is_same(seat, step, other) for other in (piles, *_recounted(seat, batches, step)))
        for step in (steps if seat.members == 1 else steps[:1])
    )


def _piles(seat: Seat, batches: Sequence[str]) -> Counter[str]:
    """The papers that each candidate holds in these batches."""
    held, wanted = Counter[str](), set(batches)
    for pile in seat.piles:
        if pile.batch in wanted and pile.holder >= 0:
            held[seat.candidates[pile.holder]] += pile.papers
    return held


def _ballots(seat: Seat, batches: Sequence[str]) -> list[Counter[Ranking]]:
    """The formal ballots of these batches, or of the seat: with and without the paperless ones."""
    if seat.contest is None or (batches and seat.records is None):
        return []
    every = Counter(seat.contest.ballots)
    found = [+every, every - Counter(seat.paperless_ballots)]
    if batches and (records := seat.records):
        codes = [code for code, name in enumerate(records.batch.names) if name in batches]
        rows = np.isin(records.batch.codes, codes)
        found = [records.ballots(seat.contest, kept) for kept in (rows, rows & records.on_paper)]
    for ballots in found:
        del ballots[()]
    return found


def _recounted(seat: Seat, batches: Sequence[str], step: Stage) -> Iterator[Counter[str]]:
    """The tallies that the records would give to those who have votes in a round."""
    for ballots in _ballots(seat, batches):
        tallies = Counter[str]()
        for ranking, papers in ballots.items():
            names = (seat.candidates[candidate] for candidate in ranking)
            if name := next(filter(step.get, names), None):
                tallies[name] += papers
        yield tallies


def _is_same(seat: Seat, step: Stage, reported: Mapping[str, float]) -> bool:
    """Whether a round's tallies are within a vote of those reported. Members may be left out."""
    left_out = seat.winner_names if seat.members > 1 else []
    names = [name for name in {*step, *reported} if step.get(name) or name not in left_out]
    return all(abs(step.get(name, 0) - reported.get(name, 0)) < 1 for name in names)
