"""Carrying a plan out: draws, sheets, hand counts, the journal and the verdict."""
