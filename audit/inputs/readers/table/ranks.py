"""Ranks as they are written, in the headings of a table and in its cells."""

import re
from collections.abc import Collection
from typing import NamedTuple

from audit.common.names import fold
from audit.election.rules import SYMBOLS
from audit.files.numbers import as_whole

NO_MARK = {"", "-", "--", "undervote", "skipped", "blank", "informal", "n/a", "na", "null", "nan"}

_UNRANKED = {"notranked", "unranked", "norank", "noranking", "nopreference", "donotrank"}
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
    rf"|(?:{_WORD}|option)[ #]*(?:\d+-)?(?P<numbered>\d{{1,4}})|#(?P<hashed>\d{{1,4}})"
    r"|(?P<scaled>\d{1,4}) ?[-\u2013=:(] ?(?:most|least|best|worst|highest|lowest|top|favo).*"
    r"|(?P<foreign>\d{1,4})(?:e?re?|[eè]me|e|\.?[ªº]) (?:choix|opción|opção)",
    re.I,
)
_BAD_RANK = re.compile(r"(?i)[-+]?\d*[.,]?\d+(e[-+]?\d+)?|\(?\d+[.)]|one|two|three|i{1,3}")


class RankHeading(NamedTuple):
    """A heading that gives a rank, with the words on each side of it."""

    rank: int
    before: str
    after: str


def in_heading(title: str, otherwise: bool = False) -> RankHeading | None:
    """The rank in a heading. `otherwise` is the other reading of one like '1st Choice 4th Ward'.

    >>> in_heading("Mayor Choice 2 of 5 Citywide (210001)")
    RankHeading(rank=2, before='Mayor', after='Citywide')
    """
    patterns = [_AFTER, _BEFORE]
    if otherwise:
        patterns = [_BEFORE, _OF_QUESTION, _AFTER] if _AFTER.search(title) else [_BEFORE]
    match = next(filter(None, (pattern.search(title) for pattern in patterns)), None)
    if not match or not _number(match["rank"]):
        return None
    after = re.sub(r"(?i)^\s*of \d+|[(\uff08]\d+[)\uff09]$", "", title[match.end() :])
    sides = (side.strip(" _-:.,[]()") for side in (title[: match.start()], after))
    return RankHeading(_number(match["rank"]), *sides)


def in_words(cell: str) -> int | None:
    """The rank in a cell such as '2nd', 'Second choice', 'Option 2' or '1 (best)'."""
    match = _IN_A_CELL.fullmatch(cell)
    return _number(next(filter(None, match.groups()))) if match else None


def in_cell(cell: str) -> int | None:
    """The rank in a cell, as a number or in words. No mark is 0, and anything else None."""
    if fold(cell) in NO_MARK or fold(cell) in _UNRANKED:
        return 0
    return rank if (rank := as_whole(cell)) is not None else in_words(cell)


def several_in_cell(cell: str) -> list[int]:
    """The ranks of a candidate whose row of a form has several boxes ticked.

    >>> several_in_cell("1st choice, 3rd choice"), several_in_cell("1,5")
    ([1, 3], [])
    """
    ranks = [in_cell(part.strip()) or 0 for part in re.split(r", |;", cell)]
    return ranks if len(ranks) > 1 and all(ranks) else []


def is_worded(cells: Collection[str]) -> bool:
    """Whether a column's distinct cells are words, and so are not a candidate's ranks."""
    filled = [cell for cell in cells if cell not in ("", "-")]
    ranked = any(as_whole(cell) is not None or in_words(cell) for cell in filled)
    marked = all(fold(cell) in SYMBOLS or _BAD_RANK.fullmatch(cell) for cell in filled)
    return not (ranked or marked)


def _number(text: str) -> int:
    folded = text.casefold()
    if text.isdecimal():
        return int(text)
    return _ORDINALS.index(folded) + 1 if folded in _ORDINALS else 0
