"""The form that each part of a record must have. Other fields are for people, and are ignored.

`int` is a whole number from 0, and `float` any finite number. A list holds any number of its one
form, a set is a choice of words, and a tuple is a choice of forms. {str: form} has any keys.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from margins.proof.checker import require

LARGEST = 10**12


class Row(NamedTuple):
    """A list with just these cells."""

    cells: list[Any]


ASSERTION = {"winner": int, "loser": int, "standing": (None, [int])}
DUE = {"papers": int, "issued": int, "formal": int, "paperless": int, "formal_only": bool}
SEAT = {
    "name": str,
    "audited": bool,
    "candidates": [str],
    "parties": [(None, str)],
    "members": int,
    "winners": [int],
    "eligible": [int],
    "boxes": (None, [({"write-in", "withdrawn"}, int)]),
    "papers": int,
    "issued": int,
    "in_doubt": {"changed": int, "missing": int, "ineligible": int, "paperless": int},
    "formal_only": bool,
    "piles": [Row([str, str, int, int])],
    "records": (None, {"file": str, "sha256": str}),
    "bundles": (None, int),
    "due": {"total": DUE, "batches": {str: DUE}},
}
TEST = {"margin": float, "rate": float, "offset": float, "assertion": (None, ASSERTION)}
CLAIM = {
    "coalition": (None, str),
    "needed": int,
    "seats": {str: {"challengers": [int], "tests": [TEST], "proof": (None, {"margin": int})}},
}
ELECTION = {
    "format": {"audit-election/1"},
    "name": str,
    "plan": str,
    "goal": {"seats", "majority"},
    "test": {"betting/1", "piles/1"},
    "risk_limit": float,
    "rules": {
        "overvotes": {"stop", "skip"},
        "skipped_ranks": {"stop", "stop-after-two", "ignore"},
        "write_ins": {"as-declared", "ignore", "erase", "candidate"},
        "ticks": {"refuse", "ignore", "lone", "lone-or-informal"},
        "numbering": {"optional", "filled", "full", "full-or-one-of-two", "full-unless-two"},
    },
    "majority": int,
    "coalitions": {str: [str]},
    "independents": [str],
    "seats": [SEAT],
    "claims": [CLAIM],
}

WEIGHED = {**ASSERTION, "paper_weight": float, "prior": [Row([float, float, float])]}
PILE_TEST = {"seat": str, "challengers": [int], "wary": bool, "height": float}
TERMS = {"draws": {str: int}, "tests": [{**PILE_TEST, "assertions": (None, [WEIGHED])}]}
READING = {"seat": str, "draw": int, "position": int, "ranking": (None, [int])}
COUNTED = {"formal": int, "informal": (None, int), "paperless": (None, int)}
COUNT = {"winner": str, "declared": bool, "rounds": [{str: int}]}
DOUBT = {"changed": int, "missing": int, "ineligible": int, "more": {str: int}, "fewer": {str: int}}
MARGIN = {"seat": str, "challengers": [int], "margin": float, "proof": (None, {"margin": int})}
FILE = {"name": str, "sha256": str}
ENTRIES: dict[str, dict[str, Any]] = {
    "start": {"format": {"audit-folder/1", "audit-folder/2"}, "files": {str: str}},
    "upgrade": {"format": {"audit-folder/2"}, "files": {str: str}},
    "terms": {"round": int, "terms": TERMS},
    "seed": {"round": int, "seed": str},
    "sheet": {"rehearsal": bool, "rows": [READING]},
    "count": {
        "rehearsal": bool,
        "seat": str,
        "count": {**COUNT, "total": (None, COUNTED), "batches": {str: COUNTED}},
    },
    "result": {"round": int, "risk": float, "confirmed": bool, "overturned": [str]},
    "interim": {"round": int, "risk": float, "overturned": [str]},
    "counts-due": {"seats": [str]},
    "doubt": {"seats": {str: DOUBT}, "margins": [MARGIN], "counts": {str: {"could_win": [int]}}},
    "held": FILE,
    "decision": {**FILE, "decision": {"accepted", "set-aside", "replaced"}, "because": (None, str)},
    "set-aside": {},
}


def conform(value: Any, form: Any, where: str) -> None:
    """Go on only if the value has this form."""
    if type(form) is tuple:
        if not is_simply(value, form[0]):
            conform(value, form[1], where)
    elif isinstance(form, (list, Row)):
        require(isinstance(value, list), f"{where} is not a list")
        cells = form.cells if isinstance(form, Row) else form * len(value)
        require(len(cells) == len(value), f"{where} has the wrong length")
        for index, cell in enumerate(cells):
            conform(value[index], cell, f"{where}[{index}]")
    elif isinstance(form, dict):
        require(isinstance(value, dict), f"{where} is not an object")
        fields = dict.fromkeys(value, form[str]) if str in form else form
        for key, field in fields.items():
            require(key in value, f"{where} has no '{key}'")
            conform(value[key], field, f"{where}.{key[:40]}")
    else:
        require(is_simply(value, form), f"{where} is not a value that this checker knows")


def is_simply(value: Any, form: Any) -> bool:
    """Whether a value has a form that has no parts."""
    if form is None:
        return value is None
    if form is int:
        return type(value) is int and 0 <= value < LARGEST
    if form is float:
        return type(value) in (int, float) and -LARGEST < value < LARGEST
    if isinstance(form, set):
        return type(value) is str and value in form
    return type(value) is form
