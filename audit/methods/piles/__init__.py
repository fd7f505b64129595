"""The audit of piles, which needs no record of any one paper."""

from audit.methods.piles.method import PileMethod

METHOD = PileMethod
