"""Bounds and estimates from the tallies of a count whose ballots are not published."""

from margins.published.bounds import Bounds, find_bounds, with_estimates
from margins.published.guess import guess_ballots
from margins.published.lower import lower_bound
from margins.published.rounds import Published, from_count
from margins.published.shared import share_between
from margins.published.upper import Move, Recipe, upper_bound

__all__ = [
    "Bounds",
    "Move",
    "Published",
    "Recipe",
    "find_bounds",
    "from_count",
    "guess_ballots",
    "lower_bound",
    "share_between",
    "upper_bound",
    "with_estimates",
]
