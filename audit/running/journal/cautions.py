"""The limits on a verdict that only its journal shows."""

from collections.abc import Iterable, Sequence

from audit.common.names import join
from audit.election.cautions import Caution, about
from audit.risk.running import UNSETTLED
from audit.running.journal.audit_state import AuditState
from audit.running.journal.holds import DecisionKind, shown

_NOTES_QUOTED = 5


def journal_cautions(audit: AuditState, loose: Sequence[str] = ()) -> list[Caution]:
    """Each caution names every file that it is about. Those `loose` lie beside the journal."""
    return [
        *_on_corrections(audit),
        *_on_notes(audit),
        *_on_counts(audit),
        *_on_doubt(audit),
        *_on_files(audit, loose),
    ]


def _on_corrections(audit: AuditState) -> list[Caution]:
    late, early = dict[tuple[str, str, str], None](), dict[tuple[str, str, str], None]()
    for fix in audit.corrections:
        when = early if fix.risk_shown is None else late
        when[fix.seat, fix.replaces or "a rehearsal", fix.file] = None
    early |= {change: None for change in audit.ledger.withdrawn if change not in late}
    holds = "The risk holds only if each correction is what the papers say. The report lists them."

    def files(changes: Iterable[tuple[str, str, str]]) -> str:
        return join(list(dict.fromkeys(f"{old} by {new}" for _, old, new in changes)))

    return [
        *about(
            "corrected",
            dict.fromkeys(seat for seat, _, _ in late),
            "Readings or hand counts in {} were corrected after a risk had been shown: "
            f"{files(late)}. {holds}",
        ),
        *about(
            "replaced",
            dict.fromkeys(seat for seat, _, _ in early),
            f"Readings or hand counts in {{}} were replaced: {files(early)}. {holds}",
        ),
        *about(
            "corrected",
            sorted({seat for seat, _ in audit.before_moved}),
            "Readings in {} were changed after a hand count had been asked for or made. That may "
            "have moved the papers, so those changes cannot lower the risk.",
        ),
    ]


def _on_notes(audit: AuditState) -> list[Caution]:
    """A note may tell of papers that the plan lacks, even if its reading has been replaced."""
    noted = [
        (seat, reading.note, sheet.name)
        for sheet in audit.ledger.sheets
        for (seat, _), reading in sheet.readings.items()
        if reading.note
    ]
    entries = (entry for entry in audit.journal.entries if entry["kind"] == "set-aside")
    noted += [(seat, note, e["name"]) for e in entries for seat, note in e.get("notes", ())]
    notes = join(list(dict.fromkeys(f"'{note}'" for _, note, _ in noted)), most=_NOTES_QUOTED)
    files = join(list(dict.fromkeys(file for _, _, file in noted)))
    return about(
        "noted",
        dict.fromkeys(seat for seat, _, _ in noted),
        f"Boards wrote notes in {{}}, which the risk does not allow for: {notes}. See {files}.",
    )


def _on_counts(audit: AuditState) -> list[Caution]:
    counts = audit.hand_counts
    real = [seat for seat in counts.standing if seat not in counts.rehearsed]
    unread = {
        seat: f"{number:,} in {seat}"
        for seat, number in (audit.replay().unread.items() if counts.standing else ())
        if not counts.standing[seat].upholds
    }
    unsettled = [seat for seat in real if counts.standing[seat].holder == UNSETTLED]
    files = sorted({sheet.file for seat in unsettled for sheet in counts.sheets[seat]})
    return [
        *about(
            "unsettled-count",
            unsettled if unsettled and audit.is_within_limit() else (),
            "The verdict does not rest on the hand count of {}. It holds only if the plan knew of "
            f"all the papers in {join(files) if files else 'that count'}.",
        ),
        *about(
            "draws-and-count",
            unread,
            "Some draws had not been entered when their seat's hand count was: {}. The count moved "
            "those papers and did not uphold the seat, so each scores as not found.",
            *unread.values(),
        ),
        *about(
            "count-copied",
            filter(counts.may_be_copied, real),
            "The hand count of {} has just the reported figures, and did not come on the blank "
            "form. The reported result cannot confirm itself: check that there was a new count.",
        ),
        *about(
            "volunteered",
            (seat for seat in real if seat in counts.volunteered and counts.standing[seat].upholds),
            "Nobody asked for the hand count that upholds {}. Check that the papers were counted.",
        ),
    ]


def _on_doubt(audit: AuditState) -> list[Caution]:
    files = [entry["name"] for entry in audit.journal.entries if entry["kind"] == "doubt"]
    votes = {seat: f"{doubt.votes:,} in {seat}" for seat, doubt in audit.doubt.seats.items()}
    if files and not votes:
        message = f"{join(files)} came after the plan, and was read as adding no vote in doubt."
        return [Caution("late-doubt", (), message)]
    return about(
        "late-doubt",
        votes,
        "More votes were put in doubt after the plan was made: {}. The risk takes them to be as "
        f"harmful as they could be. They are from {join(files)}.",
        *votes.values(),
    )


def _on_files(audit: AuditState, loose: Sequence[str]) -> list[Caution]:
    def told(choice: DecisionKind) -> list[str]:
        decisions = (d for d in audit.holds.decisions if d.decision is choice)
        if choice is DecisionKind.ACCEPTED:
            return [f"{d.in_words} It had been held: {d.held_for}" for d in decisions]
        return [decision.in_words for decision in decisions]

    held = [f"{shown(name)} is held." for name, _ in audit.holds.open]
    held += [f"{name} is not in the inbox, and was not read." for name in loose]
    entries = audit.journal.entries
    entered = {h for e in entries if e["kind"] in ("sheet", "count") for h in e["files"].values()}
    held += [
        f"{entry['name']} was seen where it lay, and is kept as {join(list(entry['files']))}."
        for entry in entries
        if entry.get("draft") and entered.isdisjoint(entry["files"].values())
    ]
    sentences = {
        "accepted": ("The verdict rests on the officer's word.", told(DecisionKind.ACCEPTED)),
        "set-aside": (
            "Some files were seen and are not in the risk.",
            told(DecisionKind.SET_ASIDE),
        ),
        "not-entered": ("Some files were not entered.", held + told(DecisionKind.REPLACED)),
    }
    return [
        Caution(kind, (), " ".join([opening, *dict.fromkeys(details)]))
        for kind, (opening, details) in sentences.items()
        if details
    ]
