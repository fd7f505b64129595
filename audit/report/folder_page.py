"""A folder's index.html: where the audit stands and, in the end, the report to sign."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from audit.common.shell import as_typed
from audit.planning.saved import SavedPlan
from audit.report import folder, record, words
from audit.report.instructions import next_steps
from audit.report.measure import measure_report, seats_table
from audit.report.page import render
from audit.report.view import Points, Report, Table
from audit.running.journal.standing import Standing, State
from audit.running.sheets.readings import Key

_STAGES = {
    State.NEEDS_SEED: "Publish, then roll the dice",
    State.NEEDS_SHEETS: "Boards read the papers",
    State.NEEDS_COUNTS: "Hand counts, if any",
    State.FINISHED: "Sign the report",
}
_HOW_TO_CHECK = (
    "To check this record with nothing but Python, run `python check.py .` in the folder. Compare "
    "the fingerprints and seeds that it prints with those that were published."
)


def index_page(standing: Standing, name: str, numbers: Mapping[Key, str]) -> bytes:
    """The page of the folder with this `name`. It needs no network and no script.

    `numbers` has what its board calls each paper that has been drawn.
    """
    common = {"command": as_typed("next", name), "fingerprint": standing.fingerprint}
    steps = next_steps(standing, name)
    if standing.state is State.FINISHED or _awaits_only_fuller_counts(standing):
        return _report_to_sign(standing, steps=steps, **common)
    title = standing.plan.stored.contents.election
    sections = [*folder.decisions_section(standing), *_so_far(standing, numbers)]
    sections += [_meaning(standing.plan), *_journal_sections(standing)]
    return _render(
        "standing.html",
        standing.plan,
        Report(title, folder.headline(standing), sections, folder.folder_document(standing)),
        **common,
        heading="A risk-limiting audit under way",
        steps=steps,
        standing=standing,
        stages=_STAGES,
        awaited=folder.awaited(standing),
        fingerprint_title=folder.fingerprint_title(standing),
        boards=[(b, folder.board_status(b)) for b in (*standing.reopened, *standing.boards)],
        risks=[
            (record, words.risk_percent(record.risk_shown))
            for record in standing.rounds
            if record.risk_shown is not None
        ],
        limit=words.percent(standing.plan.risk_limit),
        risk_now=_risk_if_changed(standing),
    )


def _risk_if_changed(standing: Standing) -> str:
    """The risk now, if a correction or a hand count has moved it since the last round's."""
    shown = [record.risk_shown for record in standing.rounds if record.risk_shown is not None]
    if not standing.verdict or not shown:
        return ""
    now = words.risk_percent(standing.verdict.risk)
    return "" if now == words.risk_percent(shown[-1]) else now


def _so_far(standing: Standing, numbers: Mapping[Key, str]) -> list[Table | Points]:
    """The discrepancies, each seat's state and the hand counts, once there is a risk to show."""
    if not (verdict := standing.verdict):
        return []
    notes = {(note.seat, note.draw): note.note for note in verdict.notes}
    rows = []
    for found in verdict.discrepancies:
        key = (found.draw.seat, found.draw.draw)
        place = f"Draw {found.draw.draw}: {found.draw.place}"
        read = f"{found.observed} ({notes[key]})" if key in notes else found.observed
        rows.append((numbers[key], found.draw.seat, place, found.recorded, read))
    headings = ("Paper", standing.plan.election.seat_word.capitalize(), "Place", "Reported", "Read")
    title = "Discrepancies so far"
    discrepancies = Table(title, headings, rows) if rows else Points(title, ["None."])
    seats = [] if standing.waits_for else [seats_table(verdict)]
    return [discrepancies, *seats, *record.hand_counts(verdict)]


def fault_page(plan: SavedPlan, message: str, name: str) -> bytes:
    """The page that is shown when the observer's checker rejects the program's verdict."""
    report = Report(plan.stored.contents.election, ["There is no verdict.", message], [], {})
    command = as_typed("next", name)
    return _render("report.html", plan, report, heading="A fault in the program", command=command)


def _awaits_only_fuller_counts(standing: Standing) -> bool:
    """Whether every seat that is due for a hand count has had one, which did not settle it.

    A lost box may never turn up, so the report of what is known so far can then be signed.
    """
    if standing.state is not State.NEEDS_COUNTS or standing.waits_for or not standing.verdict:
        return False
    return {count.seat for count in standing.verdict.hand_counts} >= {*standing.hand_counts_due}


def _report_to_sign(standing: Standing, **values: Any) -> bytes:
    assert standing.verdict is not None
    report = measure_report(standing.verdict, ())
    problems = [Points("Not entered", standing.problems)] if standing.problems else []
    findings = [*report.front.findings, *_decisions(standing)]
    report = replace(
        report,
        front=replace(report.front, findings=findings),
        verdict=[*folder.headline(standing), _meaning(standing.plan).points[0]],
        body=[*problems, *_journal_sections(standing), *report.body],
        appendix=[
            f"The fingerprint of the whole record: {standing.fingerprint}",
            f"The plan's fingerprint: {standing.plan.fingerprint}",
            _HOW_TO_CHECK,
        ],
    )
    return _render(
        "result.html",
        standing.plan,
        report,
        heading="Result of a risk-limiting audit",
        fingerprint_title="The fingerprint of its whole record",
        **values,
    )


def _decisions(standing: Standing) -> list[tuple[str, str]]:
    """The officer's decisions, for the first page."""
    told = " ".join(decision.in_words for decision in standing.decisions)
    return [("Decisions", told)] if told else []


def _meaning(plan: SavedPlan) -> Points:
    limit = words.percent(plan.risk_limit)
    return Points(
        "What the risk means",
        [
            f"If a full hand count would give another outcome, there is at most a {limit} chance "
            "that an audit like this confirms the reported one. The risk is not the chance that "
            "the outcome is wrong.",
            "A risk above the limit does not say that the outcome is wrong, only that the papers "
            "seen so far do not show it to be right. The audit goes on until the risk is within "
            "the limit, or hand counts have decided.",
        ],
    )


def _journal_sections(standing: Standing) -> list[Table | Points]:
    """The sections on the published seeds, the corrections, and the files that changed nothing."""
    published = [
        f"Round {round_.number}: fingerprint {round_.fingerprint}; "
        + (f"then the seed {round_.seed}." if round_.seed else "no dice have been rolled.")
        for round_ in standing.rounds
    ]
    sections: list[Table | Points] = []
    if standing.rounds and standing.rounds[0].seed:
        sections.append(
            Points("Fingerprints and seeds, to compare with those published", published)
        )
    if standing.double_entry:
        sections.append(Points("Double entry", ["A paper counts once two readings of it agree."]))
    if standing.corrections or standing.verdict:
        sections.append(folder.corrections_table(standing.corrections))
    if standing.corrections:
        sections += folder.rounds_table(standing)
    if standing.differences:
        sections.append(Points("Readings that differed", standing.differences))
    if standing.set_aside:
        sections.append(Points("Files that changed nothing", standing.set_aside))
    return sections


def _render(template: str, plan: SavedPlan, report: Report, **values: Any) -> bytes:
    inputs = [(item.name, item.sha256) for item in plan.stored.contents.inputs]
    return render(template, report, inputs=inputs, **values)
