"""An audit under way: the evidence so far, and the risk of each claim.

`measure` runs one of these, and `simulate` runs thousands at once.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import AuditError
from audit.risk.design import Claim, Design
from audit.risk.evidence import Floats
from audit.risk.terms import Terms
from margins.contest import Candidate, Candidates

Flags = NDArray[np.bool_]

UNLISTED = -1
"""A candidate whom the records do not name, and who may be of any party."""

UNSETTLED = -2
"""The winner of a hand count that votes in doubt could still overturn."""


@dataclass(frozen=True)
class Elected:
    """The members whom a hand count gives a seat that elects several, and those `reported`."""

    counted: Candidates
    reported: Candidates


Holder: TypeAlias = Candidate | Elected
"""Who has a seat by a hand count. It may also be `UNLISTED` or `UNSETTLED`."""


def members_gained(holder: Holder | None, challengers: Candidates) -> int:
    """How many more members than reported a hand count gives these candidates.

    >>> members_gained(Elected(frozenset({0, 3}), frozenset({0, 1})), frozenset({1, 3}))
    0
    """
    if isinstance(holder, Elected):
        return len(holder.counted & challengers) - len(holder.reported & challengers)
    return 1 if holder == UNLISTED or holder in challengers else 0


def went_to(holder: Holder | None, challengers: Candidates) -> bool:
    """Whether a hand count gives these candidates a member whom they were not reported to have."""
    return members_gained(holder, challengers) > 0


class RunningAudit(ABC):
    """The state of `runs` audits of one design. Every array has an entry for each of them.

    `terms` are those of each round so far. The caller must see to it that the papers read are the
    sampler's picks in the order drawn, and ask for no evidence while a round is partly read.
    """

    def __init__(self, design: Design, runs: int = 1) -> None:
        self.design = design
        self.runs = runs
        self.level = -math.log(design.risk_limit)
        self.drawn = {seat: np.zeros(runs, np.int64) for seat in design.papers}
        self.counted = {seat: np.zeros(runs, bool) for seat in design.papers}
        self._winners: dict[str, Holder | None] = {}
        self._could_win: dict[str, Candidates] = {}
        self.terms: list[Terms] = []
        self._due: dict[str, int] = {}

    def begin(self, terms: Terms) -> None:
        """Start a round, unless its terms are unsound. Its papers are read after this."""
        for seat in self._due:
            if not self.counted[seat].all():  # to drop a bad round would give a fresh chance
                raise AuditError(f"No round can begin until the papers due in {seat} are read.")
        for seat in (*terms.draws, *terms.hand_counts):
            if seat not in self.design.papers:
                raise AuditError(f"The terms of a round name {seat}, which is not in the plan.")
        for seat, papers in terms.draws.items():
            if not 0 < papers <= self.design.papers[seat] - self.drawn[seat].max():
                raise AuditError(f"The terms of a round cannot draw {papers:,} more in {seat}.")
            if self.counted[seat].any():
                raise AuditError(f"The terms of a round draw in {seat}, whose count moved papers.")
        self.terms.append(terms)
        self._due = dict(terms.draws)

    def withdraw_draws(self) -> None:
        """Take back this round's draws. That is sound only if nobody has been told of them."""
        self._due = {}

    def _take_draws(self, seat: str, papers: int) -> None:
        """Raise unless these are all a seat's draws of the round: none may stop at a lucky one."""
        due = self._due.get(seat, 0)
        if papers != due:
            raise AuditError(f"This round awaits {due:,} papers of {seat}, and not {papers:,}.")
        self._due.pop(seat, None)

    def count_by_hand(
        self,
        seat: str,
        winner: Holder | None,
        runs: Any = True,
        could_win: Candidates = frozenset(),
    ) -> None:
        """Enter a hand count. A winner of None is the reported one.

        One that is `UNSETTLED` may still show who `could_win`, given the votes in doubt.
        """
        if seat in self._winners and (self._winners[seat], self._could_win[seat]) != (
            winner,
            could_win,
        ):
            self._count_withdrawn()
        self.counted[seat] |= runs
        self._winners[seat], self._could_win[seat] = winner, could_win

    def forget_counts(self) -> None:
        """Take out every hand count. No draw's evidence depends on one."""
        for counted in self.counted.values():
            counted[:] = False
        self._winners, self._could_win = {}, {}
        self._count_withdrawn()

    @abstractmethod
    def _count_withdrawn(self) -> None:
        """Drop whatever has been kept that rests on a hand count."""

    def changed_hands(self, claim: Claim, seat: str) -> Flags:
        """Where a hand count has given this seat to one of the claim's challengers."""
        return self.counted[seat] & went_to(self._winners.get(seat), claim.challengers[seat])

    def contradicted(self, claim: Claim, seat: str) -> Flags:
        """Where a hand count shows that one of them won, or could have by the votes in doubt."""
        shown = not claim.challengers[seat].isdisjoint(self._could_win.get(seat, ()))
        return self.changed_hands(claim, seat) | (self.counted[seat] & shown)

    @abstractmethod
    def sampled_evidence(self, claim: Claim, seat: str) -> Floats:
        """The log evidence from a seat's draws alone: that of its weakest check."""

    def seat_evidence(self, claim: Claim, seat: str) -> Floats:
        """The log evidence that a seat did not go to the claim's challengers.

        A hand count that upholds the seat makes it infinite. A seat that changed hands keeps the
        evidence against it. Dropping that seat would give the others a fresh chance to pass, and
        the two chances together can exceed the risk limit. An unsettled count proves nothing for
        the seat; but if it contradicts the claim, no sample speaks for the seat either.
        """
        sampled = self.sampled_evidence(claim, seat)
        if not self.counted[seat].any():
            return sampled
        if self._winners[seat] == UNSETTLED:
            return np.where(self.contradicted(claim, seat), np.minimum(sampled, 0), sampled)
        settled = np.where(self.changed_hands(claim, seat), np.minimum(sampled, 0), np.inf)
        return np.where(self.counted[seat], settled, sampled)

    def refuted(self, claim: Claim) -> Flags:
        """Where hand counts have found as many changed seats as the claim denies."""
        changed = np.sum([self.changed_hands(claim, seat) for seat in claim.checks], axis=0)
        return np.asarray(changed >= claim.needed)

    def open(self, claim: Claim) -> Flags:
        """Where a claim is not confirmed, and more work could still confirm it."""
        short = self.claim_evidence(claim) < self.level
        spent = [self.counted[s] for s in claim.checks if self._winners.get(s) == UNSETTLED]
        if spent:
            changed = [self.changed_hands(claim, seat) for seat in claim.checks]
            short &= np.sum([*spent, *changed], axis=0) < claim.needed
        return short

    def claim_evidence(self, claim: Claim) -> Floats:
        """The sum of the `needed` smallest log evidences, each at its current value."""
        seats = np.sort([self.seat_evidence(claim, seat) for seat in claim.checks], axis=0)
        return np.asarray(seats[: claim.needed].sum(axis=0))

    def confirmed(self) -> Flags:
        """Where every claim is confirmed."""
        each = [self.claim_evidence(claim) >= self.level for claim in self.design.claims]
        return np.asarray(np.all([np.ones(self.runs, bool), *each], axis=0))


def risk(evidence: float) -> float:
    """The risk that a log evidence stands for."""
    return math.exp(-max(evidence, 0.0))
