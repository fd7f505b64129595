"""Ballots in, margins out. The names listed here are the public API; the modules are internal."""

from margins.contest import Contest
from margins.cost import Kind
from margins.counting import Count, Round, count
from margins.errors import MarginError, WitnessError
from margins.search import margin
from margins.witness import Change, Margin, Witness, replay

__all__ = [
    "Change",
    "Contest",
    "Count",
    "Kind",
    "Margin",
    "MarginError",
    "Round",
    "Witness",
    "WitnessError",
    "count",
    "margin",
    "replay",
]
