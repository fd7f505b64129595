"""A verdict in sentences, as `measure` and `next` both say it."""

from collections.abc import Sequence

from audit.common.names import join, plural
from audit.report import words
from audit.report.front import claimed
from audit.risk.goals import Goal
from audit.risk.running import UNLISTED
from audit.running.counts.words import what_would_settle
from audit.running.verdict import Verdict

REHEARSAL = "REHEARSAL: rows were filled in by the program, so this says nothing about any paper."
MAY_STOP = "You may stop."


def finding(result: Verdict, next_steps: Sequence[str] = (), goes_on: bool = False) -> list[str]:
    """The answer, then any `next_steps`, and last the size of the sample.

    An audit `goes_on` if it awaits something that the verdict does not show.
    """
    examined = plural(sum(seat.examined for seat in result.seats), "paper")
    found = plural(len(result.discrepancies), "discrepancy", "discrepancies")
    sentences = [REHEARSAL] if result.rehearsal else []
    sentences += _confirmed(result) if result.confirmed else _not_confirmed(result, goes_on)
    return [*sentences, *next_steps, f"The sample holds {examined}, with {found}."]


def _confirmed(result: Verdict) -> list[str]:
    plan = result.plan
    risk, limit = words.risk_percent(result.risk), words.percent(plan.risk_limit)
    if result.rehearsal:
        return [
            f"The rehearsal is over: its risk of {risk} is within the limit of {limit}. Real "
            f"papers like these would confirm this: {claimed(result)}."
        ]
    sentences = [
        f"Confirmed: {claimed(result)}, with a risk of {risk} against a limit of {limit}.",
        MAY_STOP,
    ]
    if plan.goal is Goal.MAJORITY:
        reported = words.who_governs(plan.election)
        those = "members" if plan.election.has_several_members else "seats"
        sentences.append(f"{reported} Those {those} are as reported: their number is not audited.")
    return sentences


def _not_confirmed(result: Verdict, goes_on: bool) -> list[str]:
    to_settle = [
        f"The hand count does not settle {count.seat}. {' '.join(steps)}"
        for count in result.hand_counts
        if (steps := what_would_settle(count))
    ]
    goes_on = goes_on or bool(result.next_sample or result.hand_counts_due or to_settle)
    if result.overturned:
        return [*_overturned(result, goes_on), *to_settle]
    if goes_on:
        risk, limit = words.risk_percent(result.risk), words.percent(result.plan.risk_limit)
        return [f"Not confirmed yet: the risk is {risk}, against a limit of {limit}.", *to_settle]
    strangers = [count.seat for count in result.hand_counts if count.holder == UNLISTED]
    if strangers and result.plan.goal is Goal.MAJORITY:
        return [
            f"Not confirmed: the winner of {join(strangers)} is in no record, and may be of "
            "any party. Correct the records and the candidates, and plan again."
        ]
    return ["Not confirmed, and no further sample or count can confirm it."]


def _overturned(result: Verdict, goes_on: bool) -> list[str]:
    election, word = result.plan.election, result.plan.election.seat_word
    if result.plan.goal is Goal.SEATS:
        who = words.who_won(map(election.seat, result.overturned))
        others = f"The audit of any other {word} goes on. " if goes_on else ""
        return [
            f"Not confirmed: the hand counts change {who} {join(result.overturned)}, and take the "
            "place of the reported result there.",
            f"{others}To see who now governs, correct the records.",
        ]
    routes = [election.route(c) for c in election.coalitions if c.name in result.overturned]
    return [
        f"Not confirmed: the hand counts {join([words.route_text(route) for route in routes])}, "
        f"if the other {word}s are as reported.",
        "To confirm the new outcome, correct the records and plan again.",
    ]
