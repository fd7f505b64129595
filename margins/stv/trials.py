"""Ballot changes on trial: what they cost, and whether a recount then meets the target."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from margins.contest import Ballots, Candidate, Order, Ranking
from margins.cost import Cost, Kind
from margins.stv.counting import Scrutiny
from margins.stv.effort import WorkLeft
from margins.stv.papers import Ints, RankingMatrix
from margins.stv.poll import Poll
from margins.stv.witness import Target
from margins.witness import Change, pair_up


@dataclass(frozen=True)
class Trial:
    """Changes that the incident gives `free`, and further ones that are `counted`."""

    free: tuple[Change, ...] = ()
    counted: tuple[Change, ...] = ()
    lots: Order = ()

    @property
    def size(self) -> int:
        """The ballots that are counted."""
        return sum(change.ballots for change in self.counted)

    @property
    def changes(self) -> tuple[Change, ...]:
        """The free changes, and then the counted ones."""
        return self.free + self.counted

    def fewer(self, index: int, by: int) -> "Trial":
        """The same, with so many ballots fewer in one of the counted changes."""
        counted = list(self.counted)
        counted[index] = replace(counted[index], ballots=counted[index].ballots - by)
        return replace(self, counted=tuple(change for change in counted if change.ballots))


class Bench:
    """A contest and a target, with the means to apply ballot changes and count again."""

    def __init__(
        self, poll: Poll, target: Target, cost: Cost, channel: Ballots, effort: WorkLeft
    ) -> None:
        self.poll, self.target, self.cost, self.effort = poll, target, cost, effort
        self.papers = RankingMatrix.of(poll)
        self._row = {ranking: row for row, ranking in enumerate(self.papers.rankings)}
        self.channel = np.array([channel.get(r, 0) for r in self.papers.rankings], np.int64)
        self.real = Scrutiny(poll, self.papers, poll.lots)
        self.work_of_a_count = self.real.work

    def trial(self, leaving: Ints, arriving: Ballots, lots: Order) -> Trial:
        """Take so many papers of each ranking and put others in, as cheaply as the cost allows."""
        rewritten = np.minimum(leaving, self.channel)
        within = pair_up(self._ballots(rewritten), arriving, int(rewritten.sum()))
        free = [change for change in within if change.before is not None]
        rest = {change.after or (): change.ballots for change in within if change.before is None}
        outside = self._ballots(leaving - rewritten)
        changed = 0
        if self.cost.by is Kind.CHANGED:
            leavers, arrivals = sum(outside.values()), sum(rest.values())
            changed = max(0, leavers - self.cost.free_removed, arrivals - self.cost.free_added)
        changes = pair_up(outside, rest, changed)
        free += [change for change in changes if change.kind is not self.cost.by]
        counted = [change for change in changes if change.kind is self.cost.by]
        return Trial(tuple(free), tuple(counted), lots)

    def allows(self, trial: Trial) -> bool:
        """Whether it adds and removes no more ballots than it may."""
        for kind in (Kind.ADDED, Kind.REMOVED):
            limit = self.cost.limit(kind)
            used = sum(change.ballots for change in trial.changes if change.kind is kind)
            if limit is not None and used > limit:
                return False
        return True

    def after(self, trial: Trial, blank: Sequence[Ranking] = ()) -> RankingMatrix:
        """The papers once changed: the old rankings, then the `blank` ones, then the trial's."""
        arriving: Counter[Ranking] = Counter()
        for change in trial.changes:
            if change.after is not None:
                arriving[change.after] += change.ballots
        papers = self.papers.with_rankings([*blank, *arriving])
        papers.numbers[len(papers.numbers) - len(arriving) :] = list(arriving.values())
        for change in trial.changes:
            if change.before is not None:
                papers.numbers[self._row[change.before]] -= change.ballots
        return papers

    def recount(self, trial: Trial) -> Scrutiny:
        """The count after the changes."""
        return Scrutiny(self.poll, self.after(trial), trial.lots)

    def succeeds(self, trial: Trial) -> bool:
        """Whether the recount meets the target. This is counted as work."""
        self.effort.spend(self.work_of_a_count)
        return self.target.met_by(self.recount(trial).winners)

    def formal_ranking(self, first: Iterable[Candidate], lots: Order) -> Ranking:
        """A paper that begins so. If it has to, it goes on through those whom the lots favour."""
        if not self.poll.rule.needs_many_preferences:
            return tuple(first)
        rest = (c for c in reversed(lots) if c not in self.poll.withdrawn)
        return tuple(dict.fromkeys((*first, *rest)))

    def _ballots(self, numbers: Ints) -> Ballots:
        rows = np.flatnonzero(numbers).tolist()
        return {self.papers.rankings[row]: int(numbers[row]) for row in rows}
