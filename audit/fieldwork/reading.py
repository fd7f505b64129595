"""What an auditor writes for a paper: `Name > Name`, `informal`, or `not found`."""

import re

from audit.common.errors import InputError
from audit.common.names import fold, join, suggest
from audit.election.model import Seat
from audit.fieldwork.sheet import NOT_FOUND
from audit.risk.running import UNLISTED
from margins.contest import Candidate, Ranking

_INFORMAL = "informal"
_HOW_TO_WRITE = "Write a paper as 'Name > Name', 'informal' or 'not found'."
_UNLISTED = re.compile(r"(?i)(.*?)\s*\(unlisted\)")
_SUFFIXES = {"jr", "jr.", "sr", "sr.", "ii", "iii"}


def write_reading(seat: Seat, paper: Ranking | None) -> str:
    """A paper as it would be written on a sheet."""
    if paper is None:
        return NOT_FOUND
    return " > ".join(seat.candidates[c] for c in paper) or _INFORMAL


def surname(name: str) -> str:
    """A candidate's surname, however the names are ordered.

    >>> [surname(name) for name in ("DE LUCA Ana", "Brennan, Michael F.", "Bob Kiss Jr.")]
    ['DE LUCA', 'Brennan', 'Kiss']
    """
    words = [word for word in name.split() if word.casefold() not in _SUFFIXES] or [name]
    before, comma, _ = " ".join(words).rstrip(",").partition(",")
    if comma:
        return before
    capitals = [word for word in words if word[-2:].isupper() and len(word.strip(".")) > 1]
    return " ".join(capitals) if 0 < len(capitals) < len(words) else words[-1].rstrip(",")


class Reader:
    """Reads the names of one seat's candidates: in full, or by a surname that only one has."""

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._known: dict[str, list[Candidate]] = {}
        for candidate, name in enumerate(seat.candidates):
            self._known.setdefault(fold(surname(name)), []).append(candidate)
        self._known |= {fold(name): [candidate] for candidate, name in enumerate(seat.candidates)}

    def candidate(self, name: str, where: str, hint: str = "") -> Candidate:
        """The one candidate whom a name stands for, or `UNLISTED` if it is marked so."""
        names = self._seat.candidates
        matches = self._known.get(fold(name), [])
        if len(matches) == 1:
            return matches[0]
        if matches:
            problem = f"'{name}' could be {join([names[c] for c in matches], 'or')}."
            raise InputError(where, f"{problem} Write the name in full.")
        if marked := _UNLISTED.fullmatch(name.strip()):
            if fold(marked[1]) in self._known:
                raise InputError(where, f"{marked[1]} is listed. Take out '(unlisted)'.")
            return UNLISTED
        problem = f"'{name[:60]}' is not a candidate in {self._seat.name}. {suggest(name, names)}"
        unlisted = f"For someone who stood but is in no record, write '{name[:60]} (unlisted)'."
        raise InputError(where, f"{problem} {hint} {unlisted}".replace("  ", " "))

    def paper(self, text: str, where: str) -> Ranking | None:
        """The ranking on a paper; None if it was not found."""
        if not text:
            raise InputError(where, f"'observed' is empty. {_HOW_TO_WRITE}")
        if fold(text) in (fold(NOT_FOUND), _INFORMAL):
            return () if fold(text) == _INFORMAL else None
        pieces, ranking = text.split(">"), []
        while pieces:  # a name may have a > of its own, so the longest match is taken
            ends = (
                n for n in range(len(pieces), 1, -1) if fold(">".join(pieces[:n])) in self._known
            )
            end = next(ends, 1)
            candidate = self.candidate(">".join(pieces[:end]).strip(), where, _HOW_TO_WRITE)
            if candidate in ranking and candidate != UNLISTED:
                problem = f"{self._seat.candidates[candidate]} is ranked twice."
                raise InputError(
                    where, f"{problem} Write the ranking as the count's rules read it."
                )
            ranking.append(candidate)
            del pieces[:end]
        return tuple(ranking)
