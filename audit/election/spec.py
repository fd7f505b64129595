"""The election file: its keys, and errors that give the line."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError

from audit.common.errors import InputError
from audit.common.names import fold, heading, join, suggest
from audit.election.formats import FORMATS
from audit.election.formats.table_header import ROLES
from audit.election.rules import Rules, with_preset
from audit.files.numbers import as_whole
from audit.files.yaml_text import Document


def _number(value: Any) -> Any:
    return as_whole(value) or value if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


Number = Annotated[int, BeforeValidator(_number), Field(ge=1)]
Texts = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
Parties = Annotated[list[str], BeforeValidator(_split), Field(min_length=1)]


class Download(BaseModel, frozen=True):
    """Where `audit fetch` gets the ballots."""

    url: Annotated[str, Field(pattern=r"^https?://")]
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]


class Spec(BaseModel, frozen=True):
    """An election file. Every key is described in docs/formats.md."""

    version: Literal["1"] = "1"
    name: str | None = None
    ballots: Texts | None = None
    format: str | None = None
    candidates: str | None = None
    manifest: Texts | None = None
    seat_count: Number | None = None
    majority: Number | None = None
    coalitions: dict[str, Parties] = {}
    rules: Annotated[Rules, BeforeValidator(with_preset)] = Rules()
    winners: dict[str, str] = {}
    tie_breaks: dict[str, Texts] = {}
    download: Download | None = None
    saved_margins: str | None = None
    paperless: Annotated[list[str], BeforeValidator(_listed)] = []
    tallies: Texts | None = None
    piles: Texts | None = None
    sorted_by: Literal["first-preference", "last-round", "nothing"] = "nothing"
    data_from: str | None = None
    columns: dict[str, Annotated[str, AfterValidator(str.lower)]] = {}
    names: dict[str, Texts] = {}
    seat_names: dict[str, Texts] = {}


_KEYS: dict[tuple[str, ...], list[str]] = {
    (): list(Spec.model_fields),
    ("rules",): [rule.name for rule in fields(Rules)],
    ("download",): list(Download.model_fields),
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


def read_spec(document: Document) -> Spec:
    """Check an election file's keys and values."""
    if not isinstance(document.value, dict):
        problem = "this is not an election file. It needs a line like 'ballots: ballots/*.csv'."
        raise InputError(document.label, f"{problem} `audit init` can draft one.")
    try:
        spec = Spec.model_validate(_known_keys(document, document.value, ()))
    except ValidationError as error:
        fault = error.errors()[0]
        expected = next(
            (text for kind, text in _EXPECTED.items() if fault["type"].startswith(kind)),
            fault.get("ctx", {}).get("expected", "indented lines of 'name: value'"),
        )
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
    """The same values under their keys' proper spellings. A key with no value is left out."""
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
