"""Whole numbers as people and spreadsheets write them."""

import re

from audit.common.errors import InputError

_WHOLE = re.compile(
    r"\+?(?P<digits>[0-9]{1,15}|[1-9][0-9]{0,2}(?:[, '\u2019\u00a0\u202f][0-9]{3}){1,4})"
    r"(?:[.,](?:00?|0{4,}))?"
)
_SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]{1,14}))?[eE]\+?([0-9]{1,2})")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE_OR_TIME = re.compile(
    r"(?i)\d{1,4}([-/.]\d{1,4}){2}|\d\d?(:\d\d){1,2}|\b(19|20)\d\d\b|(board|round) ?\d+( of \d+)?"
    rf"|\d\d?(st|nd|rd|th)? (?={_MONTH})|\b{_MONTH}[a-z]* \d\d?\b"
)


def as_whole(text: str) -> int | None:
    """The whole number in a cell; None if it holds none, or is ambiguous like '1.000'.

    >>> [as_whole(text) for text in ("1,200", "1.0", "6.00E+02", "1.2E+03", "1.000", "1.5", "-1")]
    [1200, 1, 600, None, None, None, None]
    """
    if text.isascii() and text.isdecimal() and len(text) < 16:
        return int(text)
    if scientific := _SCIENTIFIC.fullmatch(text):
        # Only if every digit is shown: 1.2E+03 may be 1,234 rounded.
        first, rest, power = scientific[1], scientific[2] or "", int(scientific[3])
        shown = len(rest) >= power and not rest[power:].strip("0")
        return int(first + rest[:power]) if shown else None
    match = _WHOLE.fullmatch(text.strip())
    return int(re.sub(r"\D", "", match["digits"])) if match else None


def whole(text: str, where: str, what: str) -> int:
    """The whole number in a cell; otherwise an error that says what is wrong with it."""
    number = as_whole(text)
    if number is not None:
        return number
    if re.fullmatch(r"\d{1,3}(\.\d{3})+", text):
        problem = f"{what} is '{text}', where the point could mark thousands or decimals."
    elif _SCIENTIFIC.fullmatch(text):
        problem = f"{what} is '{text}', which a spreadsheet may have rounded."
    else:
        problem = f"{what} is '{text[:40]}'." if text else f"{what} is empty."
    raise InputError(where, f"{problem} Write a whole number, zero or more, in plain digits.")


def gives_a_number(title: str) -> bool:
    """Whether a title has a number of two digits or more that is no part of a date or a time.

    >>> [gives_a_number(t) for t in ("60 papers found", "Board 12, 12 May 2026, 10:30", "2/5/26")]
    [True, False, False]
    """
    return bool(re.search(r"\d\d", _DATE_OR_TIME.sub("", title)))
