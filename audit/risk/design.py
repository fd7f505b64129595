"""What an audit sets out to confirm, and the tests that it will use."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

from audit.risk.assertion import Assertion
from audit.risk.evidence import EvidenceTest
from margins.contest import Candidates, Ranking

Question: TypeAlias = tuple[str, Candidates]
"""A seat, and the challengers whose election there is to be ruled out."""


@dataclass(frozen=True)
class Check:
    """A test, and how papers are scored for it: by an assertion, or by differing at all."""

    test: EvidenceTest
    assertion: Assertion | None = None

    def overstatement(self, record: Ranking, paper: Ranking | None) -> float:
        """How far a record flatters the outcome, from -1 to 1. None is a paper not found."""
        if self.assertion is None:
            return float(paper != record)
        found = -1 if paper is None else self.assertion.score(paper)
        return (self.assertion.score(record) - found) / 2


@dataclass(frozen=True)
class Claim:
    """Fewer than `needed` of these seats really went to one of their `challengers`.

    That a seat's winner is right is a claim about one seat, with `needed` at 1. A claim about a
    `coalition` is that it did not lose, or did not gain, a majority. A seat can have gone to its
    challengers only if one of its `checks` is testing something false.

    A seat that elects several has gone to its challengers if they really have more of its members
    than was reported. It may have given them several, so `needed` is then the fewest seats that
    could together change the majority, which can be fewer than the members that it takes.

    The seats in `conceded` cannot be confirmed, so they are taken to have gone already: they are
    no longer among the challengers', and `needed` is that much smaller.
    """

    needed: int
    challengers: Mapping[str, Candidates]
    checks: Mapping[str, tuple[Check, ...]]
    coalition: str | None = None
    conceded: tuple[str, ...] = ()

    def conceding(self, seats: Collection[str]) -> Self:
        """The same claim, with the worst assumed of these seats."""
        return replace(
            self,
            needed=self.needed - sum(seat in seats for seat in self.challengers),
            challengers={s: rivals for s, rivals in self.challengers.items() if s not in seats},
            checks={s: checks for s, checks in self.checks.items() if s not in seats},
            conceded=tuple(seat for seat in self.challengers if seat in seats),
        )


@dataclass(frozen=True)
class Design:
    """Every claim must be confirmed. A `first_round` of all a seat's papers is a hand count.

    The claims in `abandoned` are of the goal too, but are not tested. `finish` is the chance that
    each round is sized to have of being the last, if one was asked for. With `least_hours`, rounds
    are sized for the least hours of work, and not the fewest papers. No test reads either.
    """

    risk_limit: float
    claims: tuple[Claim, ...]
    papers: Mapping[str, int]
    first_round: Mapping[str, int]
    abandoned: tuple[Claim, ...] = ()
    finish: float | None = None
    least_hours: bool = False

    @cached_property
    def conceded(self) -> list[str]:
        """The seats that no sample can confirm."""
        seats = {seat for claim in (*self.claims, *self.abandoned) for seat in claim.conceded}
        return [seat for seat in self.papers if seat in seats]

    @cached_property
    def _claims_by_seat(self) -> dict[str, list[Claim]]:
        found: dict[str, list[Claim]] = {}
        for claim in self.claims:
            for seat in claim.checks:
                found.setdefault(seat, []).append(claim)
        return found

    def claims_about(self, seat: str) -> list[Claim]:
        """The claims that test a seat."""
        return self._claims_by_seat.get(seat, [])

    def challenger_sets(self, seat: str) -> list[Candidates]:
        """Each set of challengers that some claim rules out in a seat."""
        return list(dict.fromkeys(claim.challengers[seat] for claim in self.claims_about(seat)))

    @property
    def questions(self) -> list[Question]:
        """Each question that some claim tests."""
        return [(seat, rivals) for seat in self.papers for rivals in self.challenger_sets(seat)]

    def checks(self, seat: str) -> list[Check]:
        """All the checks that a seat's papers are used for."""
        claims = self.claims_about(seat)
        return list(dict.fromkeys(check for claim in claims for check in claim.checks[seat]))

    def may_be_sampled(self, seat: str) -> bool:
        """Whether papers are drawn in this seat, in the first round or perhaps a later one."""
        return bool(self.checks(seat)) and not self.full_count(seat)

    def full_count(self, seat: str) -> bool:
        """Whether the plan is to count this seat by hand."""
        return self.first_round[seat] == self.papers[seat] > 0
