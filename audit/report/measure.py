"""The report of `audit measure`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from audit.common.names import join, plural
from audit.questions.entries import caution_entries
from audit.report import record, words
from audit.report.finding import finding
from audit.report.front import ToSign, front_page
from audit.report.plan import PAPER_TRAIL
from audit.report.sample import (
    BoardShare,
    board_entries,
    boards_table,
    files_of,
    how_to_give_counts,
)
from audit.report.view import Chart, Dot, Points, Table, columns
from audit.risk.goals import Goal
from audit.risk.running import UNSETTLED
from audit.running.replay import Discrepancy
from audit.running.verdict import SeatRisk, Verdict

_SMALLEST_RISK_DRAWN = 1e-4


def measure_report(result: Verdict, shares: Sequence[BoardShare]) -> ToSign:
    """Whether the audit may stop and, if not, what comes next."""
    plan = result.plan
    seats, counts = seats_table(result), record.hand_counts(result)
    facts = [f"The seed is {result.seed}.", f"The plan's fingerprint: {plan.fingerprint}"]
    rules = plan.election.rules
    assumed = Points("What this assumes", [PAPER_TRAIL, rules.in_words, *plan.steps.assumptions])
    sections: list[Table | Points] = [*boards_table(shares), seats, *counts]
    if shares:
        sections.append(Points("To fetch them", plan.steps.how_to_fetch(result.next_draws)))
    if result.discrepancies:
        sections.append(Points("Discrepancies", [_told(d) for d in result.discrepancies]))
    if result.notes:
        notes = [f"{note.seat}, draw {note.draw}: {note.note}" for note in result.notes]
        sections.append(Points("Notes on the sheets", notes))
    sections.append(replace(assumed, points=[*assumed.points, *facts]))
    document = measure_document(result, shares)
    fields = (
        "examined",
        "discrepancies",
        "risk",
        "hand_count_winner",
        "next_sample",
        "hand_count_due",
    )
    csv = columns(document["seats"], seat="name", **{field: field for field in fields})
    return ToSign(
        plan.stored.contents.election,
        finding(result, _next_steps(result, shares)),
        sections,
        document,
        csv,
        [_chart(result, _tested(result))],
        front=front_page(result),
        body=[*record.sections(result), seats, assumed],
        appendix=facts,
    )


def measure_document(result: Verdict, shares: Sequence[BoardShare]) -> dict[str, Any]:
    """A verdict's JSON."""
    plan, further = result.plan, Counter(result.next_sample)
    entries = [
        vars(seat)
        | {"next_sample": further[seat.name], "hand_count_due": seat.name in result.hand_counts_due}
        for seat in result.seats
    ]
    return {
        "format": "audit-measure/1",
        "election": plan.stored.contents.election,
        "fingerprint": plan.fingerprint,
        "seed": result.seed,
        "goal": plan.goal,
        "risk_limit": plan.design.risk_limit,
        "rules": asdict(plan.election.rules),
        "rehearsal": result.rehearsal,
        "confirmed": result.confirmed,
        "risk": result.risk,
        "rounds": result.rounds,
        "next_sample": further.total(),
        "hand_counts_due": list(result.hand_counts_due),
        "overturned": list(result.overturned),
        "cautions": caution_entries(result.cautions),
        "not_audited": list(result.not_audited),
        "notes": [vars(note) for note in result.notes],
        "seats": entries,
        "discrepancies": [_discrepancy_entry(found) for found in result.discrepancies],
        "history": [vars(step) for step in result.history],
        "hand_counts": [record.hand_count_entry(result, count) for count in result.hand_counts],
        "readers": [{"names": names, "papers": n} for names, n in result.readers.items()],
        "boards": board_entries(shares),
    }


def _next_steps(result: Verdict, shares: Sequence[BoardShare]) -> list[str]:
    sentences = []
    if result.unfinished:
        sentences.append(
            "The last round lacks some papers, as happens once an earlier round has been "
            "corrected. None of it counts until it is whole."
        )
    if result.next_draws:
        seats_text = plural(len(result.next_sample), "seat")
        sheet = (
            f"They are listed in {files_of(shares)}." if shares else "--next FILE writes the sheet."
        )
        more = plural(len(result.next_draws), "more paper")
        sentences.append(f"Examine {more} in {seats_text}, then measure with every sheet. {sheet}")
    if result.hand_counts_due:
        sentences.append(
            f"Count {join(result.hand_counts_due)} by hand. {how_to_give_counts(result.plan)}"
        )
    return sentences


def _tested(result: Verdict) -> list[SeatRisk]:
    """The seats that were sampled or counted, the highest risk first."""
    seats = [s for s in result.seats if result.plan.design.checks(s.name) or s.hand_count_winner]
    return sorted(seats, key=lambda seat: -seat.risk)


def seats_table(result: Verdict) -> Table:
    """Each seat's papers, discrepancies and risk, and whether it is done."""
    seats, further = _tested(result), Counter(result.next_sample)
    unsettled = {count.seat for count in result.hand_counts if count.holder == UNSETTLED}
    counted = {count.seat: join(count.winners) for count in result.hand_counts}
    word = result.plan.election.seat_word

    def status(seat: SeatRisk) -> str:
        if seat.name in unsettled:
            return f"counted: {counted[seat.name]}, unsettled"
        if seat.name in counted:
            return f"counted: {counted[seat.name]}"
        if seat.name in result.hand_counts_due:
            return "count by hand"
        if not result.plan.design.checks(seat.name):
            return "not audited"
        if further[seat.name]:
            return f"{further[seat.name]:,} more"
        if result.plan.goal is Goal.SEATS and seat.risk <= result.plan.risk_limit:
            return "within the limit" if result.rehearsal else "confirmed"
        return "no more for now" if further else ""

    rows = [
        (s.name, f"{s.examined:,}", f"{s.discrepancies:,}", words.risk_percent(s.risk), status(s))
        for s in seats
    ]
    key = ["Risks are rounded up."]
    if result.plan.goal is Goal.MAJORITY:
        key.append(
            f"A risk here is only that the {word} went to someone who would change who governs: it "
            "does not confirm the winner. The majority's risk combines these, so each may be "
            "above the limit."
        )
    headings = (word.capitalize(), "Examined", "Discrepancies", "Risk", "")
    return Table(f"{word.capitalize()}s", headings, rows, (1, 2, 3), key)


def _discrepancy_entry(found: Discrepancy) -> dict[str, Any]:
    fields = ["seat", "draw", "batch", "pile", "position", "ballot_id"]
    if not found.draw.pile:
        fields.remove("pile")
    entry = {field: getattr(found.draw, field) for field in fields}
    return entry | {"recorded": found.recorded, "observed": found.observed}


def _told(found: Discrepancy) -> str:
    draw = found.draw
    return (
        f"{draw.seat}, draw {draw.draw} ({draw.place}): recorded [{found.recorded}], "
        f"observed [{found.observed}]."
    )


def _chart(result: Verdict, seats: list[SeatRisk]) -> Chart:
    limit, majority = result.plan.design.risk_limit, result.plan.goal is Goal.MAJORITY
    floor = min(_SMALLEST_RISK_DRAWN, limit / 10)

    def dot(name: str, risk: float, marked: bool) -> Dot:
        return Dot(name, 100 * max(risk, floor), words.risk_percent(risk), marked=marked)

    dots = [dot(seat.name, seat.risk, not majority and seat.risk > limit) for seat in seats]
    if majority:
        dots.insert(0, dot("THE MAJORITY", result.risk, marked=True))
    marked = "The majority's risk" if majority else "Above the limit"
    return Chart(
        "Risk against the limit", "Risk (%)", dots, "A seat's risk", marked, limit=100 * limit
    )
