"""Pairwise claims that together rule out every other winner (RAIRE, arXiv 1903.08804)."""

from audit.planning.methods.assertions.method import AssertionMethod as METHOD

__all__ = ["METHOD"]
