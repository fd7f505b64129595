"""The shape of a proof file, and its limits. What it states is for the checker to judge."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from audit.common.errors import InputError
from audit.files import limits
from audit.files.json_text import parse_json
from audit.files.source import read_source
from audit.files.write import json_bytes, write_whole
from margins.proof.checker import MOST_STEPS

FORMAT = "audit-proof/1"
INCIDENT_FORMAT = "audit-incident-proof/1"
FORMAT_WITH_STV = "audit-proof/2"

_MOST_MEGABYTES = 32
_MOST_VALUES = 500_000  # in memory, each is many times its size
_LIMIT = f"a proof has at most {_MOST_MEGABYTES} MB and {_MOST_VALUES:,} values"
_CURE = "Write one with --proof of `audit margins` or `audit check`, or use the published copy."

_Name = Annotated[str, Field(max_length=1_000)]
_Text = Annotated[str, Field(max_length=100_000)]
_Number = Annotated[int, Field(ge=0, le=limits.PAPERS_IN_A_SEAT * limits.FILES)]


def _most(length: int) -> Any:
    return Field(max_length=length, fail_fast=True)


class _StoredProof(BaseModel, frozen=True, strict=True, defer_build=True):
    pass


class _Witness(_StoredProof, frozen=True):
    changes: Annotated[list[_Text], _most(MOST_STEPS)]
    order: _Text = ""
    round: _Number = 0


class _ProvedClaim(_StoredProof, frozen=True):
    targets: _Text
    margin: _Number | None
    steps: Annotated[dict[_Text, _Text], Field(max_length=MOST_STEPS)]
    witness: _Witness | None
    gain: _Number = 1
    method: _Name = ""
    minors: Annotated[list[_Number], _most(limits.CANDIDATES)] = []


class _Seat(_ProvedClaim, frozen=True):
    name: _Name
    candidates: Annotated[list[_Name], _most(limits.CANDIDATES)]
    basis: Literal["ballots", "tallies"]
    also: Annotated[list[_ProvedClaim], _most(limits.CANDIDATES)]


class _Majority(_StoredProof, frozen=True):
    coalition: _Name
    parties: Annotated[list[_Name], _most(limits.CANDIDATES)]
    change: Literal["loses", "gains"]
    margin: _Number | None


class _Proof(_StoredProof, frozen=True):
    complete: bool
    contenders: Annotated[int, Field(ge=2)] | None
    seats: Annotated[list[_Seat], _most(limits.FILES), Field(min_length=1)]
    parliament: Annotated[list[_Majority], _most(limits.CANDIDATES)]


class _Place(_StoredProof, frozen=True):
    names: Annotated[list[_Name], _most(limits.FILES), Field(min_length=1)]
    changed: _Number | None
    ineligible: _Number


class _ProvedIncident(_StoredProof, frozen=True):
    changed: _Number
    missing: _Number
    ineligible: _Number
    places: Annotated[list[_Place], _most(limits.FILES)]


class _Rung(_StoredProof, frozen=True):
    margin: _Number
    steps: Annotated[dict[_Text, _Text], Field(max_length=MOST_STEPS)]
    method: _Name = ""
    minors: Annotated[list[_Number], _most(limits.CANDIDATES)] = []


class _Steps(_Rung, frozen=True):
    further: Annotated[list[_Rung], _most(limits.CANDIDATES)] = []


class _SafeSeat(_Steps, frozen=True):
    name: _Name
    candidates: Annotated[list[_Name], _most(limits.CANDIDATES)]
    basis: Literal["ballots", "tallies"]
    targets: _Text
    by: _Name
    anywhere: bool = False


class _SafeMajority(_StoredProof, frozen=True):
    coalition: _Name
    parties: Annotated[list[_Name], _most(limits.CANDIDATES)]
    change: Literal["loses", "gains"]
    by: _Name
    anywhere: bool
    seats: dict[_Name, _Steps]


class _IncidentProof(_StoredProof, frozen=True):
    contenders: Annotated[int, Field(ge=2)] | None
    total: _ProvedIncident | None
    incidents: dict[_Name, _ProvedIncident]
    seats: Annotated[list[_SafeSeat], _most(limits.FILES)]
    parliament: Annotated[list[_SafeMajority], _most(limits.CANDIDATES)]


def _too_large(text: str) -> bool:
    return (
        len(text) > _MOST_MEGABYTES * limits.MEGABYTE or sum(map(text.count, "[{,")) > _MOST_VALUES
    )


def write_proof(path: Path, document: dict[str, Any], format: str = FORMAT) -> None:
    """Write a proof, unless it could not be read again."""
    data = json_bytes({"format": format} | document)
    if _too_large(data.decode()):
        cure = "Prove one seat at a time with --seat, or give a lower --time-limit."
        raise InputError(path, f"it was not written, since {_LIMIT}. {cure}")
    write_whole(path, data)


def read_proof(path: Path) -> dict[str, Any]:
    """Read a file that `--proof` wrote, and refuse any other shape or size."""
    huge = path.is_file() and path.stat().st_size > _MOST_MEGABYTES * limits.MEGABYTE
    if huge or _too_large(text := read_source(path).text):
        raise InputError(path, f"this is too large: {_LIMIT}. {_CURE}")
    try:
        document: dict[str, Any] = parse_json(text, path)
    except (ValueError, RecursionError):
        document = {}
    stated = document.get("format") if isinstance(document, dict) else None
    if isinstance(stated, str) and stated.startswith("audit-plan/"):
        problem = "this is a plan, whose proofs `audit start` checks."
        raise InputError(path, f"{problem} For `audit verify`, give a proof. {_CURE}")
    if not isinstance(stated, str) or not stated.startswith(
        ("audit-proof/", "audit-incident-proof/")
    ):
        raise InputError(path, f"this is not a whole proof file. {_CURE}")
    if stated not in (FORMAT, FORMAT_WITH_STV, INCIDENT_FORMAT):
        raise InputError(path, "this version of `audit` does not know its format. Upgrade `audit`.")
    try:
        contents = (_IncidentProof if stated == INCIDENT_FORMAT else _Proof).model_validate(
            document
        )
    except ValidationError as error:
        fault = error.errors(include_input=False)[0]
        place = ".".join(str(part)[:40] for part in fault["loc"])
        raise InputError(path, f"the proof is damaged ({place}: {fault['msg']}). {_CURE}") from None
    if len({seat.name for seat in contents.seats}) < len(contents.seats):
        raise InputError(path, f"the proof is damaged: it lists a seat twice. {_CURE}")
    has_two = isinstance(contents, _IncidentProof) and contents.total and contents.incidents
    if has_two or not (contents.seats or contents.parliament):
        problem = "it must state one incident, and something that is proved of it"
        raise InputError(path, f"the proof is damaged: {problem}. {_CURE}")
    return document
