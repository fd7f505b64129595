"""Lower bounds that need no solver.

A candidate with tally x can go out only when no standing rival has less. Against the q lowest
rivals, whose tallies sum to s, the *gap* q·x - s must therefore be closed. An added ballot closes
at most 1 of it, a removed one at most q, and a changed one at most q + 1.
"""

from dataclasses import dataclass

import numpy as np

from margins.contest import Candidate, Candidates
from margins.cost import Cost, Kind
from margins.search.tallies import Integers, Tallies


@dataclass(frozen=True)
class Gaps:
    """The gaps, for q = 1, 2, ..., that must close if a set is to be the last standing.

    `just_before[i]` is for `outsiders[i]` to go out immediately before the set. `any_time` is the
    largest over all outsiders: each must go at some time, holding at least their first
    preferences, while no member holds more than they would against that outsider alone.
    """

    outsiders: tuple[Candidate, ...]
    just_before: Integers
    any_time: Integers


def gaps(tallies: Tallies, standing: Candidates) -> Gaps:
    """The gaps that stand between the recorded ballots and `standing` being the last in."""
    comeback = tallies.comeback(standing)
    q = np.arange(1, len(standing) + 1)
    lowest = np.sort(comeback.rivals, axis=1).cumsum(axis=1)
    first = tallies.first_preferences[list(comeback.outsiders)]
    return Gaps(
        comeback.outsiders,
        just_before=comeback.tally[:, None] * q - lowest,
        any_time=(first[:, None] * q - lowest).max(axis=0, initial=0),
    )


def fewest_to_close(gap: Integers, cost: Cost) -> Integers:
    """The fewest ballots that could close the gaps along the last axis.

    To bring 10 down to both 2 and 4, the gaps are 8 and 14:

    >>> [int(fewest_to_close(np.array([8, 14]), Cost(kind))) for kind in Kind]
    [5, 14, 8]
    """
    q = np.arange(1, gap.shape[-1] + 1)
    left = gap - cost.free_added - q * cost.free_removed
    for place in cost.places:
        left = left - (q + 1) * place.changed - q * place.ineligible
    # A ballot taken from the leader closes each of q gaps by 1. One given closes just one.
    each = {Kind.REMOVED: q, Kind.ADDED: np.ones_like(q), Kind.CHANGED: q + 1}[cost.by]
    fewest: Integers = (-(-left // each)).max(axis=-1, initial=0)
    return fewest
