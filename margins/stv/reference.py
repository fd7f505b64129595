"""The reference count: the unchanged ballots, counted along any order of events.

Every paper has a low value and a high one, which allow for rounding and for not knowing which
minor candidates still stand. This is Lemmas 2 and 3 of docs/checking/stv-methods.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from margins.contest import Candidate
from margins.stv.effort import WorkLeft
from margins.stv.leeway import Leeway
from margins.stv.papers import Flags, Floats, Ints, RankingMatrix
from margins.stv.parcels import Companions
from margins.stv.poll import Poll
from margins.stv.rules import Ending, Parcels, Transfer

Group: TypeAlias = tuple[Candidate, ...]
"""Some candidates, in ascending order."""

TOLERANCE = 1e-4
"""Votes by which every test errs on the safe side. It is far above any error of floating point."""

_BYTES_OF_LEDGERS = 60_000_000
_TALLIES_KEPT = 600_000  # counting each candidate in each state


class Event(NamedTuple):
    """Who stood when some were `elected` (perhaps none), and whose surpluses then `moved`."""

    standing: Group
    undecided: Group
    elected: Group
    moved: Group


class Footing(NamedTuple):
    """The reference count's quota. With `none_below`, no paper's real value is below its low one.

    A count by intervals takes each surplus to be up to `above` votes larger, or `below` smaller.
    """

    quota: int
    none_below: bool
    above: int = 0
    below: int = 0


History: TypeAlias = tuple[Event, ...]


@dataclass(frozen=True)
class TallyRanges:
    """Bounds on each continuing or waiting candidate's votes, before the incident's leeway.

    `with_undecided` is like `low`. For NSW, it includes papers that the undecided may still hold.
    `spent` is the shortfall of those whose surpluses have moved. `dust` is the most value that
    rounding to decimal places has lost.
    """

    low: list[float]
    high: list[float]
    with_undecided: list[float]
    spent: float
    dust: float


@dataclass(frozen=True)
class PileBounds:
    """The papers that an elected candidate `surely` holds, and those `possibly` held."""

    surely: Flags
    possibly: Flags


@dataclass(frozen=True)
class PaperValues:
    """For each ranking, the low and high values of all its papers, and if they may be `reduced`.

    `parcel` and `bundle` are as they stood at the latest event, after which only those
    `continuing` held papers. So many `surpluses` have moved. `caps` are the Senate's, by bundle.
    """

    footing: Footing
    low: Floats
    high: Floats
    reduced: Flags
    parcel: Ints
    bundle: Ints
    continuing: Group
    waiting: dict[Candidate, PileBounds]
    spent: float = 0.0
    dust: float = 0.0
    surpluses: int = 0
    caps: tuple[float, ...] = ()
    waiting_tallies: dict[Candidate, tuple[float, float]] = field(default_factory=dict)

    def at_large(self) -> tuple[Flags, Flags]:
        """The papers that are surely in no waiting pile, and those that are possibly in none."""
        surely, possibly = np.ones(len(self.low), bool), np.ones(len(self.low), bool)
        for pile in self.waiting.values():
            surely &= ~pile.possibly
            possibly &= ~pile.surely
        return surely, possibly

    def rounded_away(self, parcels: Floats) -> Floats:
        """What to allow for the rounding down of parcels that have these low values."""
        if not self.footing.none_below:
            return np.minimum(parcels, 1)
        whole: Floats = np.floor(np.maximum(parcels - TOLERANCE, 0))
        return parcels - whole


class Reference:
    """The reference count of some papers, under any quota. Its results are cached."""

    def __init__(self, poll: Poll, papers: RankingMatrix, effort: WorkLeft) -> None:
        self._poll, self._rule, self._papers, self._effort = poll, poll.rule, papers, effort
        self._rows = np.arange(len(papers.numbers))
        self._companions = Companions(papers) if poll.rule.parcels is Parcels.AS_RECEIVED else None
        ledger_bytes = 32 * len(self._rows) + 2000
        self._ledger = lru_cache(max(64, _BYTES_OF_LEDGERS // ledger_bytes))(self._new_ledger)
        self.tallies = lru_cache(_TALLIES_KEPT // (papers.nobody + 10))(self._new_tallies)

    def footing(self, leeway: Leeway) -> Footing:
        """What the tallies depend on, of all that an incident could do."""
        return Footing(leeway.quota, none_below=not any(leeway.down))

    def charged(self, surpluses: int) -> int:
        """For how many of the surpluses that have moved the leeway must allow a change of quota."""
        return surpluses

    def forget(self) -> None:
        """Free the caches now. They refer back to this object, so they would linger."""
        self._ledger.cache_clear()
        self.tallies.cache_clear()

    def _new_tallies(
        self, footing: Footing, history: History, standing: Group, undecided: Group
    ) -> TallyRanges:
        ledger, papers = self._ledger(footing, history), self._papers
        self._effort.spend(60 + len(self._rows) * (0.012 + 0.0001 * len(standing + undecided)))
        surely, possibly = ledger.at_large()
        best = papers.best_mark(standing)
        holder = papers.named_by(best)
        high = self._high_at_large(ledger, possibly, holder)
        reduced = surely & ledger.reduced & (holder != papers.nobody)
        parcel, arrived = self._parcels(ledger, reduced, standing), surely
        if undecided:
            is_delayed = papers.best_mark(undecided) < best
            arrived, delayed = surely & ~is_delayed, np.flatnonzero(is_delayed & possibly)
            self._effort.spend(len(undecided) * (3 + 0.001 * len(delayed)))
            values, best = ledger.high[delayed], best[delayed]
            for candidate in undecided:
                high[candidate] = values @ (papers.marks[candidate].take(delayed) < best)
        low = with_undecided = self._rounded(ledger, parcel, holder, arrived, standing)
        if undecided and self._rule.ending is Ending.CLEAR_LEADERS:
            with_undecided = self._rounded(ledger, parcel, holder, surely, standing)
        for candidate, tally in ledger.waiting_tallies.items():
            low[candidate], high[candidate] = tally
        return TallyRanges(
            low.tolist(), high.tolist(), with_undecided.tolist(), ledger.spent, ledger.dust
        )

    def _high(self, ledger: PaperValues, counted: Flags, holder: Ints) -> Floats:
        """The high value of the papers `counted` with each holder."""
        return np.bincount(holder, ledger.high * counted, self._papers.nobody + 1).astype(float)

    def _high_at_large(self, ledger: PaperValues, counted: Flags, holder: Ints) -> Floats:
        """The same, of papers that are possibly in no waiting pile."""
        return self._high(ledger, counted, holder)

    def _tally_of(self, ledger: PaperValues, pile: PileBounds) -> tuple[float, float]:
        """An elected candidate's low and high tallies."""
        low = float(ledger.low @ pile.surely) - self._gap(ledger, pile.surely)
        return low, float(self._high(ledger, pile.possibly, np.zeros_like(self._rows))[0])

    def _parcels(self, ledger: PaperValues, free: Flags, standing: Group) -> Ints:
        """The parcels, once the papers that are `free` to move have gone on."""
        if self._companions is None or not free.any():
            return ledger.parcel
        rows = np.flatnonzero(free)
        self._effort.spend(100 + len(rows) * (0.25 + 0.003 * len(ledger.continuing)))
        parcel = ledger.parcel.copy()
        parcel[rows] = self._companions.split(rows, parcel[rows], ledger.continuing, standing)
        return parcel

    def _rounded(
        self, ledger: PaperValues, parcel: Ints, holder: Ints, counted: Flags, standing: Group
    ) -> Floats:
        """The low value of the papers `counted` with each holder, less what rounding may hide."""
        size = self._papers.nobody + 1
        totals: Floats = np.bincount(holder, ledger.low * counted, size).astype(float)
        if self._rule.places or not ledger.reduced.any():
            return totals
        if self._companions is None:
            # Under a vote from each candidate who has passed papers on, at each reduced value.
            return totals - ledger.surpluses * (self._papers.nobody - len(standing))
        counted = counted & ledger.reduced & (holder != self._papers.nobody)
        parcels = np.bincount(parcel, ledger.low * counted, len(holder))
        return totals - np.bincount(holder, ledger.rounded_away(parcels.astype(float)), size)

    def _gap(self, ledger: PaperValues, pile: Flags) -> float:
        """The most by which rounding each parcel down can lower an elected candidate's tally."""
        if self._companions is None:
            return 0.0  # The Senate's one surplus is of papers at full value.
        parcels = np.bincount(ledger.parcel, ledger.low * (pile & ledger.reduced))
        return float(ledger.rounded_away(parcels.astype(float)).sum())

    def _new_ledger(self, footing: Footing, history: History) -> PaperValues:
        if not history:
            values, zeros = self._papers.numbers.astype(float), np.zeros_like(self._rows)
            everyone = tuple(range(self._papers.nobody))
            return PaperValues(footing, values, values, zeros > 0, zeros, zeros, everyone, {})
        ledger, event = self._ledger(footing, history[:-1]), history[-1]
        self._effort.spend((100 + 0.03 * len(self._rows)) * max(0.5, len(event.moved)))
        continuing = [c for c in event.standing if c not in event.elected]
        ledger = self._after_election(ledger, event)
        ledger = replace(ledger, continuing=(*continuing, *event.undecided))
        exhausted = self._exhausted(continuing, event.undecided)
        for candidate in event.moved:
            waiting = {c: pile for c, pile in ledger.waiting.items() if c != candidate}
            ledger = self._after_surplus(ledger, ledger.waiting[candidate], exhausted)
            ledger = replace(ledger, waiting=waiting, surpluses=ledger.surpluses + 1)
        if event.moved:
            ledger = self._bundled(ledger, continuing, event.undecided)
        tallies = {c: self._tally_of(ledger, pile) for c, pile in ledger.waiting.items()}
        return replace(ledger, waiting_tallies=tallies)

    def _bundled(
        self, ledger: PaperValues, standing: Sequence[Candidate], undecided: Group
    ) -> PaperValues:
        """Only a count by intervals keeps bundles."""
        return ledger

    def _after_election(self, ledger: PaperValues, event: Event) -> PaperValues:
        surely, possibly = ledger.at_large()
        best = self._papers.best_mark(event.standing)
        holder = self._papers.named_by(best)
        surely &= best < self._papers.best_mark(event.undecided)
        piles = {
            c: PileBounds(surely & (holder == c), possibly & (holder == c)) for c in event.elected
        }
        parcel = self._parcels(ledger, possibly, event.standing)
        ledger = self._bundled(ledger, event.standing, event.undecided)
        return replace(ledger, parcel=parcel, waiting=ledger.waiting | piles)

    def _exhausted(self, continuing: list[Candidate], undecided: Group) -> PileBounds | None:
        """The papers with no next preference, if the rule sets them apart."""
        if self._rule.transfer is not Transfer.WEIGHTED_UNEXHAUSTED:
            return None
        papers = self._papers
        possibly = papers.preferred(continuing) == papers.nobody
        return PileBounds(possibly & (papers.preferred(undecided) == papers.nobody), possibly)

    def _set_apart(
        self, ledger: PaperValues, pile: PileBounds, exhausted: PileBounds | None
    ) -> tuple[float, float]:
        """The low and high values of the exhausted papers in a pile."""
        if exhausted is None:
            return 0.0, 0.0
        least = float(ledger.low @ (pile.surely & exhausted.surely))
        return least, float(ledger.high @ (pile.possibly & exhausted.possibly))

    def _after_surplus(
        self, ledger: PaperValues, pile: PileBounds, exhausted: PileBounds | None
    ) -> PaperValues:
        quota = ledger.footing.quota
        least, most = float(ledger.low @ pile.surely), float(ledger.high @ pile.possibly)
        least_apart, most_apart = self._set_apart(ledger, pile, exhausted)
        gap = self._gap(ledger, pile.possibly)
        low = fraction(least, least_apart, quota + gap)
        high = fraction(most, most_apart, quota)
        return replace(
            ledger,
            low=np.where(pile.possibly, ledger.low * low, ledger.low),
            high=np.where(pile.surely, ledger.high * high, ledger.high),
            reduced=ledger.reduced | pile.possibly,
            spent=ledger.spent + max(0.0, quota - most),
            dust=ledger.dust + self._dust(pile),
        )

    def _dust(self, pile: PileBounds) -> float:
        """The most that a pile's papers lose when their values are cut to the rule's places."""
        if not self._rule.places:
            return 0.0
        roundings = 2 if self._rule.rounds_fraction else 1
        return roundings * int(self._papers.numbers @ pile.possibly) / self._rule.unit


def fraction(value: float, set_apart: float, quota: float) -> float:
    """The part of its value that a paper takes on. A pile short of the quota passes nothing on.

    >>> fraction(60, 0, 30), fraction(60, 20, 30), fraction(60, 40, 30), fraction(20, 0, 30)
    (0.5, 0.75, 1.0, 0.0)
    """
    if value <= quota:
        return 0.0
    if set_apart >= quota:
        return 1.0
    return (value - quota) / (value - set_apart)
