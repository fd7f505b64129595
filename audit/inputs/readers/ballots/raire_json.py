"""The JSON that raire-rs reads."""

from contextlib import suppress

from pydantic import BaseModel, NonNegativeInt, ValidationError

from audit.common.errors import InputError
from audit.common.names import plural, tidy
from audit.files import limits
from audit.files.json_text import parse_json
from audit.files.source import Source
from audit.files.tree import json_has
from audit.inputs.readers.raw import RawSeat, check_total, name_from_file


class _About(BaseModel, defer_build=True, coerce_numbers_to_str=True):
    candidates: list[str] = []
    contest: str = ""


class _Vote(BaseModel, defer_build=True):
    n: NonNegativeInt
    prefs: list[NonNegativeInt]


class _Audit(BaseModel, defer_build=True):
    total_auditable_ballots: NonNegativeInt | None = None


class _Problem(BaseModel, defer_build=True):
    votes: list[_Vote]
    num_candidates: NonNegativeInt
    metadata: _About | None = None
    winner: NonNegativeInt | None = None
    audit: _Audit | None = None


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return source.opening.startswith(b"{") and json_has(source, rb'"num_candidates"|"prefs"')


def read(source: Source) -> list[RawSeat]:
    """The file's one seat."""
    with suppress(ValueError, RecursionError):  # the model says what else is wrong
        parse_json(source.text, source.label)
    try:
        problem = _Problem.model_validate_json(source.text)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the file"
        raise InputError(
            source.label,
            f"this is not a raire-rs ballot file ({place}: {fault['msg']}). It needs "
            "'num_candidates', and 'votes' that each have 'n' and 'prefs'.",
        ) from None
    size, metadata = problem.num_candidates, problem.metadata or _About()
    limits.check(source.label, size, limits.CANDIDATES, "candidates")
    names = [tidy(name) for name in metadata.candidates] or list(map(str, range(size)))
    check_total(source.label, "candidates", size, len(names))
    name = tidy(metadata.contest) or name_from_file(source)
    seat = RawSeat(name, source.label, names, winner=problem.winner)
    for number, vote in enumerate(problem.votes, 1):
        if max(vote.prefs, default=-1) >= size:
            where = f"{source.label}, vote {number}"
            raise InputError(where, f"candidates must be numbered from 0 to {size - 1}.")
        seat.add(tuple(vote.prefs), vote.n)
    if problem.winner is not None and problem.winner >= size:
        raise InputError(source.label, f"the winner must be a number from 0 to {size - 1}.")
    total = problem.audit.total_auditable_ballots if problem.audit else None
    if total is not None and (blank := total - sum(seat.counts)):
        if blank < 0:
            check_total(source.label, "auditable ballots", total, sum(seat.counts))
        seat.add((), blank)
        notice = f"{plural(blank, 'auditable ballot')} had no vote listed, and count as informal."
        source.notices.append(f"{source.label}: {notice}")
    return [seat]
