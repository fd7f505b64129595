"""What a replay shows: whether the audit may stop, and all that is reported with that."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from audit.common.names import plural
from audit.election.cautions import Caution, about
from audit.election.model import Seat
from audit.planning.cautions import left_out
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.outcome import judge_goal
from audit.risk.running import UNLISTED, risk
from audit.running.counts.entry import HandCount
from audit.running.counts.words import count_cautions
from audit.running.replay import Discrepancy, Replay, ScoredRound
from audit.running.sheets.readings import Key, Reading


@dataclass(frozen=True)
class SeatRisk:
    """One seat's standing. `hand_count_winner` is set once a hand count has been entered."""

    name: str
    examined: int
    discrepancies: int
    risk: float
    hand_count_winner: str | None


@dataclass(frozen=True)
class Note:
    """What the readers of a paper wrote beside it."""

    seat: str
    draw: int
    note: str


@dataclass(frozen=True)
class Verdict:
    """The answer to `audit measure`. It says nothing of the seats in `not_audited`.

    `overturned` names the seats, or for the majority the coalitions, whose reported outcome the
    hand counts contradict. If the last round is `unfinished`, none of it has been counted, and
    `next_draws` are the papers that it lacks. `readers` is how many papers each board read, by the
    names of its members. `next_sample` is the further papers of each seat: in a folder, those are
    known before the dice that make them `next_draws`.
    """

    plan: SavedPlan
    seed: str
    confirmed: bool
    risk: float
    rounds: int
    seats: tuple[SeatRisk, ...]
    discrepancies: tuple[Discrepancy, ...]
    next_draws: tuple[Draw, ...]
    unfinished: bool
    hand_counts: tuple[HandCount, ...]
    hand_counts_due: tuple[str, ...]
    overturned: tuple[str, ...]
    not_audited: tuple[str, ...]
    rehearsal: bool
    notes: tuple[Note, ...]
    cautions: tuple[Caution, ...]
    notices: tuple[str, ...]
    history: tuple[ScoredRound, ...]
    readers: Mapping[str, int]
    next_sample: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return (
            f"Verdict(confirmed={self.confirmed}, risk={self.risk!r}, rounds={self.rounds}, "
            f"next_draws={len(self.next_draws)}, cautions={[c.kind for c in self.cautions]})"
        )


@dataclass(frozen=True)
class Judgement:
    """The risk of the whole goal. It is `hopeless` if no further work could confirm any of it."""

    risk: float
    confirmed: bool
    overturned: tuple[str, ...]
    hopeless: bool


@dataclass(frozen=True)
class Given:
    """The seed, readings and hand counts behind a replay, with the cautions about them."""

    seed: str
    papers: Mapping[Key, Reading]
    counts: Mapping[str, HandCount]
    rehearsal: bool
    cautions: Sequence[Caution] = ()
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class NextSteps:
    """What is asked for next. Each field is as in `Verdict`."""

    next_draws: tuple[Draw, ...]
    next_sample: Mapping[str, int]
    hand_counts_due: tuple[str, ...]
    unfinished: bool = False


def judge(replay: Replay, counts: Mapping[str, HandCount]) -> Judgement:
    """Whether the goal is confirmed, by a replay that has taken in these hand counts."""
    plan, winners = replay.plan, {seat: count.holder for seat, count in counts.items()}
    outcomes = [judge_goal(plan.election, plan.goal, r.audit, winners) for r in replay.every_way]
    outcome = min(outcomes, key=lambda found: found.evidence)
    confirmed = bool(outcome.evidence >= replay.audit.level)
    return Judgement(risk(outcome.evidence), confirmed, outcome.overturned, outcome.is_hopeless)


def verdict_of(replay: Replay, found: Judgement, given: Given, outlook: NextSteps) -> Verdict:
    """A judgement with all that is reported beside it."""
    plan, papers, counts = replay.plan, given.papers, given.counts
    election, design = plan.election, plan.design
    not_audited = {*left_out(election, design), *design.conceded}
    return Verdict(
        plan=plan,
        seed=given.seed,
        confirmed=found.confirmed,
        risk=found.risk,
        rounds=replay.rounds,
        seats=tuple(_seat_risk(election.seat(s), replay, counts.get(s)) for s in design.papers),
        discrepancies=tuple(replay.discrepancies),
        next_draws=outlook.next_draws,
        unfinished=outlook.unfinished,
        hand_counts=tuple(counts.values()),
        hand_counts_due=outlook.hand_counts_due,
        overturned=found.overturned,
        not_audited=tuple(sorted(not_audited, key=str.casefold)),
        rehearsal=given.rehearsal,
        notes=tuple(Note(*key, papers[key].note) for key in sorted(papers) if papers[key].note),
        cautions=(
            *plan.cautions,
            *_on_the_papers(papers, counts),
            *count_cautions(election, counts.values()),
            *given.cautions,
        ),
        notices=tuple(given.notices),
        history=_history(replay),
        readers=dict(Counter(reading.read_by for reading in papers.values() if reading.read_by)),
        next_sample=dict(outlook.next_sample),
    )


def _history(replay: Replay) -> tuple[ScoredRound, ...]:
    """Each round, with the largest risk that any way of scoring it gives."""
    rounds = zip(*(way.history for way in replay.every_way), strict=True)
    return tuple(replace(ways[0], risk=max(way.risk for way in ways)) for ways in rounds)


def _on_the_papers(papers: Mapping[Key, Reading], counts: Mapping[str, HandCount]) -> list[Caution]:
    unlisted = {seat for (seat, _), reading in papers.items() if reading.unlisted}
    unlisted |= {seat for seat, count in counts.items() if count.holder == UNLISTED}
    overruled = [seat for (seat, _), reading in papers.items() if reading.overruled]
    return [
        *about(
            "unlisted-candidate",
            sorted(unlisted),
            "The list of candidates was incomplete in {}: the papers name someone who is in no "
            "record. Each such paper scores the worst, and such a winner overturns the seat.",
        ),
        *about(
            "unreachable",
            sorted(set(overruled)),
            f"Readings were set aside for {plural(len(overruled), 'draw')} in {{}}, and scored as "
            "not found. Nothing says where those papers lie, so whatever was fetched may be "
            "another record's paper, and to count it would make the risk too small.",
        ),
    ]


def _seat_risk(seat: Seat, replay: Replay, count: HandCount | None) -> SeatRisk:
    each = [
        way.audit.seat_evidence(claim, seat.name)[0]
        for way in replay.every_way
        for claim in way.audit.design.claims_about(seat.name)
    ]
    is_certain = count.upholds if count else not seat.challengers
    evidence = min(each, default=math.inf if is_certain else 0)
    return SeatRisk(
        seat.name,
        replay.drawn(seat.name) - replay.unread[seat.name],
        sum(found.draw.seat == seat.name for found in replay.discrepancies),
        risk(evidence),
        count.winner if count else None,
    )
