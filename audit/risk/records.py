"""An audit of papers that have records, under way. Its tests are the plan's, in every round."""

from collections.abc import Sequence

import numpy as np

from audit.common.errors import AuditError
from audit.risk.design import Claim, Design
from audit.risk.evidence import Floats, Seen, log_evidence, observe
from audit.risk.running import RunningAudit
from audit.risk.terms import Terms
from margins.contest import Ranking


class RecordAudit(RunningAudit):
    """`seen` is what each check of each seat remembers."""

    def __init__(self, design: Design, runs: int = 1) -> None:
        super().__init__(design, runs)
        self.seen = {
            seat: {check: Seen.nothing(runs) for check in design.checks(seat)}
            for seat in design.papers
        }

    def begin(self, terms: Terms) -> None:
        if terms.tests:
            raise AuditError("The terms of a round have tests of piles, in an audit of records.")
        super().begin(terms)

    def read(self, seat: str, records: Sequence[Ranking], papers: Sequence[Ranking | None]) -> None:
        """Compare a seat's papers of this round, in the order drawn. None is one not found."""
        self._take_draws(seat, len(papers))
        pairs, seen = list(zip(records, papers, strict=True)), self.seen[seat]
        for check in seen:
            x = np.array([[check.overstatement(record, paper) for record, paper in pairs]])
            seen[check] = observe(check.test, seen[check], x, np.array([len(pairs)]))
        self.drawn[seat] += len(pairs)

    def _count_withdrawn(self) -> None:
        """Do nothing: this audit keeps no evidence that rests on a hand count."""

    def sampled_evidence(self, claim: Claim, seat: str) -> Floats:
        each = [log_evidence(check.test, self.seen[seat][check]) for check in claim.checks[seat]]
        return np.asarray(np.min(each, axis=0))
