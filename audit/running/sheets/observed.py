"""What an auditor writes for a paper: its boxes, `Name > Name`, `informal`, or `not found`."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from audit.common.errors import InputError, blame
from audit.common.names import fold, join, suggest
from audit.election.model import Seat
from audit.election.rules import Rules
from audit.risk.running import UNLISTED
from audit.running.sheets.boxes import Layout, split_boxes
from audit.running.sheets.sheet import NOT_FOUND
from audit.running.sheets.spellings import bare, spellings, surname
from margins.contest import Candidate, Ranking

_INFORMAL = "informal"
_WORDS: dict[str, Ranking | None] = {_INFORMAL: (), "blank": (), "notfound": None, "missing": None}
_UNLISTED = re.compile(r"(?i)(.*?)\s*\(unlisted\)")


class Observed(NamedTuple):
    """A paper's ranking, or None if it was not found; and its `marks`, if boxes were given."""

    ranking: Ranking | None
    marks: tuple[int, ...] = ()


def write_reading(seat: Seat, paper: Ranking | None) -> str:
    """A paper as it would be written on a sheet."""
    if paper is None:
        return NOT_FOUND
    return " > ".join(seat.candidates[c] for c in paper) or _INFORMAL


class Reader:
    """Reads one seat's papers. A name may be typed in any way that fits just one candidate."""

    def __init__(self, seat: Seat, rules: Rules) -> None:
        self._seat, self._rules, self._layout = seat, rules, Layout.of(seat)
        self._known: dict[str, list[Candidate]] = {}
        for candidate, name in enumerate(seat.candidates):
            self._known.setdefault(fold(surname(name)), []).append(candidate)
        self._known |= {fold(name): [candidate] for candidate, name in enumerate(seat.candidates)}
        boxes = "its boxes from the top, like '2,1,,3', or " if self._layout.in_order else ""
        self._how = f"Write a paper as {boxes}'Name > Name', 'informal' or 'not found'."

    @cached_property
    def _loosely(self) -> dict[str, list[Candidate]]:
        found: dict[str, list[Candidate]] = {}
        for candidate, name in enumerate(self._seat.candidates):
            for form in spellings(name):
                found.setdefault(form, []).append(candidate)
        return found

    def name_tables(self) -> list[dict[str, str | None]]:
        """The candidate for each folded name, and for each loose spelling. None if several fit."""
        names = self._seat.candidates
        return [
            {typed: names[fit[0]] if len(fit) == 1 else None for typed, fit in table.items()}
            for table in (self._known, self._loosely)
        ]

    def candidate(self, name: str, where: str, hint: str = "") -> Candidate:
        """The one candidate whom a name stands for, or `UNLISTED` if it is marked so."""
        unlisted = f"For someone who stood but is in no record, write '{name[:60]} (unlisted)'."
        names = self._seat.candidates
        matches = self._known.get(fold(name), [])
        if not matches and not re.search(r"[/|=?&+]|\(unlisted\)", name.casefold()):
            matches = self._loosely.get(bare(name), [])
        if len(matches) == 1:
            return matches[0]
        if matches:
            problem = f"'{name}' could be {join([names[c] for c in matches], 'or')}."
            raise InputError(where, f"{problem} Write the name in full.")
        if marked := _UNLISTED.fullmatch(name.strip()):
            if fold(marked[1]) in self._known:
                raise InputError(where, f"{marked[1]} is listed. Take out '(unlisted)'.")
            return UNLISTED
        for between in ("[,;]", r"[,;\s]"):
            parts = [bare(part) for part in re.split(between, name) if part.strip()]
            if len({c for part in parts for c in self._loosely.get(part, [])}) > 1 and all(
                part in self._loosely for part in parts
            ):
                problem = f"'{name[:60]}' names several candidates."
                raise InputError(where, f"{problem} In a ranking, put > between them.")
        problem = f"'{name[:60]}' is not a candidate in {self._seat.name}. {suggest(name, names)}"
        raise InputError(where, f"{problem} {hint} {unlisted}".replace("  ", " "))

    def paper(self, text: str, boxes: Sequence[str], where: str) -> Observed:
        """A row's paper, from its `observed` or from its columns of `boxes`."""
        if not any(boxes):
            return self._written(text, where)
        size = len(self._layout.names)
        found = self._from_boxes(boxes if any(boxes[size:]) else boxes[:size], where)
        if text and self._written(text, where).ranking != found.ranking:
            raise InputError(where, "'observed' and the boxes disagree. Fill in just one of them.")
        return found

    def _from_boxes(self, cells: Sequence[str], where: str) -> Observed:
        with blame(where):
            marks = self._layout.marks(cells, self._rules)
        return Observed(self._layout.ranking(marks, self._rules), marks)

    def _written(self, text: str, where: str) -> Observed:
        if not text:
            raise InputError(where, f"'observed' is empty. {self._how}")
        if fold(text) in (fold(NOT_FOUND), _INFORMAL):
            return Observed(_WORDS[bare(text)])
        if fold(text) not in self._known:
            if bare(text) in _WORDS and "?" not in text:
                return Observed(_WORDS[bare(text)])
            if cells := split_boxes(text):
                return self._from_boxes(cells, where)
        ranking = self._by_name(text, where)
        left = [c for c in range(len(self._seat.candidates)) if c not in ranking]
        if self._rules.short_is_informal and len(left) == 1:  # the one empty box comes last
            return Observed((*ranking, *left))
        return Observed(ranking)

    def warning(self, text: str, ranking: Ranking | None) -> str:
        """Why a reading that was given by name may not be what was meant; or nothing."""
        if not ranking or UNLISTED in ranking:
            return ""
        if bare(text) in _WORDS:
            return f"'{text}' is a candidate's name, and was read as a vote for that candidate"
        if self._rules.short_is_informal and len(ranking) < len(self._seat.candidates):
            return "a ranking too short to be formal was given by name, and was taken as formal"
        return ""

    def _by_name(self, text: str, where: str) -> Ranking:
        withdrawn = set(map(fold, self._seat.withdrawn))
        pieces, ranking = [piece for piece in text.split(">") if fold(piece) not in withdrawn], []
        while pieces:  # a name may have a > of its own, so the longest match is taken
            ends = (
                n for n in range(len(pieces), 1, -1) if fold(">".join(pieces[:n])) in self._known
            )
            end = next(ends, 1)
            candidate = self.candidate(">".join(pieces[:end]).strip(), where, self._how)
            if candidate in ranking and candidate != UNLISTED:
                problem = f"{self._seat.candidates[candidate]} is ranked twice."
                raise InputError(
                    where, f"{problem} Write the ranking as the count's rules read it."
                )
            ranking.append(candidate)
            del pieces[:end]
        return tuple(ranking)
