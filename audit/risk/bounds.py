"""The bounds under test for papers that have records, checked against the election itself.

Each test has a margin m, such that a wrong outcome makes the overstatements total at least m. One
that is too large makes the risk too small. So each is checked against its proof. One that has none
must be within the bound from its tallies or, with ballots, survive a short search, under a caution.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from audit.common.errors import AuditError
from audit.common.work import Work
from audit.election.model import Election, Seat
from audit.questions.asking import Questions, answer
from audit.risk import cover
from audit.risk.design import Design, Question
from audit.risk.exposure import Exposure, on_paper
from margins import Contest, Kind
from margins.contest import Candidates
from margins.incident import Incident

_SECONDS_TO_RECHECK = 5.0


def assertion_margin(lead: int, toll: int) -> float:
    """An assertion's margin m: half its lead less the `toll`, as an overstatement takes 2.

    >>> assertion_margin(lead=41, toll=10)
    15.5
    """
    return (lead - toll) / 2


def check_assertions(election: Election, exposure: Exposure, design: Design) -> None:
    """Raise unless each set of assertions rules out its challengers, with the leads stated."""
    for claim in design.claims:
        for name, checks in claim.checks.items():
            seat = election.seat(name)
            if not (assertions := [check.assertion for check in checks if check.assertion]):
                continue
            if len(assertions) < len(checks) or seat.contest is None:
                raise AuditError(f"The tests for {name} are of two methods.")
            margins = [assertion_margin(each.lead, exposure.toll(seat)) for each in assertions]
            if margins != [check.test.margin for check in checks]:
                raise AuditError(f"A test for {name} is not its assertion's.")
            cover.check(on_paper(seat), claim.challengers[name], assertions)


def stated_margins(design: Design) -> dict[Question, float]:
    """The largest margin in changed papers that any test of any claim gives each question."""
    stated: dict[Question, float] = {}
    for claim in design.claims:
        for name, checks in claim.checks.items():
            question = name, claim.challengers[name]
            for margin in (check.test.margin for check in checks if not check.assertion):
                stated[question] = max(margin, stated.get(question, 0))
    return stated


def unproved_seats(election: Election, design: Design, plan: Mapping[str, Any]) -> list[str]:
    """The tested seats whose margins need no proof in this `plan` file, and get a caution instead.

    They are those with no ballots, those with several members and no proof, and all if the plan
    is from before there were proofs.
    """

    def is_excused(seat: Seat, challengers: Candidates) -> bool:
        if "proofs" not in plan or not seat.votes.has_ballots:
            return True
        proofs = _mapping(_mapping(plan["proofs"]).get(seat.name))
        return seat.members > 1 and proof_key(challengers) not in proofs

    tested = (question for question, margin in stated_margins(design).items() if margin)
    return list(dict.fromkeys(name for name, to in tested if is_excused(election.seat(name), to)))


def check_margins(
    election: Election, exposure: Exposure, design: Design, plan: Mapping[str, Any], work: Work
) -> None:
    """Raise unless each margin follows from the `plan` file's proofs, or else from a search."""
    stated: dict[str, dict[Candidates, float]] = defaultdict(dict)
    for (name, challengers), margin in stated_margins(design).items():
        if margin:
            stated[name][challengers] = margin
    if unproved := unproved_seats(election, design, plan):
        _search_again(election, exposure, {name: stated.pop(name) for name in unproved}, work)
    for done, (name, margins) in enumerate(stated.items()):
        work.progress("Checking the proofs", done, len(stated))
        proofs = _mapping(_mapping(plan.get("proofs")).get(name))
        _check_proofs(election.seat(name), exposure, margins, proofs)


def proof_key(challengers: Candidates) -> str:
    """Where, among a seat's proofs, a plan keeps the one for these challengers."""
    return " ".join(map(str, sorted(challengers)))


def _mapping(value: object) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def _check_proofs(
    seat: Seat, exposure: Exposure, stated: Mapping[Candidates, float], proofs: Mapping[str, Any]
) -> None:
    """Raise unless each stated margin is proved, on the election's own ballots and doubt."""
    from margins.proof import BallotBox, ProofError, check

    papers, doubt = on_paper(seat), exposure.of(seat)
    ballots = None if seat.poll else BallotBox(papers.ballots, len(seat.candidates))
    for challengers, margin in stated.items():
        gives = f"It gives {seat.name} a margin of {margin:,.0f}"
        proof = proofs.get(proof_key(challengers))
        try:
            if ballots:
                proved = check(ballots, challengers, proof, doubt.missing, doubt.ineligible)
            else:
                proved = _check_members(seat, papers, challengers, proof, doubt)
        except ProofError as error:
            raise AuditError(f"{gives}, which is not proved: {error}.") from None
        if margin > (left := max(0, proved - doubt.changed)):
            raise AuditError(f"{gives}, but its proof shows only {left:,}.")


def _check_members(
    seat: Seat, papers: Contest, challengers: Candidates, proof: object, doubt: Incident
) -> int:
    """The margin that a proof shows for these candidates to have one more of a seat's members."""
    from margins.proof.stv_search import check_stv
    from margins.proof.stv_writer import stv_contest

    assert seat.poll is not None
    contest = stv_contest(replace(seat.poll, contest=papers))
    at_least = len(challengers.intersection(seat.winners)) + 1
    return check_stv(contest, challengers, at_least, proof, doubt.missing, doubt.ineligible)


def _search_again(
    election: Election,
    exposure: Exposure,
    stated: Mapping[str, Mapping[Candidates, float]],
    work: Work,
) -> None:
    """Raise if a brief search beats a stated margin, or it exceeds the bound from tallies."""
    questions: Questions = {name: list(margins) for name, margins in stated.items()}
    work = replace(work, time_limit=_SECONDS_TO_RECHECK)
    plain = answer(election, questions, Kind.CHANGED, work)
    answers = exposure.margins(election, questions, plain, work)
    for name, margins in stated.items():
        for challengers, margin in margins.items():
            gives, found = f"It gives {name} a margin of {margin:,.0f}", answers[name][challengers]
            if margin > found.upper:
                raise AuditError(f"{gives}, but {found.upper:,} ballots change it.")
            if margin > found.lower and not election.seat(name).contest:
                raise AuditError(f"{gives}, but its tallies show only {found.lower:,}.")
