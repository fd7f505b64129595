"""What a cell of a table of results holds, and what its heading claims."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from audit.common.names import heading
from audit.files.numbers import as_whole

_LONGEST = 100  # characters. The rest of a cell is no part of a figure
_OUT = re.compile(r"(?i)\(?(out$|eliminated|excluded|defeated|elim\b|excl\b).*")
_NOTHING = re.compile(r"(?i)\W*|x|n/?a|nan|null|none")
_ELECTED = re.compile(r"(?i)\W*(elected|winner)\W*")
_ELECTED_BESIDE = re.compile(r"(?i)elected [\d,. ]+|[\d,. ]+\W*elected\W*")
_FIGURE = re.compile(
    r"(?i)(?:x |elected )?(.*?)\s*(?:votes|ballots)?\s*"
    r"(?:\(.*\)|\[\w{1,3}\]|(?<= )[\d.]+ ?%|elected)?[ *†✓✔]*"
)
_FRACTION = re.compile(r"\d{1,3}(,\d{3}){1,4}\.\d+|\d{0,15}[.,]\d+([eE]-\d\d?)?")
_MINUS = ("-", "\u2212", "\u2013")

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
ROUND_WORD = "(?:round|count|stage|distribution|pass)"
_ROUND = re.compile(
    rf"(?:votes|tally|total)?(?:in|after|at)?{ROUND_WORD}(?:no)?(\d{{1,9}}).*"
    rf"|(\d{{1,9}}){ROUND_WORD}.*"
)
# These could head a column of ballots too, so they count only beside plainer signs.
_FIRST = re.compile(r"(1pref(erence)?s?|primary|primaries)(votes?|count)?")
_LATER = re.compile(r"r?(\d{1,3})|(final|last|maximum|twocandidate|[2t]cp).*|after.+")
# A two-party-preferred figure is no round: it may be between candidates who were not the last two.
_ASIDE = re.compile(r"(?i)%|per ?cent|pct|share|swing|notional|(two|2).?party|\b[2t]pp\b|±")
_LAST_TWO = re.compile(r"(?i)\b(two|2).?(candidate|party)|\b[2t][cp]p\b")
_TRANSFER = re.compile(r"(?i)transfer|distributed|change|gain|\+")
_RUNNING = re.compile(r"(?i)after|progressive|running|cumulative")


def bare(cell: str) -> str:
    """A cell's number as text, without any percentage or footnote mark beside it.

    >>> [bare(cell) for cell in ("1,204 (45.1%)", "800*", "1 204 45.1%", "45.1%")]
    ['1,204', '800', '1 204', '45.1%']
    """
    match = _FIGURE.fullmatch(cell[:_LONGEST])
    return match[1] if match and match[1] else cell


@lru_cache(2**14)
def value(cell: str) -> float | None:
    """The number in a cell, with its sign. It is an int if it is whole.

    >>> [value(cell) for cell in ("1,204 (45.1%)", "-580", "+40", "42.25", "45.1%", "Excluded")]
    [1204, -580, 40, 42.25, None, None]
    """
    text, sign = bare(cell), 1
    if text.startswith(_MINUS):
        text, sign = text[1:].strip(), -1
    if (number := as_whole(text)) is not None:
        return sign * number
    if len(text) < _LONGEST and _FRACTION.fullmatch(text):
        plain = text.replace(",", "") if "." in text else text.replace(",", ".")
        return sign * float(plain)
    return None


def is_percentage(cell: str) -> bool:
    """Whether a cell is a number with a percent sign, and no more."""
    return cell.endswith("%") and value(cell[:-1].strip()) is not None


def is_figure(cell: str) -> bool:
    """Whether a cell is a number of any kind."""
    return value(cell) is not None or is_percentage(cell)


def says_out(cell: str) -> bool:
    """Whether a cell says in words that its candidate has gone out."""
    return bool(_OUT.fullmatch(cell))


def says_elected(cell: str) -> bool:
    """Whether a cell says in words that its candidate won, alone or beside a tally."""
    return bool(_ELECTED.fullmatch(cell) or _ELECTED_BESIDE.fullmatch(cell[:_LONGEST]))


def is_of_the_last_two(title: str) -> bool:
    """Whether a title is that of a count between two candidates or two parties."""
    return bool(_LAST_TWO.search(title))


def without_transfer(cell: str) -> str:
    """The tally in a cell that has a transfer too, which is told by its sign.

    >>> [without_transfer(cell) for cell in ("+40 1,540", "1,540 +40", "-210", "-210 0", "1 540")]
    ['1,540', '1,540', '', '0', '1 540']
    """
    return " ".join(word for word in cell.split() if not is_signed(word))


def is_signed(cell: str) -> bool:
    """Whether a cell is a number with a plus or a minus."""
    return cell.startswith(("+", *_MINUS)) and value(cell) is not None


@lru_cache(2**14)
def is_empty(cell: str) -> bool:
    """Whether a cell means 'no figure': it is blank, a dash, or a word like 'Excluded'."""
    return bool(_NOTHING.fullmatch(cell)) or says_out(cell) or bool(_ELECTED.fullmatch(cell))


@dataclass(frozen=True)
class Heading:
    """What a column's heading says that it holds. The figures may yet show otherwise.

    It `names_round` if it is as plain as 'Round 2', and `claims_tally` if it is that or something
    like 'Final'. A column that is `aside`, such as one of percentages, is never read.
    """

    text: str = ""
    number: int | None = None
    names_round: bool = False
    claims_tally: bool = False
    claims_transfer: bool = False
    aside: bool = False


def read_heading(cells: Sequence[str], above: str = "") -> Heading:
    """Interpret a column's heading cells. `above` is a heading merged over several columns.

    >>> found = read_heading(["Progressive total"], above="2nd count")
    >>> found.number, found.claims_tally, read_heading(["Round 2", "Transfer"]).claims_tally
    (2, True, False)
    """
    return _read_heading(tuple(cell[: 3 * _LONGEST] for cell in cells if cell), above)


@lru_cache(2**12)
def _read_heading(cells: tuple[str, ...], above: str) -> Heading:
    text = " ".join(cells)
    aside = bool(_ASIDE.search(text))
    transfer = bool(_TRANSFER.search(text)) and not _RUNNING.search(text)
    words = [_plain(cell) for cell in (*cells, above)]
    rounds = [int(m[1] or m[2]) for word in words if (m := _ROUND.fullmatch(word))]
    later = [m for word in words if (m := _LATER.fullmatch(word))]
    is_first = any(map(_FIRST.fullmatch, words))
    numbers = rounds + [int(match[1]) for match in later if match[1]]
    if is_first:
        numbers.append(1)
    claims = bool(text and (rounds or later or is_first)) and not (aside or transfer)
    number = numbers[0] if numbers else None
    return Heading(text, number, claims and bool(rounds), claims, transfer, aside)


def _plain(cell: str) -> str:
    """A heading reduced to letters and digits, with 'second' or '2nd' turned into '2'."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)", "", heading(cell), count=1)
    for number, word in enumerate(_ORDINALS, 1):
        if text.startswith(word):
            return f"{number}{text.removeprefix(word)}"
    return text
