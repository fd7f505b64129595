"""Bound the tallies of a count for several members, after an incident and any order of events.

These are Lemmas 1 to 3 and 5 of docs/checking/stv-methods.md, which are taken on trust. Values are
whole numbers of which `VOTE` make one vote. High ones are rounded up, and low ones down.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

VOTE = 10**12
NOBODY = -1

DUST = {"scotland": VOTE // 10**5, "rctab": 2 * VOTE // 10**4, "nsw-local": 0, "senate": 0}
"""For each rule, the most that a paper loses at a surplus when its value is cut to places."""

Group = frozenset[int]
NO_ONE: Group = frozenset()


class Leeway(NamedTuple):
    """Lemma 1: the reference quota, and how far an incident can move the tallies against it.

    `up[j]` bounds the value that arrives, plus j times any fall in the quota. `down[j]` bounds the
    value that leaves, plus j times any rise.
    """

    quota: int
    up: list[int]
    down: list[int]


def find_leeway(
    ballots: Mapping[tuple[int, ...], int], members: int, changed: int, added: int, removed: int
) -> Leeway:
    """The leeway of an incident that changes, adds and removes up to so many papers."""
    informal = ballots.get((), 0)
    formal = sum(ballots.values()) - informal
    removed = min(removed, formal)
    whole, over = divmod(formal + added - removed, members + 1)
    to_lower, to_raise = over + 1, members + 1 - over  # the papers that it takes to move the quota
    can_lower = whole > 0 and to_lower <= changed + added
    can_raise = to_raise <= removed + min(changed, informal)
    up, down = [], []
    for j in range(members + 2):
        up.append(VOTE * (changed + added + (max(0, j - to_lower) if can_lower else 0)))
        down.append(VOTE * (changed + removed + (max(0, j - to_raise) if can_raise else 0)))
    return Leeway(VOTE * (whole + 1), up, down)


class Event(NamedTuple):
    """Who stood or was undecided when some were `elected`, and whose surpluses then `moved`."""

    standing: Group
    undecided: Group
    elected: Group = NO_ONE
    moved: Group = NO_ONE


class Stack(NamedTuple):
    """The `papers` that bear one ranking, and the `low` and `high` values of each.

    `ranking` has only those who continued after the last event. The papers `may_wait` with these
    elected candidates, and if they `surely_wait` there is one. They may have been `reduced`.
    In NSW, papers of one `parcel` are in one real parcel, and a real parcel is in one `bundle`.
    In the Senate, the `bundle` is the last surplus that they may have been in, from 1.
    """

    papers: int
    ranking: tuple[int, ...]
    low: int = VOTE
    high: int = VOTE
    may_wait: Group = NO_ONE
    surely_wait: bool = False
    reduced: bool = False
    parcel: int = 0
    bundle: int = 0


class Table(NamedTuple):
    """All the papers, after so many `surpluses`. `spent` and `dust` are those of Lemma 3.

    `waiting` has the low and high tallies of those whose surplus is yet to move, and `caps` the
    most that each of the Senate's bundles is worth.
    """

    stacks: list[Stack]
    waiting: dict[int, tuple[int, int]]
    caps: dict[int, int]
    surpluses: int = 0
    spent: int = 0
    dust: int = 0


class TallyBounds(NamedTuple):
    """Each tally of the original papers. `with_undecided` is `low`, once the undecided are gone."""

    low: dict[int, int]
    high: dict[int, int]
    with_undecided: dict[int, int]
    spent: int
    dust: int


def way_of(stack: Stack, standing: Group) -> tuple[tuple[int, ...], int]:
    """A ranking's first standing candidate, preceded by those whom it puts higher."""
    for place, candidate in enumerate(stack.ranking):
        if candidate in standing:
            return stack.ranking[:place], candidate
    return stack.ranking, NOBODY


def share_passed_on(tally: int, exhausted: int, quota: int) -> tuple[int, int]:
    """Lemma 2's F, as a numerator and a denominator."""
    if tally <= quota:
        return 0, 1
    return (1, 1) if exhausted >= quota else (tally - quota, tally - exhausted)


def divided_up(numerator: int, denominator: int) -> int:
    """The quotient, rounded up."""
    return -(-numerator // denominator)


class ReferenceCount:
    """The original papers, counted along a history. With `by_intervals`, Lemma 5 replaces 3."""

    def __init__(self, rule: str, candidates: int, leeway: Leeway, by_intervals: bool) -> None:
        self.rule, self.candidates, self.leeway = rule, candidates, leeway
        self.by_intervals = by_intervals
        self.has_parcel_bundles = by_intervals and rule == "nsw-local"
        self.is_unweighted = by_intervals and rule == "senate"

    def first_table(self, ballots: Mapping[tuple[int, ...], int], eligible: Group) -> Table:
        """The papers as they were cast. Those with different first preferences never meet."""
        stacks = [Stack(papers, ranking) for ranking, papers in ballots.items() if ranking]
        return Table(self.rebundled(stacks, eligible, NO_ONE), {}, {})

    def tallies(self, table: Table, standing: Group, undecided: Group) -> TallyBounds:
        """The bounds for those who stand, who are undecided, and whose surplus waits."""
        high: dict[int, int] = Counter()
        possible: dict[int, list[Stack]] = defaultdict(list)
        sure: dict[int, list[tuple[object, Stack]]] = defaultdict(list)
        delayed: dict[int, list[tuple[object, Stack]]] = defaultdict(list)
        for stack in table.stacks:
            if stack.surely_wait:
                continue
            higher, holder = way_of(stack, standing)
            possible[holder].append(stack)
            on_the_way = undecided.intersection(higher)
            for candidate in on_the_way:
                high[candidate] += stack.papers * stack.high
            if not stack.may_wait:
                (delayed if on_the_way else sure)[holder].append(((stack.parcel, higher), stack))
        low: dict[int, int] = Counter()
        with_undecided, transfers = {}, self.transfers(table, standing)
        for c in standing:
            high[c] = self.high_at_large(table, possible[c])
            low[c] = self.low_tally(sure[c], transfers)
            with_undecided[c] = self.low_tally(sure[c] + delayed[c], transfers)
        for c, tally in table.waiting.items():
            low[c], high[c] = tally
        return TallyBounds(low, high, with_undecided, table.spent, table.dust)

    def high_tally(self, table: Table, pile: Iterable[Stack]) -> int:
        """The high value of a pile. NSW's bundles are rounded down, and the Senate's are capped."""
        bundles: dict[int, int] = Counter()
        for stack in pile:
            bundles[stack.bundle] += stack.papers * stack.high
        if self.has_parcel_bundles:
            return sum(value - value % VOTE for value in bundles.values())
        return sum(min(value, table.caps.get(bundle, value)) for bundle, value in bundles.items())

    def high_at_large(self, table: Table, pile: list[Stack]) -> int:
        """The same for a standing candidate. In the Senate, each waiting pile keeps a quota."""
        if not self.is_unweighted:
            return self.high_tally(table, pile)
        total = self.high_tally(table, (stack for stack in pile if not stack.may_wait))
        for c, (_, high) in table.waiting.items():
            outside = self.high_tally(table, (stack for stack in pile if c in stack.may_wait))
            total += min(outside, self.cap(high))
        return total

    def cap(self, high_tally: int) -> int:
        """The most value that the papers possibly in an elected pile can have, beyond its quota."""
        return max(0, high_tally + self.leeway.up[1] - self.leeway.quota)

    def low_tally(self, pile: Collection[tuple[object, Stack]], transfers: int) -> int:
        """The low value of some stacks, each given with its parcel, less what rounding may hide."""
        return sum(stack.papers * stack.low for _, stack in pile) - self.gap(pile, transfers)

    def transfers(self, table: Table, standing: Group) -> int:
        """The most Senate transfers at a reduced value: one at each, from each who has left."""
        return table.surpluses * (self.candidates - len(standing))

    def gap(self, pile: Iterable[tuple[object, Stack]], transfers: int = 0) -> int:
        """The most by which rounding to whole votes can put a tally below its papers' value."""
        if self.rule == "senate":
            return VOTE * transfers
        if self.rule != "nsw-local":
            return 0
        parcels: dict[object, int] = Counter()
        for parcel, stack in pile:
            if stack.reduced:
                parcels[parcel] += stack.papers * stack.low
        if self.by_intervals or not any(self.leeway.down):  # no real value is below its low one
            return sum(value % VOTE for value in parcels.values())
        return sum(min(value, VOTE) for value in parcels.values())

    def after(self, table: Table, event: Event) -> Table:
        """The papers after an event."""
        standing = event.standing - event.elected
        stacks = self.rebundled(table.stacks, event.standing, event.undecided)
        table = table._replace(stacks=self.after_election(stacks, event))
        for candidate in sorted(event.moved):
            table = self.after_surplus(table, candidate, standing)
        if event.moved:
            table = table._replace(stacks=self.rebundled(table.stacks, standing, event.undecided))
        waiting = {}
        for c in (event.elected | table.waiting.keys()) - event.moved:
            pile = [stack for stack in table.stacks if c in stack.may_wait]
            sure = [(stack.parcel, stack) for stack in pile if stack.surely_wait]
            low = self.low_tally(sure, self.transfers(table, standing))
            waiting[c] = low, self.high_tally(table, pile)
        return table._replace(waiting=waiting)

    def after_election(self, stacks: list[Stack], event: Event) -> list[Stack]:
        """Set aside the papers of those elected, and split each parcel by the way that it came."""
        continuing = (event.standing - event.elected) | event.undecided
        parcels: dict[object, int] = {}
        alike: dict[tuple[Any, ...], int] = Counter()  # stacks that no longer differ become one
        for stack in stacks:
            papers, ranking, low, high, may_wait, surely_wait, reduced, parcel, bundle = stack
            higher, holder = ((), NOBODY) if surely_wait else way_of(stack, event.standing)
            if holder in event.elected:
                surely_wait = not may_wait and event.undecided.isdisjoint(higher)
                may_wait = may_wait | {holder}
            if self.rule == "nsw-local":
                parcel = parcels.setdefault((parcel, higher, holder), len(parcels))
            ranking = tuple(filter(continuing.__contains__, ranking))
            alike[ranking, low, high, may_wait, surely_wait, reduced, parcel, bundle] += papers
        return [Stack(papers, *rest) for rest, papers in alike.items()]

    def rebundled(self, stacks: list[Stack], standing: Group, undecided: Group) -> list[Stack]:
        """Split each bundle by holder. The parts with a paper whose holder is unsure stay one."""
        if not self.has_parcel_bundles:
            return stacks
        parts, unsure = [], set()
        for stack in stacks:
            higher, holder = way_of(stack, standing)
            parts.append((stack.bundle, holder))
            if stack.may_wait or undecided.intersection(higher):
                unsure.add(parts[-1])
        names = [(part[0], NOBODY) if part in unsure else part for part in parts]
        number = {name: index for index, name in enumerate(dict.fromkeys(names))}
        return [stack._replace(bundle=number[name]) for stack, name in zip(stacks, names)]

    def after_surplus(self, table: Table, candidate: int, standing: Group) -> Table:
        """Give new values to the papers that an elected candidate may hold, and set them free."""
        stacks = [stack for stack in table.stacks if candidate not in stack.may_wait]
        pile = [stack for stack in table.stacks if candidate in stack.may_wait]
        most, surpluses, caps = self.high_tally(table, pile), table.surpluses + 1, table.caps
        if self.is_unweighted:
            values = self.unweighted_values(pile, most, self.transfers(table, standing))
            caps = {**caps, surpluses: self.cap(most)}
        else:
            values = self.weighted_values(pile, most, standing)
        for s, (low, high) in zip(pile, values):
            may_wait, bundle = s.may_wait - {candidate}, surpluses if caps else s.bundle
            stacks.append(
                Stack(s.papers, s.ranking, low, high, may_wait, False, True, s.parcel, bundle)
            )
        spent = table.spent + (0 if self.by_intervals else max(0, self.leeway.quota - most))
        dust = table.dust + DUST[self.rule] * sum(stack.papers for stack in pile)
        return Table(stacks, table.waiting, caps, surpluses, spent, dust)

    def weighted_values(
        self, pile: list[Stack], most: int, standing: Group
    ) -> list[tuple[int, int]]:
        """Each stack's new low and high values, where a surplus multiplies the old one."""
        sure = [stack for stack in pile if stack.surely_wait]
        least_exhausted = most_exhausted = 0
        if self.rule == "nsw-local":
            least_exhausted = sum(s.papers * s.low for s in sure if not s.ranking)
            most_exhausted = sum(s.papers * s.high for s in pile if standing.isdisjoint(s.ranking))
        least, quota = sum(stack.papers * stack.low for stack in sure), self.leeway.quota
        if self.by_intervals:
            least -= self.gap((stack.parcel, stack) for stack in sure)
            for_low, for_high = quota + self.leeway.down[1], quota - self.leeway.up[1]
        else:
            for_low, for_high = quota + self.gap((s.parcel, s) for s in pile), quota
        low, of_low = share_passed_on(least, least_exhausted, for_low)
        high, of_high = share_passed_on(most, most_exhausted, for_high)
        return [
            (s.low * low // of_low, divided_up(s.high * high, of_high) if s.surely_wait else s.high)
            for s in pile
        ]

    def unweighted_values(
        self, pile: list[Stack], most: int, transfers: int
    ) -> list[tuple[int, int]]:
        """The same in the Senate, where every paper takes the surplus over the number of papers."""
        quota, up, down = self.leeway.quota, self.leeway.up[1], self.leeway.down[1]
        # A paper with a low value of 0 may have stayed with somebody who had no surplus.
        present = [stack for stack in pile if stack.surely_wait and stack.low]
        least = self.low_tally([(None, stack) for stack in present], transfers) - down - quota
        fewest_papers = sum(stack.papers for stack in present) - down // VOTE
        most_papers = sum(stack.papers for stack in pile) + up // VOTE
        low = max(0, least) // max(1, most_papers)
        high = min(VOTE, divided_up(self.cap(most), max(1, fewest_papers)))
        return [
            (low if s.low else 0, high) if s.surely_wait else (min(s.low, low), max(s.high, high))
            for s in pile
        ]
