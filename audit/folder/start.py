"""`audit start`: make an audit's folder, with the plan, its inputs and the first round's terms."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError, InputError, ProgramFault
from audit.common.work import Work
from audit.election.model import Election
from audit.files.disk import ROOM_IN_A_FOLDER, long_form
from audit.files.source import read_source
from audit.folder import store
from audit.folder.draft import drafted
from audit.folder.pages import pages_of
from audit.folder.second_opinion import require_agreement
from audit.inputs.loading.sites import read_sites
from audit.observer.plain import plain_files
from audit.observer.script import script_bytes
from audit.planning.copies import PLAN, copies_of, open_copied_plan
from audit.planning.saved import SavedPlan, open_plan
from audit.running.draws import verified
from audit.running.journal.audit_state import AuditState, new_journal
from audit.running.journal.chain import CHECKER, sha256
from audit.running.journal.standing import Standing, standing_of


def start_audit(
    plan: SavedPlan | str | PathLike[str],
    folder: str | PathLike[str],
    *,
    boards: int = 1,
    sites: str | PathLike[str] | None = None,
    double_entry: bool = False,
    work: Work | None = None,
) -> Standing:
    """Make the folder for a saved plan, or for the plan in a file. It appears whole or not at all.

    There are so many `boards` at each site. `sites` is a table of seats and sites, or "state" for
    the AEC's. With `double_entry`, each paper needs two readings that agree.
    """
    folder, notices = long_form(Path(folder), ROOM_IN_A_FOLDER), list[str]()
    if boards < 1:
        raise AuditError("An audit needs at least one board.")
    _require_room(folder)
    plan = verified(open_plan(plan, work=work) if isinstance(plan, str | PathLike) else plan)
    _require_papers_can_be_found(plan)
    site_of = read_sites(sites, plan.election, notices, plan.design.papers)
    originals, source = copies_of(plan.election)
    try:
        with drafted(folder.resolve()) as draft:
            hashes = {}
            for name, data in _record_files(plan, originals):
                store.write_durably(draft / name, data)
                hashes[name] = sha256(data)
            copy = _reopened(plan, open_copied_plan(draft, source, work))
            audit = AuditState(copy, new_journal(hashes, source, boards, site_of, double_entry))
            standing = _open_first_round(draft, audit, folder.resolve().name)
    except OSError as error:
        cure = "Check that the disk has room, and that you may write there."
        raise InputError(folder, f"it cannot be made ({error.strerror}). {cure}") from None
    verdict = standing.verdict and replace(standing.verdict, plan=plan)
    return replace(standing, plan=plan, verdict=verdict, notices=tuple(notices))


def _require_room(folder: Path) -> None:
    if (folder / store.JOURNAL).exists():
        problem = "an audit has been started here, and is never written over."
        raise InputError(folder, f"{problem} Go on with `audit next`, or name a new folder.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(folder, "this is in use. Name a folder that is new or empty.")
    if folder.resolve() == Path.cwd().resolve():
        problem = "the audit's folder cannot be the one that you are working in."
        raise InputError(folder, f"{problem} Name a new folder.")


def _require_papers_can_be_found(plan: SavedPlan) -> None:
    """Raise if a seat may be sampled but its papers cannot be drawn, before any dice are rolled.

    A seat whose papers have a line is exempt, because it is counted by hand.
    """
    for name in filter(plan.design.may_be_sampled, plan.design.papers):
        seat = plan.election.seat(name)
        if not seat.has_line and (why := plan.steps.why_no_draws(seat)):
            raise AuditError(f"The papers of {name} cannot be drawn. {why}")


def _record_files(plan: SavedPlan, originals: Mapping[str, Path]) -> Iterator[tuple[str, bytes]]:
    """The name and bytes of each file whose hash goes in the journal's first entry."""
    planned = {item.sha256 for item in plan.stored.contents.inputs}
    for name, path in {PLAN: plan.stored.path, **originals}.items():
        data = read_source(path).data
        if sha256(data) not in ({plan.fingerprint} if name == PLAN else planned):
            problem = "this file has changed since the plan was made."
            raise InputError(path, f"{problem} Restore the original, or plan again.")
        yield name, data
    for name, data in plain_files(plan):
        yield f"{store.RECORD}/{name}", data
    yield CHECKER, script_bytes()


def _reopened(plan: SavedPlan, copy: SavedPlan) -> SavedPlan:
    """Return the plan as read from the folder's copy. Raise if its seats differ from `plan`'s."""

    def outline(election: Election) -> list[object]:
        return [(s.name, s.candidates, s.parties, s.papers, s.winners) for s in election.seats]

    if outline(copy.election) != outline(plan.election):
        raise ProgramFault(
            "The copies of the inputs are not read as the originals. Please report it."
        )
    return copy


def _open_first_round(draft: Path, audit: AuditState, name: str) -> Standing:
    audit.advance()
    if audit.judgement().confirmed:  # as where no seat is contested
        store.commit(draft, audit.journal, {}, {})
        require_agreement(draft, audit)
    standing = standing_of(audit)
    pages = pages_of(draft, audit, standing, name)
    if problems := store.commit(draft, audit.journal, {}, pages):
        raise AuditError(problems[0])
    return standing
