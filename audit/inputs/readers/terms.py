"""What a ballot file says of how its contest was counted."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from margins.contest import Candidate

HOW_TO_READ_SEVERAL = "To read contests that elect several, give 'counting' in an election file."

NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
WITHDRAWAL = re.compile(r"(?i)withdr[ae]w|disqualif")
"""Words that say that a candidate was taken out of the count."""

_NUMBER = rf"([0-9]{{1,2}}|{'|'.join(NUMBERS)})\b(?![.,][0-9]|%)"
_PLACES = "seats|members|vacancies|winners|councillors|positions"
_TO_ELECT = "to (?:be )?(?:elect|fill|return)(?:ed)?"
_MEMBERS = re.compile(
    rf"(?i)(?<!ward )(?<!district )(?<![\w.]){_NUMBER}(?: (?:{_PLACES})|-(?:seat|member|winner)"
    rf"| (?:seat|member) (?:ward|district|constituency|electorate)"
    rf"|(?: candidates)?(?: are| were)? (?:{_TO_ELECT}|elected))\b"
    rf"|(?:{_PLACES}|{_TO_ELECT}|\belects?|electing|number elected|magnitude)"
    rf"(?: available)?[ \t:=,;\"]{{1,4}}{_NUMBER}"
)

Lot: TypeAlias = tuple[tuple[Candidate, ...], ...]
"""An official's decision of a tie: groups of candidates, from the least favoured to the most."""


@dataclass(frozen=True)
class CountingTerms:
    """What a ballot file says about how its contest was counted.

    `members` is None if it does not say how many are elected, and `where` is where it says so.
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


def members_stated(text: str) -> int:
    """How many members some text says are elected; 1 if it does not say.

    >>> [members_stated(t) for t in ("Dale (2 seats)", "Seats, 3", "two-member", "Ward 3 seats")]
    [2, 3, 2, 1]
    """
    numbers = (next(filter(None, m.groups())).casefold() for m in _MEMBERS.finditer(text))
    return max(
        (NUMBERS.index(n) + 1 if n in NUMBERS else int(n) for n in numbers if n.isascii()),
        default=1,
    )
