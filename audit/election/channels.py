"""Which papers came through a voting channel, a polling place or a batch."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from audit.common.errors import AuditError
from audit.common.names import find, fold
from audit.election.model import Seat
from audit.election.records import Labels, Records
from margins.contest import Ballots, Ranking


@dataclass(frozen=True)
class Channel:
    """Each seat's `ballots` that may be a channel's. `unlabelled` of them do not say."""

    name: str
    ballots: Mapping[str, Ballots]
    unlabelled: int


def find_channel(seats: Sequence[Seat], name: str) -> Channel:
    """The papers of one channel. A paper that could be its, for all the records say, is too."""
    known = [
        (column, label)
        for seat in seats
        for column, labels in enumerate(_columns(seat.records))
        for label in filter(None, labels.names)
    ]
    if not known:
        raise AuditError(
            "These ballots do not say which channel or polling place each came through. Use "
            "records that do, or give the number of papers with --changed."
        )
    name = find(name, sorted({label for _, label in known}), "channel or polling place")
    deciding = min(column for column, label in known if fold(label) == fold(name))
    ballots: dict[str, Ballots] = {}
    unlabelled = 0
    for seat in seats:
        ballots[seat.name] = {}
        if seat.contest is None or not seat.challengers:
            continue
        inside: Counter[Ranking] = Counter(seat.contest.ballots)
        unlabelled += seat.ballots
        if records := seat.records:
            columns = _columns(records)
            named = np.logical_or.reduce([labels.equals(name) for labels in columns])
            labelled = named | ~columns[deciding].equals("")
            inside -= records.ballots(seat.contest, labelled & ~named)
            unlabelled -= records.ballots(seat.contest, labelled).total()
        ballots[seat.name] = +inside
    return Channel(name, ballots, unlabelled)


def _columns(records: Records | None) -> tuple[Labels, ...]:
    return (records.channel, records.place, records.batch) if records else ()
