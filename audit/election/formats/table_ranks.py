"""Ranks as they are written, in the headings of a table and in its cells."""

import re
from typing import NamedTuple

from audit.common.names import fold
from audit.files.numbers import as_whole

NO_MARK = {"", "-", "--", "undervote", "skipped", "blank", "informal", "n/a", "na", "null", "nan"}

_ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth"),
)
_WORD = r"(?:rank|ranking|choice|pref|preference)"
_NTH = rf"(?P<rank>\d{{1,4}}(?=st|nd|rd|th)|(?<![a-z])(?:{'|'.join(_ORDINALS)}))(?:st|nd|rd|th)?"
_AFTER = re.compile(rf"(?<![a-z]){_WORD}[\s_#.-]*(?P<rank>\d{{1,4}}|{'|'.join(_ORDINALS)})", re.I)
_BEFORE = re.compile(rf"{_NTH}[\s_-]*(?:{_WORD}[a-z]*|\]?$)", re.I)
_OF_QUESTION = re.compile(r"(?<=\d[-.])(?P<rank>\d{1,4})$")  # Choice 3-1
_IN_A_CELL = re.compile(
    rf"{_NTH}(?: (?:{_WORD}|place))?(?: \(.*\))?"
    rf"|(?:{_WORD}|option)[ #]*(?:\d+-)?(?P<numbered>\d{{1,4}})|#(?P<hashed>\d{{1,4}})",
    re.I,
)


class Heading(NamedTuple):
    """A heading that gives a rank, with the words on each side of it."""

    rank: int
    before: str
    after: str


def in_heading(title: str, otherwise: bool = False) -> Heading | None:
    """The rank in a heading. `otherwise` is the other reading of one like '1st Choice 4th Ward'.

    >>> in_heading("Mayor Choice 2 of 5 Citywide (210001)")
    Heading(rank=2, before='Mayor', after='Citywide')
    """
    patterns = [_AFTER, _BEFORE]
    if otherwise:
        patterns = [_BEFORE, _OF_QUESTION, _AFTER] if _AFTER.search(title) else [_BEFORE]
    match = next(filter(None, (pattern.search(title) for pattern in patterns)), None)
    if not match or not _number(match["rank"]):
        return None
    after = re.sub(r"(?i)^\s*of \d+|\(\d+\)$", "", title[match.end() :])
    sides = (side.strip(" _-:.,[]()") for side in (title[: match.start()], after))
    return Heading(_number(match["rank"]), *sides)


def in_words(cell: str) -> int | None:
    """The rank in a cell such as '2nd', 'Second choice' or 'Option 2'."""
    match = _IN_A_CELL.fullmatch(cell)
    return _number(match["rank"] or match["numbered"] or match["hashed"]) if match else None


def in_cell(cell: str) -> int | None:
    """The rank in a cell, as a number or in words. No mark is 0, and anything else None."""
    if fold(cell) in NO_MARK:
        return 0
    return rank if (rank := as_whole(cell)) is not None else in_words(cell)


def _number(text: str) -> int:
    folded = text.casefold()
    return int(text) if text.isdecimal() else (folded in _ORDINALS and _ORDINALS.index(folded) + 1)
