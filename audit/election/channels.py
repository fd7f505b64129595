"""Which papers came through a voting channel, a polling place or a batch."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit.common.errors import AuditError
from audit.common.names import find, fold
from audit.election.model import Seat
from audit.election.records import Labels, Records
from margins.contest import Ranking
from margins.cost import Place
from margins.incident import Incident


@dataclass(frozen=True)
class SeatIncident:
    """All that is in doubt in one seat: some ballots `anywhere`, and some of its `places`.

    `outstanding` of the missing votes are still to be counted; it is None if that was not asked.
    `unlabelled` of the places' papers name no place, and are counted in because they may be theirs.
    """

    anywhere: Incident = Incident()  # noqa: RUF009 (it is frozen)
    places: tuple[Place, ...] = ()
    outstanding: int | None = None
    unlabelled: int = 0

    @property
    def total(self) -> Incident:
        """Its numbers of each kind, wherever they lie."""
        return self.anywhere.including(self.places)


def channel_names(seats: Sequence[Seat], typed: Sequence[str], otherwise: str) -> tuple[str, ...]:
    """Channels as these seats' records spell them. Several may be joined by commas.

    `otherwise` ends the error for ballots that name none: what to do instead.
    """
    known = {fold(label): label for seat in seats for _, label in _labels(seat)}
    if not known:
        raise AuditError(
            "These ballots do not say which channel or polling place each came through. Use "
            f"records that do, or {otherwise}."
        )
    names = []
    for text in typed:
        pieces = text.split(",")
        names += pieces if fold(text) not in known and fold(pieces[0]) in known else [text]
    if not names:
        raise AuditError("Name a channel or a polling place.")
    spellings = sorted(known.values())
    return tuple(dict.fromkeys(find(n, spellings, "channel or polling place") for n in names))


def papers_named(seat: Seat, names: Sequence[str]) -> Counter[Ranking]:
    """The papers whose records name one of these channels."""
    if not seat.contest or not seat.records:
        return Counter()
    rows = [labels.equals(name) for labels in _columns(seat.records) for name in names]
    return seat.records.ballots(seat.contest, np.logical_or.reduce(rows))


class Channels:
    """The papers of an election's channels. One that may be a channel's is taken to be."""

    def __init__(self, seats: Sequence[Seat]) -> None:
        self._column = _first_columns(seats)

    def has(self, name: str) -> bool:
        """Whether any record names this channel."""
        return fold(name) in self._column

    def papers(self, seat: Seat, names: Sequence[str]) -> Counter[Ranking]:
        """A seat's papers, but for those whose records show that they are of none of these."""
        if not seat.contest or not seat.challengers:
            return Counter()
        inside = Counter(seat.contest.ballots)
        if seat.records:
            columns, deciding = _columns(seat.records), self._column | _first_columns([seat])
            may_be = [labels.equals(name) for labels in columns for name in names]
            may_be += [columns[deciding[fold(name)]].equals("") for name in names]
            inside -= seat.records.ballots(seat.contest, ~np.logical_or.reduce(may_be))
        return +inside

    def place(self, seat: Seat, names: Sequence[str], some: Incident | None) -> Place:
        """Those papers as a place, with `some` of them in doubt, or else all."""
        papers = self.papers(seat, names)
        changed = min(some.changed, papers.total()) if some else papers.total()
        ineligible = min(some.ineligible, papers.total() - changed) if some else 0
        return Place(papers, changed, ineligible, tuple(names))


def unlabelled_in(seat: Seat, places: Sequence[Place]) -> int:
    """How many of these places' papers do not name them."""
    return sum(max(0, p.size - papers_named(seat, p.names).total()) for p in places)


def _first_columns(seats: Sequence[Seat]) -> dict[str, int]:
    """For each name, the first column that has it. An empty cell there may stand for it."""
    labels = sorted((label for seat in seats for label in _labels(seat)), reverse=True)
    return {fold(name): column for column, name in labels}


def _labels(seat: Seat) -> list[tuple[int, str]]:
    columns = enumerate(_columns(seat.records))
    return [(column, name) for column, labels in columns for name in labels.names if name]


def _columns(records: Records | None) -> tuple[Labels, ...]:
    return (records.channel, records.place, records.batch) if records else ()
