"""Find the set of assertions whose smallest lead is largest.

Read backwards, an elimination order is a chain of standing sets, each one candidate larger than
the last. An assertion cuts a link of the chain, or a set. The best possible smallest lead is that
of the chain whose strongest cut is weakest: a bottleneck path, found as by Dijkstra.

An audit of piles runs this search again between rounds, so stored plans rely on what it returns.
"""

import heapq
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from audit.risk.assertion import Assertion
from audit.risk.cover import check, surviving_order
from margins.contest import Candidates, Contest
from margins.search.tallies import Integers, Tallies

_MOST_ASSERTIONS = 5_000
_LARGEST_FRONTIER = 500_000


@dataclass(frozen=True)
class AssertionSet:
    """Checked assertions, each with its `cover.support`; or none, and `why_none`."""

    assertions: tuple[Assertion, ...] = ()
    supports: tuple[tuple[int, int], ...] = ()
    why_none: str = ""


class TooHard(Exception):
    """No set of assertions was found, for the reason given."""


class Leads(Protocol):
    """The lead of every possible assertion in a seat."""

    def outlasts(self) -> Integers:
        """The 'not eliminated before' leads: a row for each winner, a column for each loser."""

    def not_next(self, standing: Candidates) -> Integers:
        """The lead of each candidate outside `standing`, if added to it, over each one in it.

        Rows and columns are in the candidates' order.
        """


class CountedLeads:
    """Leads as a contest's ballots give them."""

    def __init__(self, contest: Contest) -> None:
        self._tallies = Tallies(contest)

    def outlasts(self) -> Integers:
        everyone, first = self._tallies.everyone, self._tallies.first_preferences
        leads = np.zeros((len(everyone),) * 2, np.int64)
        for loser in everyone:
            against = self._tallies.comeback(frozenset([loser]))
            winners = list(against.outsiders)
            leads[winners, loser] = first[winners] - against.rivals[:, 0]
        return leads

    def not_next(self, standing: Candidates) -> Integers:
        back = self._tallies.comeback(standing)
        return back.tally[:, None] - back.rivals


def find_assertions(
    contest: Contest, questions: Iterable[Candidates], time_limit: float
) -> dict[Candidates, AssertionSet]:
    """For each set of challengers, assertions that rule them all out."""
    deadline = time.monotonic() + time_limit
    cuts = Cuts(contest.everyone, CountedLeads(contest), lambda: time.monotonic() > deadline)
    found = {}
    for challengers in dict.fromkeys(questions):
        try:
            lead = cuts.best_lead(challengers)
            assertions = cuts.trim(challengers, cuts.cover(challengers, lead)) if lead > 0 else ()
        except TooHard as reason:
            found[challengers] = AssertionSet(why_none=str(reason))
            continue
        if assertions:
            supports = check(contest, challengers, assertions)
            found[challengers] = AssertionSet(assertions, tuple(supports))
        else:
            found[challengers] = AssertionSet(why_none="a tie leaves no valid set of assertions")
    return found


class Cuts:
    """The search. It asks `is_late` at each step, and gives up once the answer is yes.

    Even if `best_lead` gives up, there is a set whose smallest lead is `lead_reached`.
    """

    def __init__(self, everyone: Candidates, leads: Leads, is_late: Callable[[], bool]) -> None:
        self._everyone, self._leads, self._is_late = everyone, leads, is_late
        self._outlasts = leads.outlasts()
        self.lead_reached = 0

    def _of_set(self, standing: Candidates) -> Assertion:
        """The strongest assertion that someone outside the set outlasts someone in it."""
        if self._is_late():
            raise TooHard("no set of assertions was found in the time limit (see --time-limit)")
        inside, outside = sorted(standing), sorted(self._everyone - standing)
        leads = self._outlasts.take(outside, 0).take(inside, 1)
        i, j = divmod(int(leads.argmax()), len(inside))
        return Assertion(outside[i], inside[j], None, int(leads[i, j]))

    def _of_links(self, standing: Candidates) -> list[tuple[Candidates, Assertion]]:
        """For each set one larger, the strongest assertion that its extra member is not next."""
        inside, outside = sorted(standing), sorted(self._everyone - standing)
        leads = self._leads.not_next(standing)
        best = zip(outside, leads.argmax(axis=1).tolist(), leads.max(axis=1).tolist(), strict=True)
        return [
            (standing | {c}, Assertion(c, inside[loser], standing | {c}, lead))
            for c, loser, lead in best
        ]

    def best_lead(self, challengers: Candidates) -> int:
        """The largest that the smallest lead of a set can be."""
        frontier: list[tuple[int, int, tuple[int, ...]]] = [(0, -1, (c,)) for c in challengers]
        heapq.heapify(frontier)
        visited = set()
        while len(frontier) < _LARGEST_FRONTIER:
            lead, depth, members = heapq.heappop(frontier)
            standing, self.lead_reached = frozenset(members), lead
            if standing == self._everyone:
                return lead
            if standing in visited:
                continue
            if (cut := self._of_set(standing).lead) > lead:
                heapq.heappush(frontier, (cut, depth, members))
                continue
            visited.add(standing)
            links = self._leads.not_next(standing).max(axis=1).tolist()
            for joining, link in zip(sorted(self._everyone - standing), links, strict=True):
                larger = tuple(sorted((*members, joining)))
                heapq.heappush(frontier, (max(lead, link), depth - 1, larger))
        raise TooHard("it has too many possible elimination orders for assertions")

    def cover(self, challengers: Candidates, lead: int) -> list[Assertion]:
        """Cut every chain at the first place where an assertion has at least this lead."""
        chosen: dict[Assertion, None] = {}
        waiting = [frozenset([c]) for c in sorted(challengers)]
        visited = set(waiting)
        while waiting:
            standing = waiting.pop()
            if (cut := self._of_set(standing)).lead >= lead:
                chosen[cut] = None
                continue
            for larger, link in self._of_links(standing):
                if link.lead >= lead:
                    chosen[link] = None
                elif larger not in visited:
                    visited.add(larger)
                    waiting.append(larger)
            if len(chosen) > _MOST_ASSERTIONS:
                raise TooHard(f"it would take more than {_MOST_ASSERTIONS:,} assertions")
        return list(chosen)

    def trim(self, challengers: Candidates, assertions: list[Assertion]) -> tuple[Assertion, ...]:
        """Drop those that the rest make needless, trying the narrowest and weakest first."""
        kept = sorted(
            assertions, key=lambda a: (a.lead, a.winner, a.loser, sorted(a.standing or ()))
        )
        for assertion in sorted(kept, key=lambda a: a.standing is None):
            if self._is_late():
                break
            rest = [other for other in kept if other is not assertion]
            # To drop a link's assertion opens the way to its set, and to nothing else.
            opened = (
                [tuple(assertion.standing)] if assertion.standing else [(c,) for c in challengers]
            )
            if surviving_order(self._everyone, opened, rest) is None:
                kept = rest
        return tuple(kept)
