"""The plan file. It fixes the test, the first round and the inputs before the dice are rolled."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, NonNegativeInt, PositiveInt, ValidationError

from audit.common.errors import AuditError, InputError
from audit.election.rates import Rates
from audit.files import limits
from audit.files.json_text import parse_json
from audit.files.source import EDITION, read_source
from audit.planning.methods import Method
from audit.planning.plan import Minimise, Plan
from audit.risk.assertion import Assertion
from audit.risk.design import Check, Claim, Design
from audit.risk.evidence import EvidenceTest
from audit.risk.exposure import Exposure
from audit.risk.goals import Goal
from margins.incident import Incident

FORMAT = "audit-plan/1"

_Rate = Annotated[float, Field(ge=0, lt=1)]
_Papers = Annotated[int, Field(ge=0, le=2 * limits.PAPERS_IN_A_SEAT)]


class _Stored(BaseModel, frozen=True, defer_build=True):
    pass


class StoredPath(_Stored, frozen=True):
    """A path from the plan's folder; and, if it leads out of that folder, the whole path too."""

    relative: str
    absolute: str | None = None


class StoredInput(_Stored, frozen=True):
    """A file that the plan rests on."""

    role: str
    name: str
    sha256: str


class StoredSource(_Stored, frozen=True):
    """Where the election was, and which edition of the readers read it."""

    bundled: bool
    election: StoredPath
    data: StoredPath | None
    reading: Annotated[int, Field(ge=1, le=EDITION)] = 1


class StoredSeat(_Stored, frozen=True):
    """A seat as it was when the plan was made."""

    name: str
    ballots: _Papers
    winner: str
    sample: _Papers
    candidates: list[str]


class _Test(_Stored, frozen=True):
    margin: Annotated[float, Field(ge=0, le=2 * limits.PAPERS_IN_A_SEAT)]
    rate: Annotated[float, Field(ge=0, le=1)]
    offset: Annotated[float, Field(ge=0, le=1)]
    assertion: Assertion | None


class _SeatTests(_Stored, frozen=True):
    name: str
    challengers: frozenset[NonNegativeInt]
    tests: Annotated[list[_Test], Field(min_length=1)]


class _Claim(_Stored, frozen=True):
    coalition: str | None
    needed: PositiveInt
    seats: list[_SeatTests]
    conceded: tuple[str, ...] = ()


class _Abandoned(_Stored, frozen=True):
    coalition: str | None
    conceded: tuple[str, ...]


class _Incident(_Stored, frozen=True):
    changed: NonNegativeInt
    missing: NonNegativeInt
    ineligible: NonNegativeInt


class _Caution(_Stored, frozen=True):
    kind: str
    seats: list[str]
    message: str


class _Route(_Stored, frozen=True):
    coalition: str
    change: str
    seats_held: int
    seats_needed: int


class _Work(_Stored, frozen=True):
    rates: Rates


class PlanContents(_Stored, frozen=True):
    """The fields of a plan file that later commands rely on."""

    format: Literal["audit-plan/1"]
    procedure: dict[str, str | float]
    election: str
    goal: Goal
    method: Method
    risk_limit: Annotated[float, Field(gt=0, lt=1)]
    error_rate: _Rate
    margins_recomputed: bool
    seats: Annotated[list[StoredSeat], Field(min_length=1)]
    claims: list[_Claim]
    source: StoredSource
    inputs: list[StoredInput]
    abandoned: list[_Abandoned] = []
    incidents: dict[str, _Incident] = {}
    finish: Annotated[float, Field(gt=0, lt=1)] | None = None
    papers: dict[str, _Papers] = {}
    cautions: list[_Caution] | None = None
    parliament: list[_Route] = []
    work: _Work | None = None


@dataclass(frozen=True)
class StoredPlan:
    """A plan read from its file. `fingerprint` is the SHA-256 of that file."""

    path: Path
    fingerprint: str
    contents: PlanContents
    design: Design
    document: Mapping[str, Any]

    @property
    def exposure(self) -> Exposure:
        """The known incidents that the plan allows for."""
        return Exposure({s: Incident(**vars(n)) for s, n in self.contents.incidents.items()})


def _procedures(method: Method, finish: object, least_hours: bool) -> list[dict[str, str | float]]:
    """Each procedure that a plan of this method may name. A new plan names the first."""
    steps = method.steps
    rules = [str(steps.procedure["escalation"]), *steps.earlier_escalations]
    if least_hours:
        rules = [steps.hours_escalation]
    if finish:
        rules = [r.replace("rounds", "finish").replace("hours", "hours-finish") for r in rules]
    return [{**steps.procedure, "escalation": rule} for rule in rules]


def stored_fields(plan: Plan, folder: Path) -> dict[str, Any]:
    """What a plan file in `folder` holds beyond the plan's JSON document."""
    files = plan.election.files
    if files.table or files.contests:
        raise AuditError(
            "A saved plan rests on files that others can check, and these votes are only in "
            "memory. Write them to a CSV or Parquet file, open that, and plan again."
        )
    election = {"relative": files.path.name} if files.bundled else _path(files.path, folder)
    design = plan.design
    optional = {
        "abandoned": [{"coalition": c.coalition, "conceded": c.conceded} for c in design.abandoned],
        "incidents": {seat: vars(known) for seat, known in plan.steps.exposure.incidents.items()},
        "papers": {s: n for s, n in design.papers.items() if n != plan.election.seat(s).ballots},
    }
    return {
        "procedure": _procedures(plan.method, design.finish, design.least_hours)[0],
        "source": {
            "bundled": files.bundled,
            "election": election,
            "data": files.data and _path(files.data, folder),
            "reading": files.edition,
        },
        "inputs": [
            {"role": item.role, "name": item.name, "sha256": item.sha256()}
            for item in plan.election.inputs
        ],
        "claims": [
            {
                "coalition": claim.coalition,
                "needed": claim.needed,
                "seats": [
                    {
                        "name": seat,
                        "challengers": sorted(claim.challengers[seat]),
                        "tests": [_test(check) for check in checks],
                    }
                    for seat, checks in claim.checks.items()
                ],
            }
            | ({"conceded": claim.conceded} if claim.conceded else {})
            for claim in design.claims
        ],
        **{name: value for name, value in optional.items() if value},
        **plan.steps.store(design),
    }


def _path(path: Path, folder: Path) -> dict[str, str]:
    absolute = path.resolve()
    try:
        relative = Path(os.path.relpath(absolute, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        relative = f"../{path.name}"
    return {"relative": relative} | ({"absolute": absolute.as_posix()} if ".." in relative else {})


def _test(check: Check) -> dict[str, Any]:
    test, claim = check.test, check.assertion
    assertion = claim and vars(claim) | {"standing": claim.standing and sorted(claim.standing)}
    # Rounded so that the file is the same on every machine; an error of 1e-15 changes no sample.
    rate, offset = round(test.rate, 15), round(test.offset, 15)
    return {"margin": test.margin, "rate": rate, "offset": offset, "assertion": assertion}


def fingerprint(data: bytes) -> str:
    """The fingerprint of a plan file: what `sha256sum` prints for it."""
    return hashlib.sha256(data).hexdigest()


def is_plan(path: Path) -> bool:
    """Whether there is a plan file at `path`."""
    try:
        read_plan(path)
    except InputError:
        return False
    return True


def read_plan(path: str | os.PathLike[str]) -> StoredPlan:
    """Read a file that `audit plan --out` wrote."""
    source = read_source(Path(path))
    cure = "Write one with `audit plan ELECTION --out plan.json`, or use the published copy."
    try:
        text = source.text
    except InputError:  # it is no text
        text = ""
    try:
        document = parse_json(text, path)
    except (ValueError, RecursionError):
        document = None
    if document is None and Path(path).suffix.lower() in (".csv", ".xlsx"):
        raise InputError(path, "this is not a plan file. Give the plan first, and then any sheets.")
    stated = str(document.get("format")) if isinstance(document, dict) else ""
    if not stated.startswith("audit-plan/") or "claims" not in document:
        raise InputError(path, f"this is not a whole plan file. {cure}")
    methods = [method for method in Method if method == document.get("method")]
    finish, least_hours = document.get("finish"), document.get("minimise") == Minimise.HOURS
    known = [each for method in methods for each in _procedures(method, finish, least_hours)]
    if stated != FORMAT or document.get("procedure") not in known:
        problem = "this version of `audit` does not know the plan's format or procedure."
        raise InputError(path, f"{problem} Upgrade `audit`, or use the published copy of the plan.")
    try:
        contents = PlanContents.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(path, f"the plan is damaged ({place}: {fault['msg']}). {cure}") from None
    papers = {s.name: contents.papers.get(s.name, s.ballots) for s in contents.seats}
    if any(seat.sample > papers[seat.name] for seat in contents.seats) or any(
        claim.needed > len(claim.seats) or not papers.keys() >= {s.name for s in claim.seats}
        for claim in contents.claims
    ):
        raise InputError(path, f"the plan is damaged: its seats and claims disagree. {cure}")
    if _lists_twice(contents):
        raise InputError(path, f"the plan is damaged: it lists a seat or an input twice. {cure}")
    claims = tuple(_claim(claim, papers) for claim in contents.claims)
    sample = {seat.name: seat.sample for seat in contents.seats}
    abandoned = tuple(Claim(0, {}, {}, c.coalition, c.conceded) for c in contents.abandoned)
    design = Design(
        contents.risk_limit, claims, papers, sample, abandoned, contents.finish, least_hours
    )
    return StoredPlan(Path(path), fingerprint(source.data), contents, design, document)


def _lists_twice(contents: PlanContents) -> bool:
    lists = [
        [seat.name for seat in contents.seats],
        *([seat.name for seat in claim.seats] for claim in contents.claims),
    ]
    hashes = {(item.role, item.name): item.sha256 for item in contents.inputs}
    return any(len(set(names)) < len(names) for names in lists) or any(
        hashes[item.role, item.name] != item.sha256 for item in contents.inputs
    )


def _claim(claim: _Claim, papers: dict[str, int]) -> Claim:
    checks = {
        seat.name: tuple(
            Check(EvidenceTest(papers[seat.name], t.margin, t.rate, t.offset), t.assertion)
            for t in seat.tests
        )
        for seat in claim.seats
    }
    challengers = {seat.name: seat.challengers for seat in claim.seats}
    return Claim(claim.needed, challengers, checks, claim.coalition, claim.conceded)
