"""What every reader of tallies returns, before it is checked and after."""

import re
from dataclasses import dataclass, field

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files import limits
from margins.contest import Candidate
from margins.published import Published

_NOT_FINAL = re.compile(
    r"(?i)\bnot (yet )?final\b|\bunofficial\b"
    r"|\b(preliminary|provisional|interim|progressive|partial) (election )?results?\b"
)


def says_not_final(text: str) -> bool:
    """Whether results call themselves unfinished.

    >>> says_not_final("These results are not final."), says_not_final("Provisional votes")
    (True, False)
    """
    return bool(_NOT_FINAL.search(text))


@dataclass(frozen=True)
class Tallied:
    """A seat's published rounds. Its candidates are numbered in the order of `candidates`.

    That is their order on the paper only if the file says so: `in_box_order`. `state` is where
    the seat lies, if the file says. `file_name` is as in `RawRounds`.
    """

    name: str
    label: str
    candidates: tuple[str, ...]
    parties: tuple[str | None, ...]
    published: Published
    in_box_order: bool = False
    state: str = ""
    file_name: str = ""
    not_final: bool = False


@dataclass
class RawRounds:
    """A seat's figures as its file has them. A candidate who is out may have 0, or no figure.

    `rounds` and `eliminated` go by the file's own round numbers. `total` is a stated total of the
    first round, which may take in some of the `other` figures that are no candidate's.

    A seat that the report itself names has the `file_name` that it would otherwise have had. A
    report may be of only a `part` of the contest, such as a precinct.
    """

    name: str
    label: str
    candidates: list[str] = field(default_factory=list)
    parties: list[str | None] = field(default_factory=list)
    rounds: dict[int, dict[Candidate, int]] = field(default_factory=dict)
    eliminated: dict[int, set[Candidate]] = field(default_factory=dict)
    winner: Candidate | None = None
    informal: int | None = None
    total: int | None = None
    other: int = 0
    may_exhaust: bool = True
    in_box_order: bool = False
    state: str = ""
    file_name: str = ""
    part: str = ""
    not_final: bool = False
    places: dict[str, Candidate] = field(default_factory=dict)
    cure: str = "Check the figures against the official count."

    def candidate(self, name: str, party: str = "") -> Candidate:
        """The number of this candidate, who is added if new."""
        if (place := self.places.setdefault(fold(name), len(self.places))) == len(self.candidates):
            limits.check(self.label, place + 1, limits.CANDIDATES, f"candidates in {self.name}")
            self.candidates.append(name)
            self.parties.append(None)
        self.parties[place] = self.parties[place] or party or None
        return place

    def add(self, where: str, number: int, candidate: Candidate, tally: int) -> None:
        """Record a candidate's tally in round `number`. Raises an error if there is one already."""
        if candidate in self.rounds.setdefault(number, {}):
            problem = f"{self.candidates[candidate]} has two tallies in round {number} of"
            raise InputError(where, f"{problem} {self.name}. Remove one, or tell them apart.")
        limits.check(where, tally, limits.PAPERS_IN_A_SEAT, "votes")
        self.rounds[number][candidate] = tally

    def summarise(self, kind: str, figure: int) -> None:
        """Record the first-round figure of a row of totals, informal papers or the like."""
        if kind == "informal":
            self.informal = max(self.informal or 0, figure)
        elif kind == "total":
            self.total = figure if self.total is None else min(self.total, figure)
        else:
            self.other += figure

    def error(self, number: int, problem: str) -> InputError:
        """An error that names the seat and the round."""
        return InputError(self.label, f"{self.name}, round {number}: {problem} {self.cure}")
