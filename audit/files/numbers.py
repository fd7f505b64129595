"""Whole numbers as people and spreadsheets write them."""

import re

from audit.errors import InputError

_WHOLE = re.compile(
    r"\+?(?P<digits>[0-9]{1,15}|[1-9][0-9]{0,2}(?:[, '\u2019\u00a0\u202f][0-9]{3}){1,4})"
    r"(?:[.,](?:00?|0{4,}))?"
)


def as_whole(text: str) -> int | None:
    """The whole number in a cell, if it holds one beyond doubt.

    >>> [as_whole(text) for text in ("1,200", "1.0", "1,0", "1.000", "1.5", "-1")]
    [1200, 1, 1, None, None, None]
    """
    if text.isascii() and text.isdecimal() and len(text) < 16:
        return int(text)
    match = _WHOLE.fullmatch(text.strip())
    return int(re.sub(r"\D", "", match["digits"])) if match else None


def whole(text: str, where: str, what: str) -> int:
    """The whole number in a cell; otherwise an error that says what is wrong with it."""
    number = as_whole(text)
    if number is not None:
        return number
    if re.fullmatch(r"\d{1,3}(\.\d{3})+", text):
        problem = f"{what} is '{text}', where the point could mark thousands or decimals."
    else:
        problem = f"{what} is '{text[:40]}'." if text else f"{what} is empty."
    raise InputError(where, f"{problem} Write a whole number, zero or more, in plain digits.")
