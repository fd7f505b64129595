"""What vendors' exports share: cards that each carry some of several contests."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TypeAlias, cast

import numpy as np

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.records import Indices, Records, indices
from audit.election.rules import OVERVOTE, Marks, is_write_in
from audit.inputs.readers.raw import Paper, RawSeat, as_mark, attach
from audit.inputs.readers.siblings import Unvoted
from audit.inputs.readers.terms import HOW_TO_READ_SEVERAL, CountingTerms, is_wanted

Choices: TypeAlias = tuple[tuple[str, int], ...]
"""The marks in one contest: the export's own id for each candidate, and the rank or else 0."""

Vote: TypeAlias = tuple[str, Choices]


@dataclass(slots=True)
class Card:
    """One paper. It is `located` if the export says where it lies, or what is printed on it."""

    where: str
    votes: list[Vote]
    batch: str = ""
    id: str = ""
    channel: str = ""
    place: str = ""
    position: int | None = None
    located: bool = True


@dataclass
class Race:
    """A contest as an export describes it, with each candidate's name under their id.

    It is `nominated` unless its names are only those that were met on the cards.
    """

    name: str
    candidates: dict[str, str] = field(default_factory=dict)
    ranked: bool = True
    winners: int = 1
    where: str = ""
    nominated: bool = True


@lru_cache(2**16)
def vote(contest: str, choices: Choices) -> Vote:
    """A card's vote in one contest, cached so that cards marked alike share the memory."""
    return contest, choices


def name_write_in(others: Iterable[str]) -> str:
    """A name for one more write-in line, unlike the `others`, that the rules will recognise.

    >>> name_write_in(["Alice"]), name_write_in(["Alice", "Write-in"])
    ('Write-in', 'Write-in 2')
    """
    lines = sum(map(is_write_in, others))
    return f"Write-in {lines + 1}" if lines else "Write-in"


def seats(
    label: str,
    races: dict[str, Race],
    cards: Sequence[Card],
    notices: list[str],
    where: str = "",
    several_members: bool = False,
) -> list[RawSeat]:
    """Make a seat of each ranked contest on the cards. `where` is where they are listed."""
    wanted = _wanted(where or label, races, several_members)
    if others := [race for key, race in races.items() if key not in wanted]:
        listed = join([race.name for race in others], most=4)
        notices.append(f"{label}: not read, as not single-winner ranked: {listed}.")
        if any(race.ranked and race.winners > 1 for race in others):
            notices.append(HOW_TO_READ_SEVERAL)
    votes: dict[str, dict[int, Choices]] = {key: {} for key in wanted}
    for number, card in enumerate(cards):
        for key, choices in card.votes:
            if key not in races:
                problem = f"the contest '{key[:40]}' is not one that the export lists."
                raise InputError(card.where, f"{problem} Get a fresh export.")
            if key in votes:
                if number in votes[key]:
                    problem = f"{races[key].name} is on this card twice. Get a fresh export."
                    raise InputError(card.where, problem)
                votes[key][number] = choices
    names = _names(label, {key: races[key].name for key in votes}, notices)
    deck = _Deck(label, cards)
    if lacking := [
        f"{names[key]} is not on {plural(len(cards) - len(on), 'card')}{_which(cards, on)}"
        for key, on in votes.items()
        if 0 < len(on) < len(cards)
    ]:
        notices.append(f"{label}: {join(lacking, most=4)}.")
    found = [_seat(deck, replace(races[key], name=names[key]), votes[key]) for key in votes]
    for seat, key in zip(found, votes, strict=True):
        seat.left_out = [race.name for race in others]
        if races[key].winners > 1:
            seat.terms = CountingTerms(races[key].winners, where or label)
    return found


def in_each_race(races: dict[str, Race], numbers: Counter[str]) -> str:
    """A phrase like 'Mayor (3) and Clerk (1)', for the ranked contests that have a number."""
    counted = [key for key, race in races.items() if race.ranked and numbers[key]]
    return join([f"{races[key].name} ({numbers[key]:,})" for key in counted], most=4)


def tell_of_invalid_contests(
    label: str, races: dict[str, Race], cards: Counter[str], notices: list[str]
) -> None:
    """Add a notice of how many cards the export marks as invalid for each contest."""
    if void := in_each_race(races, cards):
        notices.append(
            f"{label}: cards on which the export marks a contest as invalid are taken not to "
            f"carry it: {void}."
        )


def _which(cards: Sequence[Card], having: Collection[int]) -> str:
    """A phrase with the ids of the first few cards that lack a contest."""
    ids = [card.id for number, card in enumerate(cards) if number not in having]
    return f" ({join(ids, most=3)})" if all(ids) else ""


def _wanted(where: str, races: dict[str, Race], several_members: bool) -> list[str]:
    ranked = {key: race.winners for key, race in races.items() if race.ranked}
    wanted = [key for key in ranked if is_wanted(ranked[key], ranked.values(), several_members)]
    if not wanted:
        others = join([race.name for race in races.values()], most=4)
        problem = f"it has no ranked contest, only plurality ones: {others or 'none'}."
        raise InputError(where, f"{problem} Export the preferential contests.")
    return wanted


def _names(label: str, given: dict[str, str], notices: list[str]) -> dict[str, str]:
    """Each contest's name, with a number after it where several share one."""
    uses, seen = Counter(map(fold, given.values())), Counter[str]()
    names = dict(given)
    for key, name in given.items():
        if (total := uses[fold(name)]) > 1:
            seen[fold(name)] += 1
            names[key] = f"{name} ({seen[fold(name)]})"
            if seen[fold(name)] == 1:
                notices.append(
                    f"{label}: {total} contests are named '{name}'. They are read apart, and "
                    "numbered in the order of the export."
                )
    return names


class _Deck:
    """The batches, positions and ids of an export's cards, shared by all its contests."""

    def __init__(self, label: str, cards: Sequence[Card]) -> None:
        self.label, self.cards = label, cards
        self._shared: dict[bool, tuple[Indices, Records] | None] = {}

    def records(self, carrying: Collection[int]) -> tuple[Indices, Records]:
        """The cards to list for a contest that is on the cards `carrying`, and their records."""
        cards = self.cards
        numbered = bool(carrying) and all(cards[number].position for number in carrying)
        if numbered not in self._shared:
            self._shared[numbered] = None
            # Two sheets of one ballot may share an id. That matters only if they share a contest.
            with suppress(InputError):
                listed = [n for n, card in enumerate(cards) if card.position or not numbered]
                self._shared[numbered] = self._place(listed, numbered)
        rows, records = self._shared[numbered] or self._place(list(carrying), numbered)
        located = all(cards[number].located for number in carrying)
        return rows, replace(records, located=located, deck=self.label)

    def _place(self, listed: list[int], numbered: bool) -> tuple[Indices, Records]:
        papers = [
            Paper(c.where, (), c.batch, c.id, c.channel, c.place, c.position if numbered else None)
            for c in map(self.cards.__getitem__, listed)
        ]
        return indices(listed), cast(Records, attach(RawSeat("", self.label, []), papers).records)


def _seat(deck: _Deck, race: Race, votes: dict[int, Choices]) -> RawSeat:
    overvotes = {key for key, name in race.candidates.items() if fold(name) == "overvote"}
    keys = [key for key in race.candidates if key not in overvotes]
    numbers = {key: number for number, key in enumerate(keys)} | dict.fromkeys(overvotes, -1)
    people = {key for key in keys if not is_write_in(race.candidates[key])}
    voted = any(key in people for choices in votes.values() for key, _ in choices)
    kind = RawSeat if voted or len(people) == 1 else Unvoted
    seat = kind(race.name, deck.label, [race.candidates[key] for key in keys], declared=False)
    seat.mentions = dict.fromkeys(range(len(keys)), race.where or deck.label)
    seat.nominated = race.nominated
    if len(people) == 1 and not votes:
        return attach(seat, [])  # uncontested, so it was left off the paper
    known: dict[Choices, int] = {}
    ranking = np.full(len(deck.cards), -1, np.int32)
    for number, choices in votes.items():
        if choices not in known:
            known[choices] = len(known)
            seat.marks.append(_marks(race, numbers, choices, deck.cards[number].where))
        ranking[number] = known[choices]
    seat.counts = np.bincount(ranking + 1)[1:].tolist()
    rows, records = deck.records(votes.keys())
    absent = ranking[rows] < 0
    seat.records = replace(records, ranking=ranking[rows], absent=absent if absent.any() else None)
    return seat


def _marks(race: Race, numbers: dict[str, int], choices: Choices, where: str) -> Marks:
    ranks: list[list[int]] = [[] for _ in range(max((rank for _, rank in choices), default=0))]
    for key, rank in choices:
        if key not in numbers:
            problem = (
                f"the candidate '{key[:40]}' is not one that the export lists for {race.name}."
            )
            raise InputError(where, f"{problem} Get a fresh export.")
        if not rank:
            problem = f"a mark in the ranked contest {race.name} has no rank. Get a fresh export."
            raise InputError(where, problem)
        ranks[rank - 1].append(numbers[key])
    return tuple(OVERVOTE if -1 in group else as_mark(group) for group in ranks)
