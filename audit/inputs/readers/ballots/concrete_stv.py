"""ConcreteSTV's JSON: totals by ranking, above and below the line, with the official result."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import BaseModel, NonNegativeInt, PositiveInt, ValidationError

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.election.records import Labels, Records, indices
from audit.election.rules import Marks
from audit.files import limits
from audit.files.source import Source
from audit.files.tree import json_has
from audit.inputs.readers.raw import RawSeat, name_from_file
from audit.inputs.readers.terms import CountingTerms, Lot
from margins.contest import Ranking

_Numbers = list[NonNegativeInt]

_FIRST_YEAR_OF_NSW_LOCAL = 2021  # before it, a surplus was a random sample of papers
_UNGROUPED = re.compile(r"ungrouped( candidates)?")
# The votes below the line may lie far into the file, so the contest's name is a sign too.
_SIGNS = rb'"btl"\s*:|"metadata"\s*:\s*\{\s*"name"\s*:\s*\{'
_FRESH_COPY = "Get a fresh copy."


class _Model(BaseModel, defer_build=True, coerce_numbers_to_str=True):
    pass


class _Name(_Model):
    year: str = ""
    authority: str = ""
    name: str = ""
    electorate: str = ""


class _Candidate(_Model):
    name: str
    party: NonNegativeInt | None = None


class _Group(_Model):
    name: str = ""
    atl_allowed: bool = False
    candidates: _Numbers = []
    tickets: list[_Numbers] = []


class _Decision(_Model):
    increasing_favour: list[_Numbers] = []
    disfavoured: _Numbers = []
    favoured: _Numbers = []


class _Metadata(_Model):
    name: _Name = _Name()
    candidates: list[_Candidate]
    parties: list[_Group] = []
    results: _Numbers | None = None
    vacancies: PositiveInt | None = None
    excluded: _Numbers = []
    tie_resolutions: list[_Decision | _Numbers] = []


class _Above(_Model):
    parties: _Numbers
    n: NonNegativeInt
    ticket_index: int | None = None


class _Below(_Model):
    candidates: _Numbers
    n: NonNegativeInt


class _Channel(_Model):
    vote_type: str
    first_index_inclusive: NonNegativeInt
    last_index_exclusive: NonNegativeInt


class _File(_Model):
    metadata: _Metadata
    atl: list[_Above] = []
    atl_types: list[_Channel] = []
    atl_transfer_values: list[object] = []
    btl: list[_Below]
    btl_types: list[_Channel] = []
    btl_transfer_values: list[object] = []
    informal: NonNegativeInt = 0


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return json_has(source, _SIGNS)


def read(source: Source) -> list[RawSeat]:
    """The file's one contest. A vote above the line stands for its groups' candidates in order."""
    file = _parse(source)
    about = file.metadata
    limits.check(source.label, len(about.candidates), limits.CANDIDATES, "candidates")
    _refuse_other_systems(source, file)
    seat = RawSeat(
        tidy(about.name.electorate) or name_from_file(source),
        source.label,
        [tidy(candidate.name) for candidate in about.candidates],
        parties=_parties(source, about),
        withdrawn=frozenset(_candidates(source, about, "excluded", about.excluded)),
        terms=_terms(source, about),
    )
    for marks, vote in zip(_above_the_line(source, file), file.atl, strict=True):
        seat.add(marks, vote.n)
    for number, below in enumerate(file.btl):
        seat.add(_candidates(source, about, f"btl.{number}", below.candidates), below.n)
    seat.add((), file.informal)
    limits.check(source.label, sum(seat.counts), limits.PAPERS_IN_A_SEAT, "papers")
    if file.atl_types or file.btl_types:
        seat.records = _records(source, file, seat.counts)
    return [seat]


def _parse(source: Source) -> _File:
    try:
        return _File.model_validate_json(source.text)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the file"
        problem = f"this is not a whole ConcreteSTV file ({place}: {fault['msg']})."
        raise InputError(source.label, f"{problem} {_FRESH_COPY}") from None


def _refuse_other_systems(source: Source, file: _File) -> None:
    if file.atl_transfer_values or file.btl_transfer_values:
        problem = "its papers start at values other than 1, which no rule offered here allows."
        raise InputError(source.label, f"{problem} Give the ballots as they were cast.")
    has_tickets = any(group.tickets for group in file.metadata.parties)
    if has_tickets or any(vote.ticket_index is not None for vote in file.atl):
        raise InputError(
            source.label,
            "its votes above the line follow group tickets, which are not offered. Only contests "
            "in which voters number the groups themselves can be counted.",
        )


def _candidates(source: Source, about: _Metadata, place: str, numbers: Sequence[int]) -> Ranking:
    """The same numbers as a ranking. Raises an error if any is not a candidate's."""
    if max(numbers, default=-1) >= len(about.candidates):
        problem = f"candidates must be numbered from 0 to {len(about.candidates) - 1}."
        raise InputError(f"{source.label}, {place}", f"{problem} {_FRESH_COPY}")
    return tuple(numbers)


def _group(source: Source, about: _Metadata, place: str, number: int) -> _Group:
    if number >= len(about.parties):
        problem = f"there is no group {number}: the file lists {len(about.parties)}, from 0."
        raise InputError(f"{source.label}, {place}", f"{problem} {_FRESH_COPY}")
    return about.parties[number]


def _parties(source: Source, about: _Metadata) -> list[str | None]:
    """Each candidate's party: the name of their group, unless it has none or is 'ungrouped'."""
    parties: list[str | None] = []
    for number, candidate in enumerate(about.candidates):
        name = ""
        if candidate.party is not None:
            name = tidy(_group(source, about, f"candidates.{number}", candidate.party).name)
        parties.append(name if name and not _UNGROUPED.fullmatch(name.casefold()) else None)
    return parties


def _above_the_line(source: Source, file: _File) -> list[Marks]:
    about = file.metadata
    for number, group in enumerate(about.parties):
        _candidates(source, about, f"parties.{number}", group.candidates)
    rankings: list[Marks] = []
    for number, vote in enumerate(file.atl):
        groups = [_group(source, about, f"atl.{number}", party) for party in vote.parties]
        rankings.append(tuple(candidate for group in groups for candidate in group.candidates))
    return rankings


def _terms(source: Source, about: _Metadata) -> CountingTerms:
    winners = about.results or []
    _candidates(source, about, "results", winners)
    lots = tuple(map(_lot, about.tie_resolutions))
    _candidates(source, about, "tie_resolutions", [c for lot in lots for g in lot for c in g])
    return CountingTerms(
        members=about.vacancies or len(winners) or None,
        where=source.label,
        counting=_counting(about.name),
        because=f"its file names '{tidy(about.name.name or about.name.authority)[:60]}'",
        winners=tuple(winners),
        lots=lots,
        has_line=any(group.atl_allowed for group in about.parties),
    )


def _lot(decision: _Decision | list[int]) -> Lot:
    """An official's decision of a tie, from any of ConcreteSTV's three ways of writing it."""
    if isinstance(decision, list):
        return tuple((candidate,) for candidate in decision)
    groups = decision.increasing_favour or [decision.disfavoured, decision.favoured]
    return tuple(map(tuple, groups))


def _counting(name: _Name) -> str:
    """The name of the counting rule that the file's authority uses; empty if it is unknown."""
    words = set(re.findall(r"\w+", f"{name.authority} {name.name}".casefold()))
    if "senate" in words and words & {"aec", "federal", "australian"}:
        return "senate"
    if "nsw" in words and "local" in words:
        is_early = name.year.isdecimal() and int(name.year[:9]) < _FIRST_YEAR_OF_NSW_LOCAL
        return "random samples" if is_early else "nsw-local"
    if "nsw" in words and "legislative" in words:
        return "random samples"
    if words & {"act", "tasmania", "tasmanian"}:
        return "Hare-Clark"
    return ""


def _records(source: Source, file: _File, counts: list[int]) -> Records:
    """Records with one weighted row for each ranking, so that its channel is known."""
    channels = [
        *_channels(source, "atl_types", file.atl_types, len(file.atl)),
        *_channels(source, "btl_types", file.btl_types, len(file.btl)),
        "",
    ]
    rows, blank = indices(range(len(counts))), Labels.blank(len(counts))
    records = Records(rows, blank, rows + 1, blank, Labels.of(channels, loosely=True), blank)
    return replace(records, weight=np.array(counts, np.int64), located=False)


def _channels(source: Source, place: str, spans: list[_Channel], totals: int) -> list[str]:
    names = [""] * totals
    for number, span in enumerate(spans):
        start, end = span.first_index_inclusive, span.last_index_exclusive
        if not start <= end <= totals or any(names[start:end]):
            problem = f"the votes of '{tidy(span.vote_type)[:40]}' are not in the file, or are "
            where = f"{source.label}, {place}.{number}"
            raise InputError(where, f"{problem}another channel's too. {_FRESH_COPY}")
        names[start:end] = [tidy(span.vote_type)] * (end - start)
    return names
