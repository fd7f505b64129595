"""NIST's cast vote record report (SP 1500-103), whose JSON and XML have the same fields."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from audit.common.names import fold, heading, plural
from audit.files import limits
from audit.files.source import Source
from audit.files.tree import as_utf8, json_has, json_items, xml_items, xml_root
from audit.inputs.readers.raw import RawSeat, position
from audit.inputs.readers.vendors.cards import Card, Choices, Race, name_write_in, seats, vote
from audit.inputs.readers.vendors.node import Node
from audit.inputs.readers.vendors.scanners import part_by_source

_WRITTEN_IN = "write-in"  # the id for a write-in that is tied to no selection
_BY_RCTAB = re.compile(rb"Application\W{1,9}RCTab")
_QUERIED = {"needs-adjudication", "invalidated-rules"}
_WRAPPED = re.compile(rb'\{\s*"CastVoteRecordReport"\s*:')
_WRITE_IN_LINE = re.compile(r"(?i)write[\W_]*in|^uwi$|^$")
_KEYS = rb'"(?:CVR\.)?CastVoteRecordReport"|"CVRSnapshot"\s*:'


@dataclass
class _Unclear:
    """How many doubtful marks in each contest were counted, and how many were not."""

    edition: int
    uncounted: Counter[str] = field(default_factory=Counter)
    counted: Counter[str] = field(default_factory=Counter)

    def notices(self, races: dict[str, Race]) -> Iterator[str]:
        for key, race in races.items():
            if race.ranked and self.uncounted[key]:
                yield (
                    f"In {race.name}, {plural(self.uncounted[key], 'mark')} did not count, being "
                    "not allocable or yet to be adjudicated."
                )
            if race.ranked and self.counted[key]:
                yield (
                    f"In {race.name}, {plural(self.counted[key], 'mark')} counted, though the "
                    "export is unsure of each, or queries its contest or its card. Check that the "
                    "official count did likewise."
                )


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return xml_root(source) == "CastVoteRecordReport" or json_has(source, _KEYS)


def read(source: Source) -> list[RawSeat]:
    """A seat for each ranked contest."""
    cards: list[Card] = []
    elections, places, devices = [], {}, []
    unclear = _Unclear(source.settings.edition)
    for name, value in _items(source):
        if name == "CVR":
            record = Node.of(f"CVR {len(cards) + 1} of {source.label}", value)
            cards.append(_card(record, unclear))
            devices.append(record.text("CreatingDeviceId"))
        elif name == "Election":
            elections.append(Node.of(source.label, value, name))
        elif name == "GpUnit":
            unit = Node.of(source.label, value, name)
            places[_id(unit)] = unit.text("Name")
    if not cards or not elections:
        missing = "Election to name its contests" if cards else "CVR, so there are no ballots"
        raise Node(source.label, {}).fault(f"this NIST cast vote record report has no {missing}")
    for card in cards:
        card.place = places.get(card.place) or card.place
        card.batch = card.batch or card.place
    if source.settings.edition > 1:
        part_by_source(cards, devices)
    _rank_by_position(cards, elections)
    votes = {each for card in cards for each in card.votes}
    races = _races(elections, {key for key, choices in votes if any(r for _, r in choices)})
    for key in {key for key, choices in votes if _WRITTEN_IN in dict(choices)} & races.keys():
        races[key].candidates[_WRITTEN_IN] = name_write_in(races[key].candidates.values())
    source.notices += unclear.notices(races)
    found = seats(source.label, races, cards, source.notices, "", source.settings.several_members)
    if _BY_RCTAB.search(as_utf8(source)):
        for seat in found:
            seat.terms = replace(seat.terms, counting="rctab", because="RCTab wrote its file")
    return found


def _items(source: Source) -> Iterator[tuple[str, Any]]:
    if source.opening.startswith(b"<"):
        return xml_items(source)
    names = ("CVR", "Election", "GpUnit")
    root = "CastVoteRecordReport." if _WRAPPED.match(source.opening) else ""
    return ((name, value) for name in names for value in json_items(source, f"{root}{name}.item"))


def _id(node: Node) -> str:
    return node.text("ObjectId") or node.text("@id", required=True)


def _card(record: Node, unclear: _Unclear) -> Card:
    snapshots = record.all("CVRSnapshot", required=True)
    if current := record.text("CurrentSnapshotId"):
        snapshots = [snapshot for snapshot in snapshots if _id(snapshot) == current]
    if len(snapshots) != 1:
        raise record.fault("CurrentSnapshotId does not pick out one of its snapshots")
    card = Card(record.where, [], place=record.text("BallotStyleUnitId"))
    for contest in snapshots[0].all("CVRContest"):
        key = contest.text("ContestId", required=True)
        card.votes.append(vote(key, _choices(contest, key, snapshots[0], unclear)))
    if batch := record.text("BatchId"):
        card.batch = "-".join(filter(None, (record.text("CreatingDeviceId"), batch)))
        if sequence := record.text("BatchSequenceId"):
            card.position = position(sequence, record.where)
    printed = record.text("BallotAuditId") or record.text("BallotPrePrintedId")
    card.id = printed or record.text("UniqueId")
    if card.id and (sheet := record.text("BallotSheetId")) not in ("", "1"):
        card.id += f" sheet {sheet}"
    card.located = bool(printed or card.position)
    return card


def _choices(contest: Node, key: str, snapshot: Node, unclear: _Unclear) -> Choices:
    """The marks that count. One that has no rank has its position on the paper, negated."""
    counted: list[tuple[str, int]] = []
    others: list[tuple[str, int]] = []
    is_queried = not _QUERIED.isdisjoint(contest.texts("Status") + snapshot.texts("Status"))
    for selection in contest.all("CVRContestSelection"):
        for box in selection.all("SelectionPosition", required=True):
            answers = _answer(box, "HasIndication"), _answer(box, "IsAllocable")
            if answers[0] == "no":
                continue
            written = "CVRWriteIn" in box.fields
            choice = selection.text("ContestSelectionId", required=not written) or _WRITTEN_IN
            mark = choice, box.rank() or selection.rank() or -(box.number("Position") or 0)
            if not _counts(box, selection, is_queried, unclear.edition):
                others.append(mark)
                continue
            counted.append(mark)
            if is_queried or "unknown" in answers:
                unclear.counted[key] += 1
    # An overvote may be given as marks that are not allocable. It is for the rules to deal with.
    taken, shared = {rank for _, rank in counted}, Counter(rank for _, rank in others)
    overvotes = [
        (choice, rank) for choice, rank in others if shared[rank] > 1 and rank not in taken
    ]
    unclear.uncounted[key] += len(others) - len(overvotes)
    return (*counted, *overvotes)


def _counts(box: Node, selection: Node, is_queried: bool, edition: int) -> bool:
    """Whether a mark counts. A write-in does even while its name awaits adjudication."""
    allocable, status = _answer(box, "IsAllocable"), selection.texts("Status")
    written = "CVRWriteIn" in box.fields
    if allocable == "no" or ("needs-adjudication" in status and not written):
        return False
    if edition == 1:
        return True
    is_marginal = _answer(box, "HasIndication") == "unknown" and allocable != "yes"
    is_waiting = allocable == "unknown" and is_queried and not written
    return not (is_marginal or is_waiting or "invalidated-rules" in status)


def _answer(box: Node, name: str) -> str:
    answer = box.text(name).lower()
    if answer not in ("yes", "no", "unknown", ""):
        raise box.fault(f"{name} is '{answer[:40]}', but must be yes, no or unknown")
    return answer


def _rank_by_position(cards: list[Card], elections: list[Node]) -> None:
    """Use each mark's position as its rank, in ranked contests that give no ranks."""
    votes = {each for card in cards for each in card.votes}
    unranked = {(key, choices) for key, choices in votes if any(r < 0 for _, r in choices)}
    if not unranked:
        return
    contests = (contest for election in elections for contest in election.all("Contest"))
    by_position = {_id(c) for c in contests if heading(c.text("VoteVariation")) == "rcv"}
    by_position -= {key for key, choices in votes if any(rank > 0 for _, rank in choices)}
    settled = {}
    for key, choices in unranked:
        ranks = [abs(rank) if key in by_position else max(rank, 0) for _, rank in choices]
        limits.check(elections[0].where, max(ranks), limits.RANKS, "ranks")
        marked = [choice for choice, _ in choices]
        settled[key, choices] = vote(key, tuple(zip(marked, ranks, strict=True)))
    for card in cards:
        card.votes = [settled.get(each, each) for each in card.votes]


def _races(elections: list[Node], with_ranks: set[str]) -> dict[str, Race]:
    people = _by_id([person for election in elections for person in election.all("Candidate")])
    races = {}
    for key, contest in _by_id([c for e in elections for c in e.all("Contest")]).items():
        variation = heading(fold(contest.text("VoteVariation")))
        ranked = variation == "rcv" or (variation in ("", "other") and key in with_ranks)
        race = Race(contest.text("Name") or key, {}, ranked, contest.number("NumberElected") or 1)
        selections = contest.all("ContestSelection") if ranked else []
        for option, selection in _by_id(selections).items():
            ids = [each for text in selection.texts("CandidateIds") for each in text.split()]
            line = selection.flag("IsWriteIn")
            if not line and (unknown := [each for each in ids if each not in people]):
                raise selection.fault(f"the candidate '{unknown[0][:40]}' is not listed")
            names = [people[each].text("Name") for each in ids if each in people]
            if not line:  # a candidate with no name goes by their id
                names = [name or each for name, each in zip(names, ids, strict=True)]
            name = " / ".join(filter(None, names))
            if line and _WRITE_IN_LINE.search(name):
                name = name_write_in(race.candidates.values())
            race.candidates[option] = name or selection.text("Selection") or option
        races[key] = race
    return races


def _by_id(nodes: list[Node]) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for node in nodes:
        if found.setdefault(_id(node), node) != node:
            raise node.fault(f"the id '{_id(node)[:40]}' is used twice")
    return found
