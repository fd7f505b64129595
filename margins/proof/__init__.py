"""Proofs that a margin is no smaller than stated: a writer, and a checker that needs no solver.

>>> from margins import Contest
>>> from margins.cost import Cost
>>> paper = Contest("Example 1", ("a", "b", "c"), {(0,): 55, (2, 0): 25, (1, 2): 41, (2,): 15})
>>> (proof,) = prove(paper, {frozenset([1]): 10}, Cost(), time_limit=60).values()
>>> check(BallotBox(paper.ballots, 3), [1], proof, added=0, removed=0)
10
"""

from margins.proof.checker import BallotBox, ProofError, check
from margins.proof.writer import Proof, prove

__all__ = ["BallotBox", "Proof", "ProofError", "check", "prove"]
