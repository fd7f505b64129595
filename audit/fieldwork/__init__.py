"""Carrying a plan out: the stored plan, the sheets, and the verdict."""
