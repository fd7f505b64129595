"""What a margin counts: ballots changed, added or removed."""

from dataclasses import dataclass, field
from enum import StrEnum

from margins.contest import Ballots


class Kind(StrEnum):
    """A way to alter a ballot."""

    CHANGED = "changed"
    ADDED = "added"
    REMOVED = "removed"


@dataclass(frozen=True)
class Place:
    """The `ballots` of some polling places or channels, and how many of them may be altered.

    Up to `changed` may be rewritten, and up to `ineligible` more taken out.
    """

    ballots: Ballots = field(repr=False)
    changed: int = 0
    ineligible: int = 0
    names: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """How many ballots it has."""
        return sum(self.ballots.values())

    @property
    def is_whole(self) -> bool:
        """Whether every one of them may be rewritten."""
        return self.changed >= self.size


@dataclass(frozen=True)
class Cost:
    """Count the ballots altered in the way `by`.

    A count of changed ballots may be given some additions and removals for nothing, which is
    how a mixed incident is put. It may be given the alterations of some `places` too, which have
    no paper in common.
    """

    by: Kind = Kind.CHANGED
    free_added: int = 0
    free_removed: int = 0
    places: tuple[Place, ...] = ()

    def limit(self, kind: Kind) -> int | None:
        """How many ballots may be altered in this way; None for the way being counted."""
        if kind is self.by:
            return None
        return {Kind.ADDED: self.free_added, Kind.REMOVED: self.free_removed}.get(kind, 0)
