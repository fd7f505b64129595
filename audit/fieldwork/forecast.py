"""How a stored plan will behave: its workload, and how often it confirms a wrong outcome."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from audit.common.errors import AuditError
from audit.common.names import find, plural
from audit.common.work import Work
from audit.election.model import Election
from audit.planning.plan_file import StoredPlan
from audit.risk.design import Claim, Design
from audit.risk.simulation import Truth, run_audits
from audit.survey.margins import answer
from margins import Change, Kind

PERCENTILES = (10, 50, 90, 99)


@dataclass(frozen=True)
class Forecast:
    """The answer to `audit simulate`. `interval` is the 95% interval for `confirmed_share`.

    With `wrong_seats`, that share is of all the audits that confirmed, whatever they counted on
    the way. Otherwise it is of those that confirmed without counting any seat by hand.
    """

    plan: StoredPlan
    runs: int
    error_rate: float
    worst_case: bool
    wrong_seats: Mapping[str, int]
    confirmed_share: float
    interval: tuple[float, float]
    first_round_share: float
    hand_count_share: float
    mean_rounds: float
    mean_sample: float
    sample_percentiles: Mapping[int, int]


def simulate_plan(
    plan: StoredPlan,
    election: Election | None,
    *,
    runs: int = 1000,
    error_rate: float | None = None,
    worst_case: bool = False,
    wrong_outcome: bool = False,
    wrong_seats: Sequence[str] = (),
    seed: int = 1,
    work: Work | None = None,
) -> Forecast:
    """Run the plan many times. `election` may be None for a plan made from saved margins.

    `error_rate` is the plan's own by default; but with a wrong outcome it is zero, since further
    errors would only help to give it away. `wrong_seats` picks the outcome, else it is the hardest.
    """
    work, wrong_outcome = work or Work(), wrong_outcome or bool(wrong_seats)
    if error_rate is None:
        error_rate = 0.0 if wrong_outcome else plan.contents.error_rate
    if runs < 1 or not 0 <= error_rate < 1:
        raise AuditError("Simulate at least one run, at an error rate from 0 to below 1.")
    worst_case = worst_case or wrong_outcome  # a realistic error could put the outcome right
    truth = Truth(error_rate)
    if wrong_outcome:
        truth = replace(
            _wrong_outcome(plan.design, election, wrong_seats, work), error_rate=error_rate
        )
    elif election:
        seats = election.seats
        ballots = {s.name: s.contest.ballots for s in seats if s.contest and not worst_case}
        lost = {s.name: tuple(Change(n, r, None) for r, n in s.lost.items()) for s in seats}
        truth = Truth(error_rate, ballots, lost)
    found = run_audits(
        plan.design, truth, runs, seed, lambda n: work.progress("Simulating", n, runs)
    )
    confirmed = int((found.confirmed & (wrong_outcome | ~found.hand_counted)).sum())
    spread = np.percentile(found.papers, PERCENTILES, method="inverted_cdf")
    return Forecast(
        plan,
        runs,
        error_rate,
        worst_case,
        {seat: sum(c.ballots for c in truth.changes[seat]) for seat in truth.winners},
        confirmed / runs,
        _interval(confirmed, runs),
        float((found.confirmed & (found.rounds == 1)).mean()),
        float(found.hand_counted.mean()),
        float(found.rounds.mean()),
        float(found.papers.mean()),
        dict(zip(PERCENTILES, map(int, spread), strict=True)),
    )


def _interval(successes: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval."""
    from scipy.special import betaincinv

    failures = trials - successes
    low = betaincinv(successes, failures + 1, 0.025) if successes else 0
    high = betaincinv(successes + 1, failures, 0.975) if failures else 1
    return float(low), float(high)


def _wrong_outcome(
    design: Design, election: Election | None, named: Sequence[str], work: Work
) -> Truth:
    """Paper on which just enough seats went elsewhere, each by as few ballots as can do it."""
    claim, seats = _choose_seats(design, named)
    challengers = {seat: claim.challengers[seat] for seat in seats}
    if election is None:
        margins = {seat: math.ceil(claim.checks[seat][0].test.margin) for seat in seats}
        changes = {seat: (Change(margin, (), (0,)),) for seat, margin in margins.items()}
        return Truth(changes=changes, winners={s: min(own) for s, own in challengers.items()})
    found = answer(election, {s: [own] for s, own in challengers.items()}, Kind.CHANGED, work)
    witnesses = {s: w for s, own in challengers.items() if (w := found[s][own].witness)}
    return Truth(
        changes={seat: witness.changes for seat, witness in witnesses.items()},
        winners={seat: witness.winner for seat, witness in witnesses.items()},
    )


def _choose_seats(design: Design, named: Sequence[str]) -> tuple[Claim, list[str]]:
    """The seats named; or those whose change the first round is likeliest to miss altogether."""
    if not design.claims:
        raise AuditError("No outcome in this plan can be wrong, so there is none to simulate.")
    wanted = list(dict.fromkeys(find(name, design.papers, "seat in this plan") for name in named))
    options = []
    for claim in design.claims:
        missed = {seat: _log_chance_missed(design, claim, seat) for seat in claim.checks}
        seats = wanted or sorted(missed, key=lambda seat: -missed[seat])[: claim.needed]
        if len(seats) >= claim.needed and missed.keys() >= set(seats):
            options.append((sum(missed[seat] for seat in seats), claim, seats))
    if not options:
        claim = design.claims[0]
        seats_text = plural(claim.needed, "seat")
        raise AuditError(
            f"Those seats are not a wrong outcome of this plan. Name {seats_text} "
            + (
                f"whose change would decide whether {claim.coalition} governs."
                if claim.coalition
                else "that is contested."
            )
        )
    return max(options, key=lambda option: option[0])[1:]


def _log_chance_missed(design: Design, claim: Claim, seat: str) -> float:
    """The hypergeometric chance that the first round draws none of a margin's worth of papers."""
    papers, sample = design.papers[seat], design.first_round[seat]
    right = papers - math.ceil(min(check.test.margin for check in claim.checks[seat]))
    if sample > right or design.full_count(seat):
        return -math.inf
    ways = math.lgamma(right + 1) - math.lgamma(right - sample + 1)
    return ways - math.lgamma(papers + 1) + math.lgamma(papers - sample + 1)
