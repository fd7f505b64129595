"""How a stored plan will behave: its workload, and how often it confirms a wrong outcome."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from audit.common.errors import AuditError, blame
from audit.common.names import find, join, plural
from audit.common.work import Work
from audit.election.model import Election, Seat
from audit.planning.methods.base import Scenario
from audit.planning.plan import Plan
from audit.planning.saved import SavedPlan, as_saved
from audit.questions.asking import answer, by_cost, questions_for
from audit.questions.chamber import route_margin
from audit.risk.design import Claim, Design
from audit.risk.exposure import on_paper
from audit.risk.running import Elected, Holder, members_gained
from margins import Kind
from margins.contest import Ballots, Candidate, Candidates
from margins.cost import Cost
from margins.parliament import Route

PERCENTILES = (10, 50, 90, 99)


@dataclass(frozen=True)
class Forecast:
    """The answer to `audit simulate`. `interval` is the 95% interval for `confirmed_share`.

    With `wrong_seats`, that share is of all the audits that confirmed, whatever they counted on
    the way. Otherwise it is of those that confirmed without counting any seat by hand.
    """

    plan: SavedPlan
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
    mean_hours: float = 0

    def __repr__(self) -> str:
        means = f"mean_sample={self.mean_sample:.0f}, mean_rounds={self.mean_rounds:.1f}"
        return f"Forecast(runs={self.runs}, confirmed_share={self.confirmed_share}, {means})"


def simulate_plan(
    plan: SavedPlan | Plan,
    *,
    runs: int = 1000,
    error_rate: float | None = None,
    worst_case: bool = False,
    wrong_outcome: bool = False,
    wrong_seats: Sequence[str] = (),
    papers: Election | None = None,
    seed: int = 1,
    work: Work | None = None,
) -> Forecast:
    """Run the plan many times. `papers` holds the true ballots, if the plan did not see them.

    `error_rate` is the plan's own by default; but with a wrong outcome it is zero, since further
    errors would only help to give it away. `wrong_seats` picks the outcome, else it is the hardest.
    """
    work, wrong_outcome = work or Work(), wrong_outcome or bool(wrong_seats)
    plan = as_saved(plan)
    if error_rate is None:
        error_rate = 0.0 if wrong_outcome or papers else plan.stored.contents.error_rate
    if runs < 1 or not 0 <= error_rate < 1:
        raise AuditError("Simulate at least one run, at an error rate from 0 to below 1.")
    worst_case = worst_case or wrong_outcome  # a realistic error could put the outcome right
    if wrong_outcome and papers:
        raise AuditError("Give the true papers, or ask for a wrong outcome, but not both.")
    if not plan.design.claims and plan.design.abandoned:
        raise AuditError("This plan can confirm nothing, so there is no audit to simulate.")
    wrong, gains = _wrong_outcome(plan, wrong_seats, work) if wrong_outcome else ({}, {})
    true = true_ballots(plan, papers) if papers else None
    winners = _true_winners(plan, papers) if papers else {}
    scenario = Scenario(error_rate, worst_case, wrong, true, winners, gains)
    found, altered = plan.steps.simulate(
        plan.design, scenario, runs, seed, lambda n: work.progress("Simulating", n, runs)
    )
    if papers and not any(_is_false(plan, claim, winners) for claim in plan.design.claims):
        altered = {}  # seats may have changed hands, but too few to matter
    # Any confirmation of a wrong outcome counts. A right one counts only if a sample sufficed.
    confirming = found.confirmed if altered else found.confirmed & ~found.hand_counted
    confirmed = int(confirming.sum())
    spread = np.percentile(found.papers, PERCENTILES, method="inverted_cdf")
    return Forecast(
        plan=plan,
        runs=runs,
        error_rate=error_rate,
        worst_case=worst_case,
        wrong_seats=altered,
        confirmed_share=confirmed / runs,
        interval=_interval(confirmed, runs),
        first_round_share=float((found.confirmed & (found.rounds == 1)).mean()),
        hand_count_share=float(found.hand_counted.mean()),
        mean_rounds=float(found.rounds.mean()),
        mean_sample=float(found.papers.mean()),
        sample_percentiles=dict(zip(PERCENTILES, map(int, spread), strict=True)),
        mean_hours=float(found.hours.mean()),
    )


def _interval(successes: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval."""
    from scipy.special import betaincinv

    failures = trials - successes
    low = betaincinv(successes, failures + 1, 0.025) if successes else 0
    high = betaincinv(successes + 1, failures, 0.975) if failures else 1
    return float(low), float(high)


def true_ballots(plan: SavedPlan, papers: Election) -> dict[str, Ballots]:
    """Another election's ballots on paper, for each of the plan's seats and its candidates."""
    found: dict[str, Ballots] = {}
    for seat in (plan.election.seat(name) for name in plan.design.papers):
        found[seat.name] = {(): seat.papers}
        if not seat.challengers:
            continue
        with blame(str(papers.files.path)):
            other = papers.seat(seat.name)
            if other.contest is None:
                raise AuditError(f"It has no ballots for {seat.name}. Give the ballots themselves.")
            if seat.paperless and not other.paperless:
                raise AuditError("It must name the same channels under 'paperless' as the plan.")
            same = _same_candidates(seat, other)
        found[seat.name] = {
            tuple(same[c] for c in r): n for r, n in on_paper(other).ballots.items()
        }
    return found


def _same_candidates(seat: Seat, other: Seat) -> list[Candidate]:
    what = f"candidate in the plan's {seat.name}"
    return [seat.candidates.index(find(name, seat.candidates, what)) for name in other.candidates]


def _true_winners(plan: SavedPlan, papers: Election) -> dict[str, Holder]:
    """Who wins by the other election's ballots, wherever that is not the reported winner."""
    seats = [plan.election.seat(name) for name in plan.design.papers]
    pairs = [(seat, papers.seat(seat.name)) for seat in seats if seat.challengers]
    winners: dict[str, Holder] = {}
    for seat, other in pairs:
        same, reported = _same_candidates(seat, other), frozenset(seat.winners)
        counted = frozenset(same[winner] for winner in other.winners)
        if counted != reported:
            winners[seat.name] = Elected(counted, reported)
    return winners


def _chamber_route(plan: SavedPlan, claim: Claim) -> Route | None:
    """A claim's route, if one seat could give it several members."""
    if not plan.stored.contents.margins_recomputed:
        return None
    routes = (plan.election.route(c) for c in plan.election.coalitions if c.name == claim.coalition)
    return next((route for route in routes if route.stakes), None)


def _members_needed(plan: SavedPlan, claim: Claim) -> int:
    if route := _chamber_route(plan, claim):
        return route.needed - sum(map(route.stake, claim.conceded))
    return claim.needed


def _is_false(plan: SavedPlan, claim: Claim, winners: Mapping[str, Holder]) -> bool:
    gained = (members_gained(winners.get(s), rivals) for s, rivals in claim.challengers.items())
    return sum(max(0, members) for members in gained) >= _members_needed(plan, claim)


def _wrong_outcome(
    plan: SavedPlan, named: Sequence[str], work: Work
) -> tuple[dict[str, Candidates], dict[str, int]]:
    """The seats that go to a claim's challengers; and the members that each gives, if several.

    In a chamber, those are the members that take the fewest ballots.
    """
    claim, seats = _choose_seats(plan.design, named)
    route = _chamber_route(plan, claim)
    if route is None:
        return {seat: claim.challengers[seat] for seat in seats}, {}
    targets = {seat: route.targets[seat] for seat in (seats if named else claim.challengers)}
    route = replace(route, needed=_members_needed(plan, claim), targets=targets)
    if not route.possible:
        raise AuditError(
            f"{join(seats)} could not change whether {claim.coalition} governs. Name "
            f"{plan.election.seat_word}s that could together give {plural(route.needed, 'member')}."
        )
    answers = answer(plan.election, questions_for([], [route]), Kind.CHANGED, work)
    shares = route_margin(plan.election, route, answers, by_cost(Cost()), work).upper_shares
    return {s.seat: targets[s.seat] for s in shares}, {s.seat: s.members for s in shares}


def _choose_seats(design: Design, named: Sequence[str]) -> tuple[Claim, list[str]]:
    """The claim and seats to make wrong: those `named`, or those likeliest to be missed."""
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
        which = "that is contested"
        if claim.coalition:
            which = f"whose change would decide whether {claim.coalition} governs"
        cure = f"Name {plural(claim.needed, 'seat')} {which}."
        raise AuditError(f"Those seats are not a wrong outcome of this plan. {cure}")
    _, claim, seats = max(options, key=lambda option: option[0])
    return claim, seats


def _log_chance_missed(design: Design, claim: Claim, seat: str) -> float:
    """The hypergeometric chance that the first round draws none of a margin's worth of papers."""
    papers, sample = design.papers[seat], design.first_round[seat]
    right = papers - math.ceil(min(check.test.margin for check in claim.checks[seat]))
    if sample > right or design.full_count(seat):
        return -math.inf
    ways = math.lgamma(right + 1) - math.lgamma(right - sample + 1)
    return ways - math.lgamma(papers + 1) + math.lgamma(papers - sample + 1)
