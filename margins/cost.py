"""What a margin counts: ballots changed, added or removed."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """A way to alter a ballot."""

    CHANGED = "changed"
    ADDED = "added"
    REMOVED = "removed"


@dataclass(frozen=True)
class Cost:
    """Count the ballots altered in the way `by`.

    A count of changed ballots may be given some additions and removals for nothing, which is
    how a mixed incident is put.
    """

    by: Kind = Kind.CHANGED
    free_added: int = 0
    free_removed: int = 0

    def limit(self, kind: Kind) -> int | None:
        """How many ballots may be altered in this way; None for the way being counted."""
        if kind is self.by:
            return None
        return {Kind.ADDED: self.free_added, Kind.REMOVED: self.free_removed}.get(kind, 0)
