"""The evidence of an audit, built up again round by round. `measure` and `next` both use this.

They differ only in where the rounds come from: a folder's are in its journal, and `measure` works
them out from its sheets (see `one_seed`).
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.running import risk
from audit.running.counts.entry import HandCount
from audit.running.sheets.readings import Key, Reading


@dataclass(frozen=True)
class Discrepancy:
    """A paper that is not as it was `recorded`."""

    draw: Draw
    recorded: str
    observed: str


@dataclass(frozen=True)
class ScoredRound:
    """One round of sampling, and the risk just after it, before any later hand count."""

    papers: int
    seats: int
    discrepancies: int
    risk: float


class Replay:
    """One audit's evidence, and what went into it. Each round follows `audit.begin(terms)`.

    `readings` and `counts` are those taken in so far. `unread` is how many of a seat's draws had no
    reading, because a hand count had moved its papers. `others` score the same rounds in other
    ways, as with more votes in doubt. The risk is the largest that any of them gives.
    """

    def __init__(self, plan: SavedPlan) -> None:
        self.plan = plan
        self.audit = plan.steps.evidence(plan.design)
        self.readings: dict[Key, Reading] = {}
        self.counts: dict[str, HandCount] = {}
        self.unread: Counter[str] = Counter()
        self.discrepancies: list[Discrepancy] = []
        self.history: list[ScoredRound] = []
        self.others: list[Replay] = []

    @property
    def every_way(self) -> list["Replay"]:
        """This replay and its `others`."""
        return [self, *self.others]

    @property
    def rounds(self) -> int:
        """How many rounds have been taken in."""
        return len(self.history)

    def drawn(self, seat: str) -> int:
        """How many of a seat's draws have been scored."""
        return int(self.audit.drawn[seat][0])

    def take_round(self, draws: Sequence[Sequence[Draw]], readings: Mapping[Key, Reading]) -> None:
        """Score a round, given each seat's draws, and note the risk after it."""
        known = len(self.discrepancies)
        for in_seat in draws:
            self.score(in_seat, readings)
        evidence = min(float(self.audit.claim_evidence(c)[0]) for c in self.plan.design.claims)
        papers, found = sum(map(len, draws)), len(self.discrepancies) - known
        self.history.append(ScoredRound(papers, len(draws), found, risk(evidence)))

    def score(self, draws: Sequence[Draw], readings: Mapping[Key, Reading]) -> None:
        """Weigh one seat's papers of one round. A draw with no reading is a paper not found."""
        steps, papers = self.plan.steps, []
        for draw in draws:
            reading = readings.get((draw.seat, draw.draw))
            papers.append(reading.paper if reading else None)
            if reading is None:
                self.unread[draw.seat] += 1
                continue
            self.readings[draw.seat, draw.draw] = reading
            if recorded := steps.discrepancy(draw, reading.paper):
                self.discrepancies.append(Discrepancy(draw, recorded, reading.observed))
        steps.observe(self.audit, draws, papers)

    def enter_count(self, count: HandCount) -> None:
        """Take in a seat's hand count."""
        self.counts[count.seat] = count
        self.audit.count_by_hand(count.seat, count.holder, could_win=count.could_win)

    def forget_counts(self) -> None:
        """Take the hand counts out again, so that they can follow a further round."""
        self.counts = {}
        self.audit.forget_counts()
