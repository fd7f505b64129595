"""Pairwise claims that together rule out every other winner (RAIRE, arXiv 1903.08804)."""
