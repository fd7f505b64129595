"""Which seat, candidate or batch a hand count means by a name."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

from audit.common.errors import InputError, blame
from audit.common.names import fold, heading
from audit.election.model import Election, Seat
from audit.election.rules import is_write_in
from audit.election.seat_names import SeatNames
from audit.inputs.loading.aliases import by_alias
from audit.risk.running import UNLISTED
from audit.running.counts.due import papers_due
from audit.running.sheets.observed import Reader
from audit.running.sheets.sheet import same_label
from audit.running.sheets.spellings import surname

_WHOLE_SEAT = re.compile(r"(grand)?totals?|sum|all(batches)?|wholeseat|")
_PART = re.compile(r"(?i)(.+?)[ ,(-]+(?:part|pt|sheet|page|bundle)\.? ?(\w+)(?: of \d+)?\)?")
_BETWEEN_BATCHES = re.compile(r"[+&,;/]| and ")


def mentions(text: str, name: str) -> bool:
    """Whether a text has a name in it, as whole words.

    >>> mentions("East_Hills count 2.csv", "East Hills"), mentions("Northam", "North")
    (True, False)
    """
    name, text = (" ".join(re.findall(r"[^\W_]+", words.casefold())) for words in (name, text))
    return bool(name) and f" {name} " in f" {text} "


def mentions_a_candidate(text: str, election: Election) -> bool:
    """Whether a text has any candidate's surname in it. One letter or a number is no surname."""
    surnames = {surname(name) for seat in election.seats for name in seat.candidates}
    return any(mentions(text, name) for name in surnames if len(name) > 1 and not name.isdecimal())


def find_seat(
    election: Election, stated: str, hints: Sequence[str], people: Collection[str], where: str
) -> Seat:
    """The seat that is `stated`; or else the one that a hint names, such as a file's name.

    Failing those, it is the one in which most of these `people` stand.
    """
    names = SeatNames(election)
    if stated:
        with blame(where):
            return election.seat(names.seat(stated))
    if named := next(filter(None, map(names.known, hints)), None):
        return election.seat(named)
    aliases = by_alias(election.files.spec.names)
    written = {fold(aliases.get(fold(person), person)) for person in people}
    shared = {seat.name: len(written & _ways_to_name(seat)) for seat in election.seats}
    able = [name for name, number in shared.items() if number] or list(shared)
    for hint in hints:
        able = [name for name in able if not name.isdecimal() and mentions(hint, name)] or able
    best = [name for name in able if shared[name] == max(map(shared.__getitem__, able))]
    if len(best) > 1:
        raise InputError(where, "nothing shows which seat this is. Add a column 'seat'.")
    return election.seat(best[0])


def _ways_to_name(seat: Seat) -> set[str]:
    return {fold(form) for name in seat.candidates for form in (name, surname(name))}


class NamesInSeat:
    """Finds one seat's candidates and batches by what a tally sheet calls them."""

    def __init__(self, election: Election, seat: Seat) -> None:
        self.seat, self._reader = seat, Reader(seat, election.rules)
        self._aliases = by_alias(election.files.spec.names)
        self._listed = {fold(name): name for name in seat.candidates}

    def is_listed(self, name: str) -> bool:
        """Whether this is a candidate's name in full, even if it looks like a row's label."""
        return fold(self._aliases.get(fold(name), name)) in self._listed

    def candidate(self, name: str, where: str) -> str:
        """The seat's own name for a candidate. Write-ins and the unlisted keep theirs."""
        if is_write_in(name) and not self.is_listed(name):
            return name
        place = self._reader.candidate(self._aliases.get(fold(name), name), where)
        return name if place == UNLISTED else self.seat.candidates[place]

    def batches(self, label: str) -> tuple[tuple[str, ...], str]:
        """The batches that a label names, and the part if it ends like 'part 2'.

        The whole seat is no batch. A batch that the seat does not have keeps its label.
        """
        if batches := self._known(label):
            return batches, ""
        if (match := _PART.fullmatch(label)) and (batches := self._known(match[1])):
            return batches, match[2]
        return (() if _WHOLE_SEAT.fullmatch(heading(label)) else (label,)), ""

    def are_due(self, batches: tuple[str, ...]) -> bool:
        """Whether the seat has each of these batches."""
        return all(fold(batch) in self._batches for batch in batches)

    @cached_property
    def _batches(self) -> dict[str, str]:
        return {fold(name): name for name in papers_due(self.seat).batches if name}

    def _known(self, label: str) -> tuple[str, ...]:
        if not label:
            return ()
        if batch := self._batch(label):
            return (batch,)
        mixed = {self._batch(piece) for piece in _BETWEEN_BATCHES.split(label)}
        return () if "" in mixed else tuple(sorted(mixed))

    def _batch(self, label: str) -> str:
        if fold(label) in self._batches:
            return self._batches[fold(label)]
        alike = [name for name in self._batches.values() if same_label(name, label)]
        return alike[0] if len(alike) == 1 else ""
