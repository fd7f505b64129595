"""A margin and its witness, where a contest elects several members."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from margins import Margin, Witness
from margins.contest import Candidate, Order

if TYPE_CHECKING:  # elections of single members start without it
    from margins.stv import ProvedBound


@dataclass(frozen=True)
class StvWitness(Witness):
    """Ballot changes after which `winners` are elected, if the earliest in `lots` loses any lot.

    Those who `came_in` replace those who `went_out`. It has no elimination `order`.
    """

    winners: tuple[Candidate, ...]
    came_in: tuple[Candidate, ...]
    went_out: tuple[Candidate, ...]
    lots: Order

    @property
    def winner(self) -> Candidate:
        """The first to be elected of those who lost in the reported count."""
        return self.came_in[0]


@dataclass(frozen=True)
class StvMargin(Margin):
    """A margin with the bounds that were `proved` on the way to it, from which to write a proof."""

    proved: "tuple[ProvedBound, ...]" = field(default=(), repr=False)
