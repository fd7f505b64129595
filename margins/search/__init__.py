"""The exact margin: bounds, the model, its solvers, and the branch and bound that uses them."""

from margins.search.tree import DEFAULT_TIME_LIMIT, LARGEST_MODEL, Search, find_margins, margin

__all__ = ["DEFAULT_TIME_LIMIT", "LARGEST_MODEL", "Search", "find_margins", "margin"]
