"""Enter a manifest or a table of incidents from the inbox, as more votes in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import fold, join, plural
from audit.election.model import Election
from audit.election.seat_names import SeatNames
from audit.files.grid import Grid, read_grids
from audit.files.source import Source
from audit.files.table import SEAT_HEADINGS, find_header
from audit.folder.inbox import Delivery, Hold, Intake
from audit.inputs.loading.incident_table import read_seat_incidents
from audit.inputs.loading.manifests.batches import named_apart
from audit.inputs.loading.manifests.table import Batch, read_manifest, unnamed_seat
from audit.inputs.readers.other_tables import recognises_manifest
from audit.risk.hand_count import SeatDue
from audit.running.counts.reader import NotACountError, read_tally_sheets
from audit.running.journal.audit_state import AuditState
from audit.running.journal.doubt import SeatDoubt
from audit.running.journal.standing import State
from margins.incident import Incident

_KINDS = {"seat": SEAT_HEADINGS, "kind": ("changed", "missing", "ineligible", "outstanding")}


def is_doubt(source: Source, election: Election) -> bool:
    """Whether a file is a table of incidents, or is a manifest and holds no tallies."""
    try:
        grids = read_grids(source)
        if any(map(_is_of_incidents, grids)):
            return True
        if not any(map(recognises_manifest, grids)):
            read_manifest(replace(source, notices=[]))  # which refuses any other table
        read_tally_sheets(source, election, [])
    except AuditError as error:
        return isinstance(error, NotACountError)
    return False


def take_doubt(intake: Intake, delivery: Delivery) -> None:
    """Enter the further votes in doubt that a file shows, or hold it."""
    audit, source = intake.audit, delivery.source
    unread: list[str] = []
    try:
        grids = read_grids(source)
        if len(grids) > 1:
            cure = "Give a manifest or a table of incidents a file of its own."
            raise InputError(source.label, f"it has several tabs. {cure}")
        is_of_incidents = _is_of_incidents(grids[0])
        seats = (_from_incidents if is_of_incidents else _from_manifest)(audit, delivery, unread)
    except AuditError as error:
        problems = str(error).replace(str(delivery.path), delivery.label).splitlines()
        intake.hold(delivery, Hold(problems, State.NEEDS_COUNTS))
        return
    empty = [name for name, doubt in seats.items() if not doubt.votes]
    seats = {name: doubt for name, doubt in seats.items() if doubt.votes}
    votes = join([f"{doubt.votes:,} in {name}" for name, doubt in seats.items()], most=8) or "none"
    doubts = []
    if parts := " ".join(dict.fromkeys([*unread, *source.out_of_sight])):
        doubts.append(f"not all of it was read. {parts.replace(str(delivery.path), source.label)}")
    if is_of_incidents and empty:
        doubts.append(f"it gives no number of votes for {join(empty, most=5)}.")
    if is_of_incidents and (again := _given_before(audit, seats)):
        doubts.append(f"its incident in {join(again, most=5)} is just like one that is known.")
    if doubts:
        doubts.append(f"the votes that it would add to those in doubt are: {votes}.")
    if not intake.lets_in(delivery, doubts, State.NEEDS_COUNTS):
        return
    audit.enter_doubt(seats, delivery.name, intake.keep(delivery))
    intake.notices.append(f"Entered {delivery.label}. The further votes in doubt are: {votes}.")


def _is_of_incidents(grid: Grid) -> bool:
    return find_header(grid, _KINDS, list(_KINDS)) is not None


def _from_incidents(
    audit: AuditState, delivery: Delivery, unread: list[str]
) -> dict[str, SeatDoubt]:
    """Read a table of incidents as each seat's total, which may lie anywhere in the seat."""
    assert delivery.path is not None
    incidents = read_seat_incidents(delivery.path, audit.plan.election, unread, for_audit=True)
    if whole := [name for there in incidents.values() for p in there.places for name in p.names]:
        problem = f"it puts all of {join(whole, most=5)} in doubt, and the records may lack some."
        raise InputError(delivery.label, f"{problem} Give the number of papers under 'changed'.")
    return {name: _as_doubt(incident.total) for name, incident in incidents.items()}


def _as_doubt(incident: Incident) -> SeatDoubt:
    return SeatDoubt(incident.changed, incident.missing, incident.ineligible)


def _given_before(audit: AuditState, seats: Mapping[str, SeatDoubt]) -> list[str]:
    """The seats whose incident has the very figures of one in the plan or the journal."""
    known = [(name, _as_doubt(i)) for name, i in audit.plan.steps.exposure.incidents.items()]
    for entry in (entry for entry in audit.journal.entries if entry["kind"] == "doubt"):
        known += [(name, SeatDoubt(**doubt)) for name, doubt in entry["seats"].items()]
    return [name for name, doubt in seats.items() if (name, doubt) in known]


def _from_manifest(
    audit: AuditState, delivery: Delivery, unread: list[str]
) -> dict[str, SeatDoubt]:
    source = delivery.source
    election, by_seat = audit.plan.election, dict[str, list[Batch]]()
    names = SeatNames(election)
    for batch in read_manifest(source):
        if not batch.seat and len(election.seats) > 1:
            raise unnamed_seat(source)
        with blame(batch.where):
            name = names.seat(batch.seat) if batch.seat else election.seats[0].name
        by_seat.setdefault(name, []).append(batch)
    unread += source.notices
    return {
        name: _difference(named_apart(rows, election.seat(name).records), audit, name)
        for name, rows in by_seat.items()
    }


def _difference(rows: Sequence[Batch], audit: AuditState, seat: str) -> SeatDoubt:
    """By how much a manifest differs from what a seat was thought to have, batch by batch."""
    due = audit.doubt.due(seat)
    if not due.batches:
        due = replace(due, batches={"": due.total})
        rows = [replace(rows[0], name="", papers=sum(row.papers for row in rows))]
    listed = _by_own_names(rows, due)
    if lacking := [
        repr(name) for name, n in due.batches.items() if n.issued and name not in listed
    ]:
        raise InputError(
            rows[0].where,
            f"the manifest of {seat} lacks {plural(len(lacking), 'batch', 'batches')} of the plan: "
            f"{join(lacking, most=8)}. List every batch by the plan's name, with 0 for one lost.",
        )
    more, fewer = {}, {}
    for name, papers in listed.items():
        known = due.batches.get(name)
        if known and not known.papers and papers == known.paperless:
            continue  # a batch of votes that have no paper
        more[name] = papers - (known.papers if known else 0)
        fewer[name] = (known.issued if known else 0) - papers
    return SeatDoubt(
        more={name: n for name, n in more.items() if n > 0},
        fewer={name: n for name, n in fewer.items() if n > 0},
    )


def _by_own_names(rows: Sequence[Batch], due: SeatDue) -> dict[str, int]:
    """Each row's papers, under the name that the plan has for its batch if it has one."""
    own = {fold(name): name for name in due.batches}
    return {own.get(fold(row.name), row.name): row.papers for row in rows}
