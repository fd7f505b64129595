"""What a ballot file says of how its contest was counted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from margins.contest import Candidate

HOW_TO_READ_SEVERAL = "To read contests that elect several, give 'counting' in an election file."

Lot: TypeAlias = tuple[tuple[Candidate, ...], ...]
"""An official's decision of a tie: groups of candidates, from the least favoured to the most."""


@dataclass(frozen=True)
class CountingTerms:
    """`members` is None if the file does not say how many are elected, and `where` is its place.

    `counting` names the rule that the file implies, offered or not, and `because` ends a sentence
    that says why. `winners` are those declared elected. A paper `has_line` if a voter may mark
    groups above a line, in place of candidates.
    """

    members: int | None = None
    where: str = ""
    counting: str = ""
    because: str = ""
    winners: tuple[Candidate, ...] = ()
    lots: tuple[Lot, ...] = ()
    has_line: bool = False

    def renumbered(self, new: Mapping[Candidate, Candidate]) -> Self:
        """The same terms, with `new[c]` for each candidate c. Any others are left out."""

        def kept(candidates: Sequence[Candidate]) -> tuple[Candidate, ...]:
            return tuple(new[candidate] for candidate in candidates if candidate in new)

        lots = tuple(tuple(kept(group) for group in lot) for lot in self.lots)
        return replace(self, winners=kept(self.winners), lots=lots)


def is_wanted(members: int, of_every_contest: Collection[int], several_members: bool) -> bool:
    """Whether to read a ranked contest, given how many each one in its file elects.

    Where some elect one member, the others are read only if the election file speaks of them.
    """
    if members > 1:
        return several_members or 1 not in of_every_contest
    return members == 1
