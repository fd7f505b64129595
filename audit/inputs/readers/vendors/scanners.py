"""Where a card lies, when scanners number their batches and their cards in their own ways."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.vendors.cards import Card


def part_by_source(cards: Sequence[Card], sources: Sequence[str]) -> None:
    """Put each card's scanner before its batch, if two scanners have used one id or position."""
    first_source: dict[tuple[str, str | int], str] = {}
    starts_again = any(
        first_source.setdefault((card.batch, key), source) != source
        for card, source in zip(cards, sources, strict=True)
        for key in (card.id, card.position)
        if key
    )
    if starts_again:
        for card, source in zip(cards, sources, strict=True):
            card.batch = "-".join(filter(None, (source, card.batch)))


def count_from_one(cards: Sequence[Card]) -> None:
    """Renumber a batch's cards from 1, where their numbers run on from the batch before.

    A batch is named for its scanner, then a hyphen.
    """
    numbers: dict[str, list[int]] = {}
    for card in cards:
        if card.position:
            numbers.setdefault(card.batch, []).append(card.position)
    spans = sorted((b.partition("-")[0], min(n), max(n), b) for b, n in numbers.items())
    before = {}
    for (scanner, _, end, _), (next_scanner, start, _, batch) in pairwise(spans):
        if scanner == next_scanner and start == end + 1:
            before[batch] = end
    # A scanner that starts at 1 twice does not run on. Its batch has lost its first records.
    firsts = Counter(scanner for scanner, start, _, _ in spans if start == 1)
    for card in cards if before else ():
        if card.position and firsts[card.batch.partition("-")[0]] < 2:
            card.position -= before.get(card.batch, 0)


def with_serial_numbers(seats: list[RawSeat]) -> list[RawSeat]:
    """Mark the seats' positions as serial numbers, which a manifest may later renumber."""
    for seat in seats:
        seat.records = seat.records and replace(seat.records, serial=True)
    return seats
