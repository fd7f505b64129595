"""Counts, margins and incidents under the single transferable vote.

docs/checking/stv-methods.md has the proofs.
"""

from margins.stv.counting import Count, Stage, Tie, count
from margins.stv.poll import Poll, order_of_lots
from margins.stv.questions import Answer, Verdict, check, margin, shortfall
from margins.stv.rules import RULES, Rule, rule_named
from margins.stv.searches import ProvedBound
from margins.stv.witness import Margin, Target, Witness, replay

__all__ = [
    "RULES",
    "Answer",
    "Count",
    "Margin",
    "Poll",
    "ProvedBound",
    "Rule",
    "Stage",
    "Target",
    "Tie",
    "Verdict",
    "Witness",
    "check",
    "count",
    "margin",
    "order_of_lots",
    "replay",
    "rule_named",
    "shortfall",
]
