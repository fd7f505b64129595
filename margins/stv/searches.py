"""The ways to search for a lower bound. A proof of a bound names the one that gives it."""

from enum import StrEnum
from typing import NamedTuple

from margins.contest import Candidates


class Bounding(StrEnum):
    """How a search bounds the tallies."""

    SUMS = "sums"
    """The altered papers are shared among all the surpluses and the step that is tested."""
    INTERVALS = "intervals"
    """Each surplus is allowed them all."""
    INTERVALS_IN_ORDER = "intervals-in-order"
    """The same, and the order of exclusions is remembered, so that NSW's parcels are known."""


class SearchPlan(NamedTuple):
    """A way to search. The order in which `minors` go out is not followed."""

    method: Bounding = Bounding.SUMS
    minors: Candidates = frozenset()


class ProvedBound(NamedTuple):
    """No size below `lower` meets the target: this `search` showed it, in so many `states`."""

    lower: int
    search: SearchPlan
    states: int
