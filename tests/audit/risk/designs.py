"""Small designs for records, and their risks by enumeration."""

import itertools

import numpy as np

from audit.planning.workload.escalation import next_round
from audit.planning.workload.sizing import first_round
from audit.risk.design import Check, Claim, Design
from audit.risk.evidence import (
    EvidenceTest,
    Seen,
    log_evidence,
    observe,
)
from audit.risk.records import RecordAudit


def evidence_after(test, x):
    seen = observe(test, Seen.nothing(1), np.array([x], float), np.array([len(x)]))
    return log_evidence(test, seen)[0]


def design_for(seats, needed, limit, rate=0.0):
    checks = {name: (Check(EvidenceTest(*seat, rate)),) for name, seat in seats.items()}
    claims = (Claim(needed, dict.fromkeys(seats, frozenset([1])), checks, "Government"),)
    papers = {name: seat[0] for name, seat in seats.items()}
    return Design(limit, claims, papers, first_round(claims, papers, limit))


def exact_risk(design, wrong_papers):
    """The chance of confirming, over every placing of the wrong papers, through every round."""
    placings = [itertools.combinations(range(design.papers[s]), n) for s, n in wrong_papers.items()]
    worlds = list(itertools.product(*placings))
    x = {seat: np.zeros((len(worlds), 2 * papers)) for seat, papers in design.papers.items()}
    for row, world in enumerate(worlds):
        for seat, places in zip(wrong_papers, world, strict=True):
            x[seat][row, places] = 1
    audit = RecordAudit(design, len(worlds))
    more = {seat: np.full(len(worlds), n) for seat, n in design.first_round.items()}
    while any(sizes.any() for sizes in more.values()):
        for seat, sizes in more.items():
            by_hand = (sizes > 0) & (sizes >= design.papers[seat] - audit.drawn[seat])
            audit.count_by_hand(seat, 1 if seat in wrong_papers else None, by_hand)
            ahead = audit.drawn[seat][:, None] + np.arange(design.papers[seat])
            for check, seen in audit.seen[seat].items():
                drawn = np.take_along_axis(x[seat], ahead, axis=1)
                audit.seen[seat][check] = observe(check.test, seen, drawn, sizes * ~by_hand)
            audit.drawn[seat] += sizes * ~by_hand
        more = next_round(audit)
    return audit.confirmed().mean()
