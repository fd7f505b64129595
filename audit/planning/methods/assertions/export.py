"""Assertions as plans list them, as other tools read them, and in words."""

from collections.abc import Sequence
from typing import Any

from audit.election.model import Seat
from audit.questions.entries import names_of
from audit.risk.assertion import Assertion
from margins import margin


def plan_fields(seat: Seat, assertions: Sequence[Assertion]) -> dict[str, Any]:
    """A seat's assertions as a plan's JSON lists them."""
    return {"assertions": [_plan_entry(seat, assertion) for assertion in assertions]}


def _plan_entry(seat: Seat, assertion: Assertion) -> dict[str, Any]:
    standing = None if assertion.standing is None else sorted(assertion.standing)
    return {
        "type": "NEB" if standing is None else "NEN",
        "winner": seat.candidates[assertion.winner],
        "loser": seat.candidates[assertion.loser],
        "standing": names_of(seat, standing),
        "lead": assertion.lead,
    } | ({"guessed": True} if seat.tallies else {})


def raire_document(seat: Seat, assertions: Sequence[Assertion]) -> dict[str, Any] | None:
    """One seat in the layout of raire-rs's output. Its 'difficulty' is papers over lead.

    With no assertions it is raire-rs's error for a tie; or None, if there is no tie.
    """
    metadata = {"candidates": list(seat.candidates), "contest": seat.name}
    if not assertions:
        tied = [c for c in range(len(seat.candidates)) if _could_win_a_tie(seat, c)]
        failure = {"metadata": metadata, "solution": {"Err": {"TiedWinners": tied}}}
        return failure if len(tied) > 1 else None

    def entry(assertion: Assertion) -> dict[str, Any]:
        claim: dict[str, Any] = {
            "type": "NEB",
            "winner": assertion.winner,
            "loser": assertion.loser,
        }
        if assertion.standing is not None:
            claim |= {"type": "NEN", "continuing": sorted(assertion.standing)}
        difficulty = seat.ballots / assertion.lead
        return {"assertion": claim, "margin": assertion.lead, "difficulty": difficulty}

    lead = min(assertion.lead for assertion in assertions)
    untimed = {"work": 0, "seconds": 0.0}  # its readers expect timings, which would vary
    solution = {
        "assertions": [entry(assertion) for assertion in assertions],
        "difficulty": seat.ballots / lead,
        "margin": lead,
        "winner": seat.winner,
        "num_candidates": len(seat.candidates),
        "time_to_determine_winners": untimed,
        "time_to_find_assertions": untimed,
        "time_to_trim_assertions": untimed,
    }
    return {"metadata": metadata, "solution": {"Ok": solution}}


def _could_win_a_tie(seat: Seat, candidate: int) -> bool:
    found = seat.contest and margin(seat.contest, [candidate], time_limit=1)
    return bool(found and found.upper == 0)


def shangrla_document(
    seat: Seat, assertions: Sequence[Assertion], risk_limit: float
) -> dict[str, Any]:
    """One seat in the layout that SHANGRLA reads, with candidates by name."""

    def entry(assertion: Assertion) -> dict[str, Any]:
        standing = assertion.standing
        out = [name for c, name in enumerate(seat.candidates) if standing and c not in standing]
        return {
            "winner": seat.candidates[assertion.winner],
            "loser": seat.candidates[assertion.loser],
            "already_eliminated": "" if standing is None else out,
            "assertion_type": "WINNER_ONLY" if standing is None else "IRV_ELIMINATION",
            "explanation": in_words(seat, assertion),
        }

    audits = [
        {
            "contest": seat.name,
            "winner": seat.winner_name,
            "eliminated": [seat.candidates[c] for c in seat.count.order[:-1]] if seat.count else [],
            "assertions": [entry(assertion) for assertion in assertions],
        }
    ]
    return {"audits": audits, "parameters": {"risk_limit": str(risk_limit)}}


def in_words(seat: Seat, assertion: Assertion) -> str:
    """An assertion as a sentence."""
    winner, loser = seat.label(assertion.winner), seat.label(assertion.loser)
    if assertion.standing is None:
        return (
            f"First preferences for {winner} exceed all the ballots that could reach {loser}, so "
            "the first cannot go out before the second."
        )
    left = "; ".join(seat.label(c) for c in sorted(assertion.standing))
    if len(assertion.standing) == 2:
        return f"With just these two left, {winner} has more votes than {loser}."
    return f"With just [{left}] left, {winner} has more votes than {loser}, so is not out next."
