"""Run the observer's checker: this program's own copy, since a folder's may have been altered."""

import re
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.common.names import join, plural
from audit.common.work import Work
from audit.files.disk import ROOM_IN_A_FOLDER, long_form
from audit.observer.checker.files import LITTER
from audit.observer.checker.verdict import check_folder, printable
from audit.observer.originals import compare_with_originals
from audit.observer.script import script_bytes
from audit.running.journal.chain import Journal, sha256
from audit.running.journal.holds import INBOX
from margins.proof.checker import ProofError

_JOURNAL, _HEAD = "journal.jsonl", "head.txt"
_OWN = re.compile(
    r"journal\.jsonl|head\.txt|plan\.json|check\.py|index\.html|\.lock|\.drafts|\.git\w*"
    r"|inbox|inputs|record|received|counts|round[1-9][0-9]*"
)


@dataclass(frozen=True)
class CheckedAudit:
    """The answer to `audit verify FOLDER`. Unless it is `verified`, there is no `risk`.

    `confirmed` is the checker's own arithmetic, which in a `rehearsal` says nothing of any paper.
    `fingerprints` has each round's, and last that of the whole journal. They and the `seeds` are
    to be compared with those that were published. `trusted` is what the record does not prove.
    Nothing is confirmed while there are files that the journal has `held`, or does not explain.
    """

    verified: bool
    confirmed: bool
    risk: float | None
    sentence: str
    problems: tuple[str, ...] = ()
    trusted: tuple[str, ...] = ()
    rehearsal: bool = False
    fingerprints: tuple[str, ...] = ()
    seeds: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    held: tuple[str, ...] = ()


def check_record(folder: Path) -> CheckedAudit:
    """What `python check.py FOLDER` finds. A record that fails is an answer, and no error."""
    try:
        found = check_folder(folder)
    except ProofError as error:
        return _refused(str(error))
    return CheckedAudit(
        True,
        found.outcome.confirmed,
        found.outcome.risk,
        printable(found.sentence),
        trusted=tuple(map(printable, found.trusted)),
        rehearsal=found.rehearsal,
        fingerprints=tuple(found.fingerprints),
        seeds=tuple(found.seeds),
        held=tuple(map(printable, found.held)),
    )


def verify_audit(folder: str | PathLike[str], work: Work | None = None) -> CheckedAudit:
    """Check an audit's record and verdict, and then the record against the original files.

    Only a folder that is no audit's is an error. Nothing in it is run, or written to.
    """
    folder, work = long_form(Path(folder), ROOM_IN_A_FOLDER), work or Work()
    if not any((folder / name).exists() for name in (_JOURNAL, _HEAD)):
        problem = "this is not an audit's folder" if folder.exists() else "there is no such folder"
        raise InputError(folder, f"{problem}. Give one that `audit start` made.")
    checked = check_record(folder)
    if not checked.verified:
        return checked
    notices = []
    if loose := loose_files(folder):
        notices.append(f"The folder also holds {join(loose, most=8)}, which was not read.")
    try:
        journal = Journal.read((folder / _JOURNAL).read_bytes(), _JOURNAL, checked.fingerprints[-1])
        audit = compare_with_originals(folder, journal, work, notices)
    except AuditError as error:
        return _refused(f"the check against the original files fails: {str(error).rstrip('.')}")
    if checked.confirmed and audit.awaited:
        sentence = (
            "The record holds, and confirms nothing yet: under double entry, "
            f"{plural(len(audit.awaited), 'paper')} still lack two readings that agree."
        )
        checked = replace(checked, confirmed=False, sentence=sentence)
    if journal.files.get("check.py") != sha256(script_bytes()):
        notices.append(
            "The folder's check.py is not this version's. It was not used, so read it first."
        )
    if any(name.startswith(f"{INBOX}/") for name in checked.held):
        notices.append(
            "The inbox holds files that have not been entered, and may change the verdict: ask "
            "what `audit next` says of them."
        )
    return replace(checked, notices=tuple(notices))


def loose_files(folder: Path) -> list[str]:
    """The names of whatever lies at the top of a folder and is no part of the audit."""
    names = sorted(path.name.encode(errors="replace").decode() for path in folder.iterdir())
    return [name for name in names if not (_OWN.fullmatch(name) or LITTER.fullmatch(name))]


def _refused(problem: str) -> CheckedAudit:
    problem = printable(problem)
    return CheckedAudit(False, False, None, f"The record does NOT hold: {problem}.", (problem,))
