"""Check a bound for several members, by walking through every count that an incident allows.

A proof says only which search to make. The tests of each step are Lemma 4 of
docs/checking/stv-methods.md, which is taken on trust. Start from `check_stv`, at the foot.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from margins.proof.checker import require
from margins.proof.stv_count import (
    DUST,
    NO_ONE,
    VOTE,
    Event,
    Group,
    Leeway,
    ReferenceCount,
    Table,
    TallyBounds,
    find_leeway,
)

MOST_STV_WORK = 2_000_000_000  # rankings looked at: about an hour
STACKS_KEPT = 1_500_000


class StvContest(NamedTuple):
    """All that the checker is told of a contest. None of it comes from the proof.

    A candidate who is not `eligible` goes out before anybody is elected.
    """

    ballots: Mapping[tuple[int, ...], int]
    candidates: int
    eligible: Collection[int]
    members: int
    rule: str


class Point(NamedTuple):
    """The end of a stage, before anybody is elected on its tallies.

    Each of the `undecided` may or may not have been excluded. Those `leaving` have been, and
    may still hold papers. `waiting` has the surpluses yet to move, by the stage of election.
    """

    standing: Group
    undecided: Group = NO_ONE
    leaving: Group = NO_ONE
    elected: Group = NO_ONE
    waiting: tuple[Group, ...] = ()
    history: tuple[Event, ...] = ()

    def seating(self, elected: Group) -> Point:
        """The point once these are elected. Its history is yet to say so."""
        waiting = (*self.waiting, elected) if elected else self.waiting
        return self._replace(
            standing=self.standing - elected, elected=self.elected | elected, waiting=waiting
        )

    @property
    def all_waiting(self) -> Group:
        """Everybody whose surplus is yet to move."""
        return NO_ONE.union(*self.waiting)


class Walk:
    """The search for a count that elects `at_least` so many of those `wanted`."""

    def __init__(
        self, contest: StvContest, wanted: Group, at_least: int, leeway: Leeway, proof: Any
    ) -> None:
        self.wanted, self.at_least, self.leeway, self.rule = wanted, at_least, leeway, contest.rule
        self.eligible = frozenset(contest.eligible)
        self.filled = min(contest.members, len(self.eligible))
        self.minors = frozenset(proof["minors"])
        self.by_intervals = proof["method"] != "sums"
        self.in_order = proof["method"] == "intervals-in-order"
        self.in_turns = self.by_intervals and self.rule == "senate"
        self.reference = ReferenceCount(self.rule, contest.candidates, leeway, self.by_intervals)
        self.first = self.reference.first_table(contest.ballots, self.eligible)
        self.table = lru_cache(max(12, STACKS_KEPT // (len(contest.ballots) + 1)))(self._table)
        self.counted = lru_cache(10_000)(self._counted)
        self.work = 0

    def spend(self, work: int) -> None:
        self.work += work
        require(self.work <= MOST_STV_WORK, "its search is too long to check")

    def _table(self, history: tuple[Event, ...]) -> Table:
        if not history:
            return self.first
        before = self.table(history[:-1])
        self.spend(4 * len(before.stacks))
        return self.reference.after(before, history[-1])

    def _counted(self, history: tuple[Event, ...], standing: Group, unsure: Group) -> TallyBounds:
        self.spend(100 + len(self.table(history).stacks))
        return self.reference.tallies(self.table(history), standing, unsure)

    def tallies(self, point: Point) -> TallyBounds:
        return self.counted(point.history, point.standing, point.undecided | point.leaving)

    def reaches_target(self) -> bool:
        """Whether any sequence of steps that pass their tests may meet the target."""
        unexplored = [Point(self.eligible)]
        seen = set(unexplored)
        while unexplored:
            point = unexplored.pop()
            if self.has_missed(point):
                continue
            if self.may_have_met(point):
                return True
            found = [after for after in self.following(point) if after not in seen]
            seen.update(found)
            unexplored += reversed(found)
        return False

    def may_have_met(self, point: Point) -> bool:
        """Whether the target is met, or would be if the undecided went out."""
        others = (point.elected | point.standing) - self.wanted
        is_met = len(point.elected & self.wanted) >= self.at_least
        return is_met or len(others) <= self.filled - self.at_least

    def has_missed(self, point: Point) -> bool:
        """Whether too many others are elected, or too few of those wanted are left."""
        left = (point.elected | point.standing | point.undecided) & self.wanted
        others = point.elected - self.wanted
        return len(left) < self.at_least or len(others) > self.filled - self.at_least

    def following(self, point: Point) -> Iterator[Point]:
        """Points that between them cover whatever a real count does next."""
        tallies = self.tallies(point)
        if contender := self.undecided_contender(point, tallies):
            gone = point._replace(undecided=point.undecided - contender)
            yield gone
            yield gone._replace(standing=point.standing | contender)
            if self.in_turns:
                yield gone._replace(leaving=point.leaving | contender)
            return
        for elected in self.elections(point):
            seated = point.seating(elected)
            if self.may_have_met(seated) or self.has_missed(seated):
                yield seated
            elif self.in_turns and elected:  # the exclusion may go on before any surplus moves
                event = Event(point.standing, point.undecided | point.leaving, elected)
                yield seated._replace(history=(*point.history, event))
            elif not point.leaving:
                yield from self.transfers(point, elected)
            elif NO_ONE in self.elections(point._replace(leaving=NO_ONE)):
                yield from self.transfers(point._replace(leaving=NO_ONE), NO_ONE)

    def transfers(self, point: Point, elected: Group) -> Iterator[Point]:
        """What may come next once these are elected, and nobody else has a quota."""
        seated, tallies = point.seating(elected), self.tallies(point)
        if leaders := self.clear_leaders(seated, tallies):
            yield seated.seating(leaders)
        if seated.waiting:
            event = Event(point.standing, point.undecided, elected)
            yield from self.surpluses(seated, event, tallies)
        else:
            yield from self.exclusions(point, tallies)

    def charged(self, point: Point) -> int:
        """The surpluses that have moved, and that may have carried a change of the quota on."""
        return 0 if self.by_intervals else len(point.elected - point.all_waiting)

    def to_give(self, point: Point, tallies: TallyBounds, more: int = 0) -> int:
        """What is left to give, once everybody elected has a quota. `more` may yet be elected."""
        short = sum(max(0, self.leeway.quota - tallies.high[c]) for c in point.all_waiting)
        quotas = self.charged(point) + len(point.all_waiting) + more
        return self.leeway.up[quotas] - tallies.spent - short

    def to_take(self, point: Point, tallies: TallyBounds, unelected: Iterable[int]) -> int:
        """What is left to take, once these candidates are all below the quota."""
        is_whole = not DUST[self.rule] or not point.history
        highest = self.leeway.quota - (VOTE if is_whole else 0)
        over = sorted((tallies.low[c] - highest for c in unelected), reverse=True)
        down = self.leeway.down[self.charged(point) :]
        ways = range(min(len(over) + 1, len(down)))
        return min(down[n] - sum(over[:n]) for n in ways) + tallies.dust

    def undecided_contender(self, point: Point, tallies: TallyBounds) -> Group:
        """An undecided candidate who might be elected now, if there is one."""
        if not point.undecided:
            return NO_ONE
        strongest = max(sorted(point.undecided), key=lambda c: tallies.high[c])
        needed = self.leeway.quota
        if self.rule == "nsw-local":  # or enough to be a clear leader
            vacancies = self.filled - len(point.elected)
            others = sorted((tallies.low[c] for c in point.standing), reverse=True)[vacancies - 1 :]
            needed = min(needed, sum(others) - self.to_take(point, tallies, ()))
        is_able = tallies.high[strongest] + self.to_give(point, tallies, more=1) >= needed
        return frozenset([strongest]) if is_able else NO_ONE

    def elections(self, point: Point) -> Iterator[Group]:
        """Each set of candidates who could be just those with a quota."""
        tallies = self.tallies(point)
        least = self.leeway.quota - self.to_give(point, tallies, more=1)
        able = {c for c in point.standing if tallies.high[c] >= least}
        bound = frozenset(c for c in able if self.to_take(point, tallies, [c]) < 0)
        vacancies = self.filled - len(point.elected)
        for size in range(min(len(able), vacancies) - len(bound) + 1):
            for chosen in combinations(sorted(able - bound), size):
                self.spend(100)
                seated = point.seating(bound.union(chosen))
                to_take = self.to_take(seated, tallies, seated.standing)
                if to_take >= 0 and self.to_give(seated, tallies) >= 0:
                    yield bound.union(chosen)

    def clear_leaders(self, point: Point, tallies: TallyBounds) -> Group:
        """Leaders who meet the target, unless no such leaders could end NSW's count here."""
        leaders = self.best_leaders(point, tallies.high) if self.rule == "nsw-local" else NO_ONE
        if not leaders:
            return NO_ONE
        low, waiting = tallies.with_undecided, point.all_waiting
        others = sum(low[c] for c in point.standing - self.best_leaders(point, low))
        surpluses = sum(max(0, tallies.low[c] - self.leeway.quota) for c in waiting)
        to_beat = others + surpluses - self.leeway.down[self.charged(point) + len(waiting)]
        needed = sum(max(0, to_beat - tallies.high[c]) for c in leaders)
        return leaders if needed <= self.to_give(point, tallies) else NO_ONE

    def best_leaders(self, point: Point, votes: Mapping[int, int]) -> Group:
        """The standing candidates with the most votes who would fill the vacancies as wanted."""
        vacancies = self.filled - len(point.elected)
        needed = self.at_least - len(self.wanted & point.elected)
        ranked = sorted(point.standing, key=lambda c: (-votes[c], c))
        chosen = [c for c in ranked if c in self.wanted][:needed]
        if len(chosen) < needed or len(ranked) < vacancies:
            return NO_ONE
        return frozenset(chosen + [c for c in ranked if c not in chosen][: vacancies - needed])

    def surpluses(self, point: Point, event: Event, tallies: TallyBounds) -> Iterator[Point]:
        """The point after each surplus that could be the next to move."""
        choices = [point.all_waiting]
        if self.rule != "rctab":  # where they all move together
            rivals = point.all_waiting if self.rule == "scotland" else point.waiting[0]
            swing = self.to_give(point, tallies) + self.to_take(point, tallies, point.standing)
            least = max(tallies.low[c] for c in rivals) - swing
            able = (c for c in sorted(rivals) if max(tallies.high[c], self.leeway.quota) >= least)
            choices = [frozenset([c]) for c in able]
        for moved in choices:
            waiting = tuple(group - moved for group in point.waiting if group - moved)
            history = (*point.history, event._replace(moved=moved))
            yield point._replace(waiting=waiting, history=history)

    def exclusions(self, point: Point, tallies: TallyBounds) -> Iterator[Point]:
        """The point after each exclusion that could be next. One covers those of all the minors."""
        minors = point.standing & self.minors
        if minors:
            yield point._replace(
                standing=point.standing - minors, undecided=point.undecided | minors
            )
        for lowest in sorted(point.standing - minors, key=lambda c: tallies.low[c]):
            if before := self.when_lowest(point, lowest):
                after = before._replace(standing=point.standing - {lowest})
                if self.in_order:
                    event = Event(point.standing, before.undecided)
                    after = after._replace(history=(*point.history, event))
                yield after._replace(leaving=frozenset([lowest])) if self.in_turns else after

    def when_lowest(self, point: Point, lowest: int) -> Point | None:
        """The point without the undecided who cannot outlast `lowest`. None if it is not lowest."""
        tallies, others = self.tallies(point), point.standing - {lowest}
        to_give, to_take = self.to_give(point, tallies), self.to_take(point, tallies, others)
        level = tallies.low[lowest] - to_take
        if to_take < 0 or sum(max(0, level - tallies.high[c]) for c in others) > to_give:
            return None
        outlasting = frozenset(c for c in point.undecided if tallies.high[c] + to_give >= level)
        if outlasting == point.undecided:
            return point
        return self.when_lowest(point._replace(undecided=outlasting), lowest)


def methods_proved(contest: StvContest) -> list[str]:
    """The methods that the lemmas cover, for a contest's rule."""
    if contest.rule == "senate":
        return ["sums", "intervals"] if contest.members <= 2 else ["intervals"]
    if contest.rule == "nsw-local":
        return ["sums", "intervals", "intervals-in-order"]
    return ["sums"] if contest.rule in ("scotland", "rctab") else []


def check_stv(
    contest: StvContest,
    wanted: Iterable[int],
    at_least: int,
    proof: Any,
    added: int = 0,
    removed: int = 0,
) -> int:
    """Check a proof, and return its margin: fewer changed ballots cannot elect so many of these.

    That holds whatever settles a tie, and even if so many ballots are `added` and `removed` too.
    """
    require(isinstance(proof, dict), "it has no proof")
    margin, minors = proof.get("margin"), proof.get("minors")
    require(type(margin) is int and margin >= 0, "its margin is not a whole number")
    require(all(type(n) is int and n >= 0 for n in (added, removed)), "its incident is not whole")
    if margin == 0:
        return 0
    require(proof.get("method") in methods_proved(contest), "its method is not one for this rule")
    is_list = isinstance(minors, list) and all(type(c) is int for c in minors)
    require(is_list, "its minor candidates are not a list of numbers")
    leeway = find_leeway(contest.ballots, contest.members, margin - 1, added, removed)
    walk = Walk(contest, frozenset(wanted), at_least, leeway, proof)
    require(
        not walk.reaches_target(), f"its search does not rule out {margin - 1:,} changed ballots"
    )
    return int(margin)
