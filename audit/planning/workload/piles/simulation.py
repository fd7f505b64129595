"""Run an audit of piles many times over, through all its rounds, on papers that are known."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audit.planning.workload.hours import Shelves
from audit.planning.workload.piles.guess import Guess
from audit.planning.workload.piles.papers import Boxes, deal
from audit.planning.workload.piles.rounds import Steering
from audit.planning.workload.simulation import (
    FEWEST_RUNS,
    Runs,
    first_changed,
    in_parts,
    run_rounds,
)
from audit.risk.design import Design
from audit.risk.evidence import Counts
from audit.risk.running import Holder
from margins.contest import Ballots, Candidate, Candidates
from margins.incident import Incident
from margins.search import find_margins
from margins.witness import apply_changes

_PLACES_AT_ONCE = 1_000_000_000  # in all the audits that are simulated together
_RUNS_AT_ONCE = 2_000


@dataclass(frozen=True)
class PileTruth:
    """Each tested seat's true `ballots`, and the `winners` who are not the reported ones.

    `error_rate` and `worst_case` are as for `Boxes`.
    """

    ballots: Mapping[str, Ballots]
    winners: Mapping[str, Holder]
    error_rate: float
    worst_case: bool

    def altered(self, guesses: Mapping[str, Guess]) -> dict[str, int]:
        """How many papers are not as guessed, in each seat that has another winner."""
        return {
            seat: (Counter(guess.believed) - Counter(self.ballots[seat])).total()
            for seat, guess in guesses.items()
            if seat in self.winners
        }


def run_pile_audits(
    design: Design,
    guesses: Mapping[str, Guess],
    steer: Callable[[int], Steering],
    truth: PileTruth,
    runs: int,
    seed: int,
    progress: Callable[[int], None],
    one_round: bool,
    shelves: Shelves,
) -> Runs:
    """Simulate audits. `steer` gives so many of them, ready for their first round."""
    rng = np.random.default_rng(seed)
    papers = {
        seat: deal(guess, truth.ballots[seat], rng)
        for seat, guess in guesses.items()
        if guess.layout.piles
    }

    def run(number: int) -> Runs:
        steering = steer(number)
        boxes = {
            seat: Boxes(dealt, len(guesses[seat].sizes), truth.error_rate, truth.worst_case, rng)
            for seat, dealt in papers.items()
        }

        def draw(seat: str, lengths: Counts) -> None:
            if lengths.any():
                steering.audit.observe(seat, boxes[seat].draw(lengths))

        each = {seat: partial(draw, seat) for seat in design.papers}
        later_round = None if one_round else steering.next_round
        return run_rounds(steering.audit, each, truth.winners, later_round, shelves)

    at_once = min(_RUNS_AT_ONCE, 1 + _PLACES_AT_ONCE // (1 + sum(design.papers.values())))
    return in_parts(run, runs, max(at_once, FEWEST_RUNS), progress)


def wrong_outcome(
    guess: Guess, challengers: Candidates, doubt: Incident, time_limit: float
) -> tuple[Ballots, Candidate]:
    """The guessed papers, with as few changed as can elect a challenger, and that challenger.

    The votes in `doubt`, and the papers beyond the piles, do the rest.
    """
    if not guess.layout.piles:
        return {}, min(challengers)
    contest = guess.contest(*guess.papers)
    cost = replace(doubt, missing=doubt.missing + guess.layout.beyond).in_changed_ballots
    found = find_margins(contest, [challengers], cost, time_limit)[challengers]
    assert found.witness is not None
    changes = first_changed(found.witness.changes, found.upper - doubt.changed)
    return apply_changes(contest, changes), found.witness.winner
