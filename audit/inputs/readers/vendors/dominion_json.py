"""Dominion's JSON export: cards in one or more CvrExport files, and names in the manifests."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain

from audit.common.errors import InputError
from audit.common.names import fold, heading, join, plural
from audit.election.rules import is_write_in
from audit.files import limits
from audit.files.numbers import as_whole
from audit.files.source import EDITION, Source
from audit.files.tree import as_utf8, json_has, json_items
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.siblings import ExportPart, part
from audit.inputs.readers.vendors.cards import (
    Card,
    Race,
    Vote,
    in_each_race,
    name_write_in,
    seats,
    tell_of_invalid_contests,
    vote,
)
from audit.inputs.readers.vendors.node import Node
from audit.inputs.readers.vendors.scanners import count_from_one, with_serial_numbers

_KEYS = rb'"(?:Sessions|List)"\s*:\s*\[|"IncludeTabulatorFilter"'
_NEEDED = ("Contest", "Candidate")
_USED = (*_NEEDED, "CountingGroup", "PrecinctPortion", "Tabulator")
_INVALID_CONTEST = "7"  # the condition of a contest in which this voter had no vote

_Manifests = dict[str, list[Node]]


@dataclass
class _Content:
    """What one file of an export holds: cards, with ids for names, or else a manifest."""

    cards: list[Card] | None = None
    manifests: _Manifests = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    ambiguous: Counter[str] = field(default_factory=Counter)  # marks, by contest
    edition: int = EDITION


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return json_has(source, _KEYS)


def read(source: Source) -> list[RawSeat]:
    """Read one file of an export, to be combined with the others later."""
    content = _Content(edition=source.settings.edition)
    kind = next((k for k in _USED if re.match(rf"(?i){k}[ _]?Manifest", source.name)), "")
    if b'"Sessions"' in as_utf8(source):
        content.cards = []
        for number, session in enumerate(json_items(source, "Sessions.item"), 1):
            node = Node.of(f"session {number} of {source.label}", session)
            content.cards += _cards(node, content)
        if not content.cards and not content.left_out:
            source.notices.append(f"{source.label} has no cards in it.")
    elif kind:
        entries = enumerate(json_items(source, "List.item"), 1)
        content.manifests[kind] = [Node.of(f"{source.label}, entry {n}", e) for n, e in entries]
    elif not re.search(r"(?i)manifest|configuration", source.name):
        problem = "it has no 'Sessions' of cards, and is not named as Dominion names a manifest."
        raise InputError(source.label, f"{problem} Get a fresh export.")
    return part(source, content, _finish)


def _cards(session: Node, content: _Content) -> list[Card]:
    """The cards of one session, or pass through a scanner, as they stand after adjudication."""
    versions = session.all("Modified") + session.all("Original", required=True)
    current = [version for version in versions if version.flag("IsCurrent", required=True)]
    if not current:
        content.left_out["sessions"] += 1
        return []
    batch = "-".join(session.text(name, required=True) for name in ("TabulatorId", "BatchId"))
    record = as_whole(session.text("RecordId"))  # it is 'X' in an export made anonymous
    sheets = current[0].all("Cards") if "Cards" in current[0].fields else current[:1]
    papers = [_votes(sheet, content) for sheet in sheets]
    # A marking device prints one sheet, whose code has the votes of all the ballot's cards.
    if papers and session.text("SessionType") == "QRVote" and content.edition > 1:
        papers = [list(chain.from_iterable(papers))]
    cards = []
    for number, votes in enumerate(papers, 1):
        card = Card(session.where, votes, batch, located=record is not None)
        card.channel = session.text("CountingGroupId")
        card.place = current[0].text("PrecinctPortionId")
        if record is not None and len(papers) == 1:
            card.id, card.position = f"{batch}-{record}", record
        elif record is not None:
            card.id = f"{batch}-{record} card {number}"
        cards.append(card)
    return cards


def _votes(sheet: Node, content: _Content) -> list[Vote]:
    votes = []
    for contest in sheet.all("Contests", required=True):
        key = contest.text("Id", required=True)
        if _INVALID_CONTEST in contest.texts("OutstackConditionIds"):
            content.left_out[key] += 1
            continue
        if isinstance(contest.fields.get("Marks"), str):
            problem = "its marks are redacted. The audit needs the whole, unredacted export."
            raise InputError(sheet.where, problem)
        marks = contest.all("Marks", required=True)
        clear = [mark for mark in marks if not mark.flag("IsAmbiguous")]
        if len(clear) < len(marks):
            content.ambiguous[key] += len(marks) - len(clear)
        choices = tuple((mark.text("CandidateId", required=True), mark.rank()) for mark in clear)
        votes.append(vote(key, choices))
    return votes


def _finish(parts: list[ExportPart], notices: list[str]) -> list[RawSeat]:
    """Group the files into exports, one for each folder of manifests, and make their seats."""
    homes = list(dict.fromkeys(p.folder for p in parts if p.content.manifests))
    exports: dict[str, list[ExportPart]] = {}
    for each in parts:
        if each.content.manifests or each.content.cards is not None:
            exports.setdefault(homes[0] if len(homes) == 1 else each.folder, []).append(each)
    exports = exports or {parts[0].folder: parts}
    return [seat for label, files in exports.items() for seat in _export(label, files, notices)]


def _export(label: str, parts: list[ExportPart], notices: list[str]) -> list[RawSeat]:
    """The seats of one export, from all its files."""
    manifests = _manifests(label, parts, notices)
    races = _races(manifests, notices)
    cards = _named_cards(parts, manifests)
    _tell_of_what_is_left_out(label, parts, races, notices)
    if not cards:
        raise InputError(
            label, "the export has no cards, so there are no ballots. Get a fresh one."
        )
    carried = {key for card in cards for key, _ in card.votes}
    if idle := [race.name for key, race in races.items() if race.ranked and key not in carried]:
        notices.append(f"{label}: not read, as on no card: {join(idle, most=4)}.")
    races = {key: race for key, race in races.items() if key in carried}
    settings = parts[0].settings
    if settings.edition > 1:
        count_from_one(cards)
    found = seats(label, races, cards, notices, "", settings.several_members)
    return found if settings.edition == 1 else with_serial_numbers(found)


def _manifests(label: str, parts: list[ExportPart], notices: list[str]) -> _Manifests:
    """An export's manifests by kind. Raises an error if a file is lacking, or is there twice."""
    manifests: _Manifests = {}
    for each in parts:
        if twice := manifests.keys() & each.content.manifests.keys():
            problem = f"there is another {twice.pop()}Manifest beside it."
            raise InputError(each.label, f"{problem} Keep each export in a folder of its own.")
        manifests |= each.content.manifests
    missing = [f"{kind}Manifest.json" for kind in _NEEDED if kind not in manifests]
    if all(each.content.cards is None for each in parts):
        missing.append("CvrExport.json")
    if missing:
        problem = f"this is part of a Dominion JSON export, which also needs {join(missing)}."
        raise InputError(parts[0].label, f"{problem} Give the export's whole folder or zip.")
    numbers = {int(m[1]) for p in parts if (m := re.match(r"(?i)CvrExport_(\d{1,9})\.", p.name))}
    if gaps := [number + 1 for number in sorted(numbers)[:-1] if number + 1 not in numbers]:
        notices.append(f"{label}: the parts skip CvrExport_{gaps[0]}.json. Look for a lost file.")
    return manifests


def _named_cards(parts: list[ExportPart], manifests: _Manifests) -> list[Card]:
    """All the cards, with the manifests' names for their channels and places."""
    groups, places, kinds = (
        {entry.text("Id"): entry.text(name) for entry in manifests.get(kind, [])}
        for kind, name in zip(_USED[2:], ("Description", "Description", "Type"), strict=True)
    )
    cards: list[Card] = [card for each in parts for card in each.content.cards or ()]
    for card in cards:
        card.channel = groups.get(card.channel, card.channel)
        card.place = places.get(card.place, card.place)
        # Only a central scanner counts its cards off in order. The others number them at random.
        kind = kinds.get(card.batch.partition("-")[0]) or "central"
        if "central" not in kind.lower() or (card.position or 0) > limits.PAPERS_IN_A_SEAT:
            card.position, card.located = None, False
    return cards


def _tell_of_what_is_left_out(
    label: str, parts: list[ExportPart], races: dict[str, Race], notices: list[str]
) -> None:
    left_out = sum((each.content.left_out for each in parts), Counter[str]())
    if stale := left_out["sessions"]:
        notices.append(
            f"{label}: {plural(stale, 'session')} with no current version did not count."
        )
    tell_of_invalid_contests(label, races, left_out, notices)
    ambiguous = sum((each.content.ambiguous for each in parts), Counter[str]())
    if marks := in_each_race(races, ambiguous):
        notices.append(f"{label}: marks that the export calls ambiguous did not count: {marks}.")


def _races(manifests: _Manifests, notices: list[str]) -> dict[str, Race]:
    races: dict[str, Race] = {}
    for entry in manifests["Contest"]:
        if (key := entry.text("Id", required=True)) in races:
            raise entry.fault(f"two contests have the Id {key}")
        ranks, winners = (entry.number(name, required=True) for name in ("NumOfRanks", "VoteFor"))
        races[key] = Race(entry.text("Description", required=True), {}, bool(ranks), winners or 0)
    for entry in manifests["Candidate"]:
        if race := races.get(entry.text("ContestId", required=True)):
            key, name = entry.text("Id", required=True), entry.text("Description", required=True)
            if key in race.candidates:
                raise entry.fault(f"two candidates have the Id {key}")
            if undeclared := heading(name) == "undeclared":
                notices.append(
                    f"In {race.name}, '{name}' is read as the line for undeclared write-ins. If it "
                    "is a choice that can win, set the rule 'write_ins: candidate'."
                )
            if undeclared or is_write_in(fold(entry.text("Type"))) or is_write_in(name):
                name = name_write_in(race.candidates.values())
            elif race.ranked and entry.flag("Disabled"):
                notices.append(
                    f"In {race.name}, the export marks {name} as disabled. Any marks for them "
                    "count all the same. Check that the official count did likewise."
                )
            race.candidates[key] = name
    return races
