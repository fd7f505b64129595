"""Check an election file's keys and values, with errors that give the line."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pydantic import ValidationError

from audit.common.errors import InputError
from audit.common.names import fold, heading, join, suggest
from audit.election.rates import Rates
from audit.election.rules import Rules
from audit.election.spec import Download, Spec
from audit.files.yaml_text import Document
from audit.inputs.readers.table.header import ROLES

_KEYS: dict[tuple[str, ...], list[str]] = {
    (): list(Spec.model_fields),
    ("rules",): [rule.name for rule in fields(Rules)],
    ("download",): list(Download.model_fields),
    ("work",): list(Rates.model_fields),
}
_FOR_ALL_OR_EACH = {
    "members": "a whole number, or indented lines of 'Seat: 3'",
    "withdrawn": "a list of names, or indented lines of 'Seat: [Name]'",
}
_EXPECTED = {
    "int": "a whole number, 1 or more",
    "greater": "a whole number, 1 or more",
    "string_type": "one piece of text",
    "string_pattern": "an address that starts with https:// and a SHA-256 of 64 characters",
    "list": "a list, like [A, B]",
    "too_short": "a list with something in it",
    "missing": "given",
}
_SECONDS = "a number of seconds from 0 to 86400, with no unit, like 75 or 1.5"
_HOURS_IN_A_DAY = "the hours in a working day, from 0.1 to 24, with no unit, like 7 or 7.5"


def read_spec(document: Document) -> Spec:
    """Check an election file's keys and values."""
    from audit.inputs.readers.registry import FORMATS  # which imports every reader

    if not isinstance(document.value, dict):
        problem = "this is not an election file. It needs a line like 'ballots: ballots/*.csv'."
        raise InputError(document.label, f"{problem} `audit init` can draft one.")
    try:
        spec = Spec.model_validate(_known_keys(document, document.value, ()))
    except ValidationError as error:
        fault = error.errors()[0]
        if (key := str(fault["loc"][0])) in _FOR_ALL_OR_EACH:
            raise InputError(
                document.at(key), f"'{key}' must be {_FOR_ALL_OR_EACH[key]}."
            ) from None
        expected = next(
            (text for kind, text in _EXPECTED.items() if fault["type"].startswith(kind)),
            fault.get("ctx", {}).get("expected", "indented lines of 'name: value'"),
        )
        if fault["loc"][0] == "work" and len(fault["loc"]) > 1:
            expected = _HOURS_IN_A_DAY if fault["loc"][1] == "day" else _SECONDS
        key = ": ".join(part for part in fault["loc"] if isinstance(part, str))
        raise InputError(document.at(*fault["loc"]), f"'{key}' must be {expected}.") from None
    if spec.format not in (None, *FORMATS):
        raise InputError(document.at("format"), f"the format must be {join(FORMATS, 'or')}.")
    for title, role in spec.columns.items():
        if role not in ROLES and not re.fullmatch(r"rank ?[1-9]\d{0,2}", role):
            problem = f"a column's role must be {join(['rank 1', 'rank 2...', *ROLES], 'or')}."
            raise InputError(document.at("columns", title), problem)
    for key, names in (("names", spec.names), ("seat_names", spec.seat_names)):
        meanings: dict[str, str] = {}
        for name, other in ((n, o) for n, others in names.items() for o in (n, *others)):
            if meanings.setdefault(fold(other), name) != name:
                problem = f"'{other}' is also given for {meanings[fold(other)]}. Keep one."
                raise InputError(document.at(key, name), problem)
    if not (spec.ballots or spec.tallies or spec.download or spec.saved_margins or spec.data_from):
        raise InputError(document.label, "it names no ballots. Add a line like 'ballots: *.csv'.")
    return spec


def _known_keys(document: Document, given: Mapping[str, Any], path: tuple[str, ...]) -> Any:
    """The settings with each key spelt properly and empty ones dropped. Raises on a stray."""
    known = {heading(key): key for key in _KEYS[path]}
    values = {}
    for written, value in given.items():
        if heading(written) not in known:
            problem = f"'{written}' is not a known key. {suggest(written, known.values())}"
            raise InputError(document.at(*path, written), problem)
        key = known[heading(written)]
        if (*path, key) in _KEYS and isinstance(value, dict):
            value = _known_keys(document, value, (*path, key))
        elif (path == ("rules",) or key in ("format", "sorted_by")) and isinstance(value, str):
            value = re.sub(r"[\s_]+", "-", value.lower())
        if value is not None:
            values[key] = value
    return values
