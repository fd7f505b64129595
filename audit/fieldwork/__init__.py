"""Carrying a plan out: draws, sheets, readings and the verdict."""
