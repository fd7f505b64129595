"""Run an audit many times over, through all its rounds, against paper whose faults are known."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.election.rates import Rates
from audit.planning.workload.escalation import Sizes, next_round
from audit.planning.workload.hours import Shelves, in_hours, usual_shelves
from audit.planning.workload.price import Price
from audit.risk.design import Check, Design
from audit.risk.evidence import Counts, Floats, Seen, log_factors, observe
from audit.risk.records import RecordAudit
from audit.risk.running import Flags, Holder, RunningAudit
from margins import Kind
from margins.contest import Ballots
from margins.witness import Change

_RUNS_AT_ONCE = 5_000
_CELLS_AT_ONCE = 200_000
_UNSCORED = 2

FEWEST_RUNS = 20
_MOST_RUNS = 200
_PAPERS_TO_TRY = 3_000_000
_SEATS_TO_TRY = 4_000
_NEARLY_AS_NARROW = 1.5


@dataclass(frozen=True)
class Truth:
    """How the paper differs from the records.

    In the seats of `changes`, exactly those papers differ, and `winners` really won. Besides, any
    paper is wrong with chance `error_rate`. Such a paper is really like another of its seat, if
    the seat's `ballots` are given; otherwise it is as damaging as a paper can be.
    """

    error_rate: float = 0.0
    ballots: Mapping[str, Ballots] = field(default_factory=dict)
    changes: Mapping[str, tuple[Change, ...]] = field(default_factory=dict)
    winners: Mapping[str, Holder] = field(default_factory=dict)


@dataclass(frozen=True)
class Runs:
    """For each audit: whether it confirmed, its rounds, papers and hours, and its `hand_counts`.

    `labour`, by round and seat, and `seat_papers` are totals over all the audits.
    """

    confirmed: Flags
    rounds: Counts
    papers: Counts
    hours: Floats
    hand_counts: Counts
    labour: Floats
    seat_papers: Floats

    @property
    def hand_counted(self) -> Flags:
        """Whether each audit counted a seat by hand."""
        return self.hand_counts > 0

    def price(self, design: Design, shelves: Shelves) -> Price:
        """The means of these audits."""
        runs = len(self.rounds)
        return Price(
            shelves.seats,
            shelves.rates,
            chances=tuple(float((self.rounds > done).mean()) for done in range(len(self.labour))),
            labour=self.labour / runs,
            seat_first_round=np.array([design.first_round[seat] for seat in shelves.seats], float),
            seat_papers=self.seat_papers / runs,
            hours_90=float(np.percentile(self.hours, 90)),
            hand_counts=float(self.hand_counts.mean()),
        )


def first_changed(changes: Iterable[Change], number: int) -> tuple[Change, ...]:
    """So many of a witness's changed ballots. The rest of it is the votes in doubt."""
    taken = []
    for change in changes:
        if change.kind is Kind.CHANGED and number > 0:
            taken.append(replace(change, ballots=min(change.ballots, number)))
            number -= change.ballots
    return tuple(taken)


def affordable_runs(design: Design) -> int:
    """How many audits to simulate for one figure of a plan.

    A total over many seats varies less than one seat's does, so it needs fewer.
    """
    papers, seats = sum(design.first_round.values()), len(design.papers)
    runs = min(_PAPERS_TO_TRY // (1 + papers), _SEATS_TO_TRY // seats, _MOST_RUNS)
    return max(runs, FEWEST_RUNS)


def with_narrowest_checks(design: Design) -> Design:
    """A design without the checks that are hardly ever the last of their seat's to pass."""

    def narrowest(checks: tuple[Check, ...]) -> tuple[Check, ...]:
        least = min(check.test.margin for check in checks)
        return tuple(check for check in checks if check.test.margin <= _NEARLY_AS_NARROW * least)

    claims = [
        replace(claim, checks={seat: narrowest(checks) for seat, checks in claim.checks.items()})
        for claim in design.claims
    ]
    return replace(design, claims=tuple(claims))


def run_audits(
    design: Design,
    truth: Truth,
    runs: int,
    seed: int,
    progress: Callable[[int], None] = lambda done: None,
    one_round: bool = False,
    shelves: Shelves | None = None,
) -> Runs:
    """Simulate audits. Each ends when it confirms, or when hand counts have refuted a claim."""
    rng, priced = np.random.default_rng(seed), shelves or usual_shelves(design.papers, Rates())

    def run(number: int) -> Runs:
        audit = RecordAudit(design, number)
        boxes = {seat: _BallotBox(audit, seat, truth, rng) for seat in design.papers}
        draw = {seat: box.draw for seat, box in boxes.items()}
        later_round = partial(next_round, audit, priced if design.least_hours else None)
        return run_rounds(audit, draw, truth.winners, None if one_round else later_round, priced)

    return in_parts(run, runs, _RUNS_AT_ONCE, progress)


def in_parts(
    run: Callable[[int], Runs], runs: int, at_once: int, progress: Callable[[int], None]
) -> Runs:
    """So many audits, run no more than `at_once` at a time."""
    parts = []
    for done in range(0, runs, at_once):
        progress(done)
        parts.append(vars(run(min(at_once, runs - done))).values())
    *each, labour, seat_papers = zip(*parts, strict=True)
    by_round = np.array([sum(found) for found in zip_longest(*labour, fillvalue=0)])
    confirmed, rounds, papers, hours, hand_counts = map(np.concatenate, each)
    return Runs(confirmed, rounds, papers, hours, hand_counts, by_round, np.sum(seat_papers, 0))


def run_rounds(
    audit: RunningAudit,
    draw: Mapping[str, Callable[[Counts], None]],
    winners: Mapping[str, Holder],
    later_round: Callable[[], Sizes] | None,
    shelves: Shelves,
) -> Runs:
    """Take audits to their ends; or, with no `later_round`, through the first."""
    design, runs = audit.design, audit.runs
    more = {seat: np.full(runs, sample) for seat, sample in design.first_round.items()}
    going, rounds = np.ones(runs, bool), np.zeros(runs, np.int64)
    hours, labour = np.zeros(runs), []
    while going.any():
        rounds += going
        draws = np.zeros((runs, len(design.papers)))
        counts = np.zeros(draws.shape, bool)
        for column, (seat, papers) in enumerate(design.papers.items()):
            lengths = np.where(going, more[seat], 0)
            by_hand = (lengths > 0) & (lengths >= papers - audit.drawn[seat])
            audit.count_by_hand(seat, winners.get(seat), by_hand)
            draw[seat](np.where(by_hand, 0, lengths))
            draws[:, column], counts[:, column] = np.where(by_hand, 0, lengths), by_hand
        of_round = shelves.labour(draws, counts)
        hours += in_hours(of_round, shelves.rates).sum(axis=1)
        labour.append(of_round.sum(axis=0))
        going &= ~audit.confirmed()
        for claim in design.claims:
            going &= ~audit.refuted(claim)
        if later_round is None or not going.any():
            break
        more = later_round()
    sizes = [np.where(audit.counted[s], n, audit.drawn[s]) for s, n in design.papers.items()]
    by_audit, by_seat = np.sum(sizes, axis=0), np.sum(sizes, axis=1)
    hand_counts = np.sum(list(audit.counted.values()), axis=0)
    return Runs(audit.confirmed(), rounds, by_audit, hours, hand_counts, np.array(labour), by_seat)


class _BallotBox:
    """One seat's papers, as each of the audits has them."""

    def __init__(
        self, audit: RecordAudit, seat: str, truth: Truth, rng: np.random.Generator
    ) -> None:
        self._rng, self._error_rate = rng, truth.error_rate
        self._seen, self._drawn = audit.seen[seat], audit.drawn[seat]
        self._papers = audit.design.papers[seat]
        self._changes = truth.changes.get(seat, ())
        self._undrawn = np.tile([change.ballots for change in self._changes], (audit.runs, 1))
        self._clean_so_far = np.ones(audit.runs, bool)
        ballots = truth.ballots.get(seat, {}) if self._error_rate else {}
        self._rankings = [ranking for ranking, number in ballots.items() if number]
        numbers = np.array([ballots[ranking] for ranking in self._rankings])
        self._shares = numbers / max(1, numbers.sum())
        # Errors swap rankings only where that matters to a score, and there are two to swap.
        self._scores = {
            check: np.full(len(numbers), _UNSCORED)
            for check in self._seen
            if check.assertion and len(numbers) > 1
        }

    def draw(self, lengths: Counts) -> None:
        """Draw so many more papers in each audit, and add them to its evidence."""
        if not lengths.any():
            return
        planted = self._draw_planted(lengths)
        stray = self._rng.binomial(lengths - planted.sum(axis=1), self._error_rate)
        faults = np.column_stack([planted, stray])
        self._clean_so_far &= ~faults.any(axis=1)
        self._drawn += lengths
        self._observe_clean(np.flatnonzero(self._clean_so_far))
        runs = np.flatnonzero(~self._clean_so_far & (lengths > 0))
        runs = runs[np.argsort(-lengths[runs], kind="stable")]
        while len(runs):
            chunk, runs = np.split(runs, [max(1, _CELLS_AT_ONCE // lengths[runs[0]])])
            self._observe(chunk, lengths[chunk], faults[chunk])

    def _draw_planted(self, lengths: Counts) -> Counts:
        """How many papers of each change come up, drawing without replacement."""
        planted = np.zeros(self._undrawn.shape, np.int64)
        others, wanted = self._papers - self._drawn, lengths.copy()
        for kind in range(len(self._changes)):
            others = others - self._undrawn[:, kind]
            planted[:, kind] = self._rng.hypergeometric(self._undrawn[:, kind], others, wanted)
            wanted -= planted[:, kind]
        self._undrawn -= planted
        return planted

    def _observe_clean(self, runs: NDArray[np.intp]) -> None:
        """Set the evidence of the audits that have met no fault, from one shared computation."""
        drawn = self._drawn[runs]
        for check, seen in self._seen.items():
            steps = log_factors(check.test, Seen.nothing(1), np.zeros((1, drawn.max(initial=0))))
            seen.drawn[runs] = drawn
            seen.log_product[runs] = np.append(0, steps.cumsum())[drawn]

    def _observe(self, runs: NDArray[np.intp], lengths: Counts, faults: Counts) -> None:
        row, kind = (np.repeat(i.ravel(), faults.ravel()) for i in np.indices(faults.shape))
        place = self._scatter(row, lengths)
        swaps = self._swaps(len(row))
        for check, seen in self._seen.items():
            x = np.zeros((len(runs), lengths.max()))
            x[row, place] = self._overstatements(check, kind, swaps)
            after = observe(check.test, Seen(*(column[runs] for column in seen)), x, lengths)
            for column, values in zip(seen, after, strict=True):
                column[runs] = values

    def _scatter(self, row: Counts, lengths: Counts) -> Counts:
        """Give each fault a place of its own among its audit's draws, uniformly at random."""
        shuffled = self._rng.permutation(len(row))  # so that no kind of fault wins every clash
        row, place = row[shuffled], np.zeros(len(row), np.int64)
        again = np.ones(len(row), bool)
        while again.any():
            place[again] = self._rng.integers(lengths[row[again]])
            again[:] = True
            again[np.unique(row * lengths.max() + place, return_index=True)[1]] = False
        return place[np.argsort(shuffled)]

    def _swaps(self, number: int) -> Any:
        """Pairs of different rankings, each as common as it is in the seat."""
        pairs = np.zeros((2, number), np.int64)
        while self._scores and (same := pairs[0] == pairs[1]).any():
            pairs[:, same] = self._rng.choice(len(self._shares), (2, same.sum()), p=self._shares)
        return pairs

    def _overstatements(self, check: Check, kind: Counts, swaps: Any) -> Floats:
        of_kind = [check.overstatement(c.before or (), c.after) for c in self._changes]
        x = np.array([*of_kind, 1.0])[kind]
        if check.assertion and check in self._scores:
            scores = self._scores[check]
            # A seat has many more rankings than a plan's trials meet, so each is scored when met.
            new = np.unique(swaps[scores[swaps] == _UNSCORED]).tolist()
            scores[new] = [check.assertion.score(self._rankings[index]) for index in new]
            record, paper = scores[swaps]
            return np.where(kind == len(of_kind), (record - paper) / 2, x)
        return x
