"""Hart Verity's export: an XML file for each sheet, which names only the candidates marked."""

import re
from collections import Counter
from typing import Any, NamedTuple

from audit.common.names import fold
from audit.files import limits
from audit.files.source import Source
from audit.files.tree import xml_items, xml_root
from audit.inputs.readers.raw import RawSeat, position
from audit.inputs.readers.siblings import ExportPart, part
from audit.inputs.readers.vendors.cards import (
    Card,
    Race,
    name_write_in,
    seats,
    tell_of_invalid_contests,
    vote,
)
from audit.inputs.readers.vendors.node import Node

_LINE = "\n"  # starts the key of a line for write-ins, as it can start no name


class _Sheet(NamedTuple):
    """One file's card, each contest's title under its key, and the contests that are invalid."""

    card: Card
    titles: dict[str, str]
    invalid: list[str]


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return xml_root(source) == "Cvr"


def read(source: Source) -> list[RawSeat]:
    """Read one sheet's file, to be combined with the export's others later."""
    fields: dict[str, list[Any]] = {}
    for name, value in xml_items(source):
        fields.setdefault(name, []).append(value)
    sheet = Node(source.label, fields)
    card = Card(source.label, [], id=sheet.text("CvrGuid"))
    card.place = " ".join(split.text("Name") for split in sheet.all("PrecinctSplit"))
    # A precinct scanner has no batches, and keeps no order.
    if batch := sheet.text("BatchNumber"):
        card.batch = "-".join(filter(None, (sheet.text("DeviceSerialNumber"), batch)))
        if sheet.number("BatchSequence"):
            card.position = position(sheet.text("BatchSequence"), source.label)
    card.batch, card.located = card.batch or card.place, bool(card.position)
    names, invalid = {}, []
    for contest in _within(sheet, "Contests", "Contest"):
        key = contest.text("Id") or contest.text("Name", required=True)
        names[key] = contest.text("Name") or key
        # In an open primary, a voter who marks two parties' contests has a vote in neither.
        if _is_invalid(contest) and source.settings.edition > 1:
            invalid.append(key)
            continue
        options = _within(contest, "Options", "Option")
        card.votes.append(vote(key, tuple(mark for o in options for mark in _marks(o))))
    return part(source, _Sheet(card, names, invalid), _finish)


def _is_invalid(contest: Node) -> bool:
    """Whether a contest on a sheet has the element InvalidVote, which is usually empty."""
    return "InvalidVote" in contest.fields and contest.text("InvalidVote").lower() != "false"


def _within(node: Node, outer: str, inner: str) -> list[Node]:
    groups = node.all(outer, required=outer == "Contests")
    if stray := {name for group in groups for name in group.fields if name[0] != "{"} - {inner}:
        raise node.fault(f"{outer} holds {min(stray)[:40]}, where {inner} should be")
    return [each for group in groups for each in group.all(inner)]


def _marks(option: Node) -> list[tuple[str, int]]:
    """The (candidate, rank) of each mark in an option. '010' is rank 2; unranked is 0."""
    written, value = option.all("WriteInData"), option.text("Value", required=True)
    resolved = [w.text("Text") for w in written if w.text("WriteInDataStatus") == "Resolved"]
    name = option.text("Name", required=not written) or "".join(resolved)
    name = name or _LINE + option.text("Id")
    if not re.fullmatch("[01]{2,}", value):
        return [(name, 0)]
    limits.check(option.where, len(value), limits.RANKS, "ranks")
    return [(name, rank) for rank, digit in enumerate(value, 1) if digit == "1"]


def _finish(parts: list[ExportPart], notices: list[str]) -> list[RawSeat]:
    return [seat for sheets in _exports(parts) for seat in _export(sheets, notices)]


def _exports(parts: list[ExportPart]) -> list[list[ExportPart]]:
    """Group the sheets into exports: folders that share a contest, and no batch position."""
    folders: dict[str, list[ExportPart]] = {}
    for each in parts:
        folders.setdefault(each.folder, []).append(each)
    exports: list[tuple[set[str], set[tuple[str, int]], list[ExportPart]]] = []
    for sheets in folders.values():
        contests = {key for each in sheets for key in each.content.titles}
        places = {(c.batch, c.position) for each in sheets if (c := each.content.card).position}
        for known, taken, fellows in exports:
            if known & contests and taken.isdisjoint(places):
                known |= contests
                taken |= places
                fellows += sheets
                break
        else:
            exports.append((contests, places, sheets))
    return [fellows for _, _, fellows in exports]


def _export(parts: list[ExportPart], notices: list[str]) -> list[RawSeat]:
    # The files' names are random, so they are not what orders the papers.
    cards: list[Card] = [each.content.card for each in parts]
    cards.sort(key=lambda card: (card.batch, card.position or 0, card.id))
    titles = {key: name for each in parts for key, name in each.content.titles.items()}
    marked: dict[str, set[tuple[str, int]]] = {key: set() for key in sorted(titles)}
    for key, choices in {each for card in cards for each in card.votes}:
        marked[key].update(choices)
    races = {}
    for key, marks in marked.items():
        race = races[key] = Race(titles[key], {}, any(rank for _, rank in marks), nominated=False)
        for name in sorted({name for name, _ in marks}, key=lambda name: (fold(name), name)):
            line = name.startswith(_LINE)
            race.candidates[name] = name_write_in(race.candidates.values()) if line else name
    label = parts[0].folder if len(parts) > 1 else parts[0].label
    invalid = Counter(key for each in parts for key in each.content.invalid)
    tell_of_invalid_contests(label, races, invalid, notices)
    found = seats(label, races, cards, notices)
    notices.append(
        f"{label}: Hart's records do not say how many a contest elects. Each that is ranked is "
        "taken to elect one."
    )
    return found
