"""A known incident, and by how many ballots it falls short of a margin."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from margins.cost import Cost, Kind, Place
from margins.errors import MarginError
from margins.witness import Margin


@dataclass(frozen=True)
class Incident:
    """Up to so many papers altered, votes lost, and votes counted that should not have been.

    Putting it right means changing, adding and removing that many ballots.
    """

    changed: int = 0
    missing: int = 0
    ineligible: int = 0

    def __post_init__(self) -> None:
        if min(self.changed, self.missing, self.ineligible) < 0:
            raise MarginError("An incident cannot involve a negative number of ballots.")

    @property
    def size(self) -> int:
        """All the ballots involved."""
        return self.changed + self.missing + self.ineligible

    @property
    def mixed(self) -> bool:
        """Whether it is of more than one kind."""
        return self.size > max(self.changed, self.missing, self.ineligible)

    @property
    def in_changed_ballots(self) -> Cost:
        """Count the changed ballots needed once the missing and ineligible ones are put right."""
        return Cost(Kind.CHANGED, self.missing, self.ineligible)

    @property
    def cost(self) -> Cost:
        """How to measure it: in its own kind of ballot, or in changed ballots if it is mixed."""
        if self.mixed or self.size == self.changed:
            return self.in_changed_ballots
        return Cost(Kind.ADDED if self.missing else Kind.REMOVED)

    def amount(self, kind: Kind) -> int:
        """How many ballots it allows to be altered in this way."""
        return {Kind.ADDED: self.missing, Kind.REMOVED: self.ineligible}.get(kind, self.changed)

    def including(self, places: Iterable[Place]) -> "Incident":
        """This incident and those of some places, as one whose ballots may lie anywhere."""
        changed, ineligible = self.changed, self.ineligible
        for place in places:
            changed, ineligible = changed + place.changed, ineligible + place.ineligible
        return Incident(changed, self.missing, ineligible)


def shortfall(margin: Margin, allowed: int) -> Margin:
    """How many more ballots than `allowed` a change takes. The witness stays if none more."""
    lower, upper = max(0, margin.lower - allowed), max(0, margin.upper - allowed)
    return replace(margin, lower=lower, upper=upper, witness=None if upper else margin.witness)
