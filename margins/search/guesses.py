"""Ballot changes worth trying before a solver is called. The count decides if they work."""

import numpy as np

from margins.contest import Candidate, Ranking
from margins.cost import Cost, Kind
from margins.search.tallies import Integers, Tallies
from margins.witness import Change, pair_up


def take(
    tallies: Tallies, supply: Integers, rows: Integers, number: int, holder: Candidate
) -> dict[Ranking, int]:
    """Pick up to `number` ballots from these rankings, of which there are `supply`.

    Those that put `holder` first come first, since they disturb nobody else's early tallies; then
    the commonest, which keeps a witness short.
    """
    taken = {}
    for row in rows[np.lexsort((-supply[rows], tallies.marks[rows, 0] != holder))]:
        if number <= 0:
            break
        taken[tallies.rankings[row]] = min(number, int(supply[row]))
        number -= int(supply[row])
    return taken


def swing(tallies: Tallies, loser: Candidate, winner: Candidate, cost: Cost) -> tuple[Change, ...]:
    """The cheapest changes that level a last round between these two."""
    pair = frozenset((loser, winner))
    held = tallies.of(pair)
    rows = np.flatnonzero(tallies.holders(pair) == loser)
    return _close(tallies, int(held[loser] - held[winner]), rows, loser, winner, cost)


def landslide(tallies: Tallies, winner: Candidate, cost: Cost) -> tuple[Change, ...]:
    """Changes that give `winner` half of all formal first preferences, which always wins."""
    first = tallies.first_preferences
    rows = np.flatnonzero(~np.isin(tallies.marks[:, 0], (winner, tallies.nobody)))
    gap = int(first[:-1].sum() - 2 * first[winner])
    return _close(tallies, gap, rows, tallies.nobody, winner, cost)


def _close(
    tallies: Tallies, gap: int, rows: Integers, loser: Candidate, winner: Candidate, cost: Cost
) -> tuple[Change, ...]:
    """Close a gap by taking ballots from `rows` and giving first preferences to `winner`."""
    gap = max(gap, 0)
    added = gap if cost.by is Kind.ADDED else min(gap, cost.free_added)
    removed = gap if cost.by is Kind.REMOVED else min(gap - added, cost.free_removed)
    changed = (gap - added - removed + 1) // 2
    leaving = take(tallies, tallies.counts, rows, changed + removed, loser)
    return pair_up(leaving, {(winner,): changed + added}, changed)
