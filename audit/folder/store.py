"""The folder on disk: its record is checked as it is read, and changed whole or not at all.

A change happens at one instant, when the new journal is renamed over the old. The files that it
names are put in place before that. The inbox is cleared, and the pages are replaced, after it. So
a run that stops at any point has either not happened, or lacks only what the next run does anyway.
"""

import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from audit.common.errors import AuditError, InputError
from audit.files.disk import rename
from audit.files.source import read_source
from audit.observer.checker.journal import has_other_line_ends, hash_of
from audit.running.journal.chain import CHECKER, FIRST_FORMAT, FORMAT, LINE_ENDS, RESTORE, Journal

JOURNAL = "journal.jsonl"
HEAD = "head.txt"
RECORD = "record"
INDEX = "index.html"
GIT_SETTINGS = {".gitattributes": b"* -text\n"}
"""Without this, git on Windows changes the line ends of the record, and so its hashes."""

_DRAFTS = ".drafts"
_MOST_NAMED = 20


def require_audit(folder: Path) -> None:
    """Refuse a folder that `start` did not make, before anything is written in it."""
    if (folder / JOURNAL).exists():
        return
    if (folder / HEAD).exists():
        raise InputError(folder / JOURNAL, f"this file of the record is missing. {RESTORE}")
    problem = "this is not an audit's folder" if folder.exists() else "there is no such folder"
    raise InputError(folder, f"{problem}. Check the name, or make one with `audit start`.")


def read_journal(folder: Path) -> Journal:
    """The journal, provided that neither it nor any file that it names has been changed."""
    if not (folder / HEAD).is_file():
        raise InputError(folder / HEAD, f"this file of the record is missing. {RESTORE}")
    head = read_source(folder / HEAD).data.decode(errors="replace").strip()
    path = folder / JOURNAL
    journal = Journal.read(read_source(path).data, str(path), head)
    if journal.entries[0].get("format") not in (FORMAT, FIRST_FORMAT):
        problem = "this version of `audit` does not know the folder's format."
        raise InputError(path, f"{problem} Upgrade `audit`.")
    # An upgrade replaces the checker just after the journal, so it may still be the earlier one.
    checkers = [entry.get("files", {}).get(CHECKER) for entry in journal.entries]
    faults = [
        f"{folder / name}: this file of the record {fault}"
        for name, sha256 in journal.files.items()
        if (
            fault := _fault(
                folder, name, list(filter(None, checkers)) if name == CHECKER else [sha256]
            )
        )
    ]
    if len(faults) > _MOST_NAMED:
        faults[_MOST_NAMED:] = [f"And {len(faults) - _MOST_NAMED:,} more files of the record."]
    if faults:
        raise AuditError("\n".join(faults))
    return journal


def _fault(folder: Path, name: str, hashes: Sequence[str]) -> str:
    """What is wrong with a file that should have one of these hashes, and the cure; or nothing."""
    path = folder / name
    if ".." in PureWindowsPath(name).parts or PureWindowsPath(name).anchor:
        return f"lies outside the folder. {RESTORE}"
    if not path.is_file():
        return f"is missing. {RESTORE}"
    try:
        if hash_of(path) in hashes:
            return ""
        return LINE_ENDS if has_other_line_ends(path, hashes[-1]) else f"has been edited. {RESTORE}"
    except OSError as error:
        problem = f"it cannot be read ({error.strerror}). Close any program that has it open."
        raise InputError(path, problem) from None


def write_durably(path: Path, data: bytes) -> None:
    """Write a new file, and wait until the disk has it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


def commit(
    folder: Path, journal: Journal, received: Mapping[str, bytes], pages: Mapping[str, bytes]
) -> list[str]:
    """Store the journal, the files newly `received`, and the `pages` that follow from them.

    If the journal cannot be stored, this raises and nothing has changed. Otherwise it returns a
    problem for each page that could not be replaced.
    """
    before = _differing(folder, {**received, JOURNAL: journal.data})
    after = _differing(folder, {HEAD: f"{journal.head}\n".encode(), **pages})
    drafts = folder / _DRAFTS
    try:
        staged = _stage(drafts, {**before, **after})
        _put_record(folder, {name: staged[name] for name in before})
        return [problem for name in after if (problem := _put_page(staged[name], folder / name))]
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _differing(folder: Path, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {name: data for name, data in files.items() if not holds(folder / name, data)}


def holds(path: Path, data: bytes) -> bool:
    """Whether there is a file with just these bytes."""
    try:
        return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def _stage(drafts: Path, files: Mapping[str, bytes]) -> dict[str, Path]:
    """Write everything aside first, so that a full disk is met before anything has changed."""
    staged = {name: drafts / str(number) for number, name in enumerate(files)}
    try:
        for name, data in files.items():
            write_durably(staged[name], data)
    except OSError as error:
        raise _unchanged(drafts.parent, error) from None
    return staged


def _put_record(folder: Path, staged: Mapping[str, Path]) -> None:
    """Move staged files into place, the journal last. If that fails, undo the earlier moves."""
    placed: list[Path] = []
    for name, draft in staged.items():
        try:
            _put(draft, folder / name)
        except OSError as error:
            for path in placed:
                with suppress(OSError):
                    path.unlink()
            raise _unchanged(folder / name, error) from None
        placed.append(folder / name)
        _sync(folder / PurePosixPath(name).parent)


def _put_page(draft: Path, path: Path) -> str:
    try:
        _put(draft, path)
    except OSError as error:
        cure = "Close any program that has it open, and run `audit next` again."
        return f"{path} could not be brought up to date ({error.strerror}). {cure}"
    return ""


def _put(draft: Path, path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    rename(draft, path)


def _sync(directory: Path) -> None:
    """Flush a directory to disk, so that a power cut cannot reorder the renames in it."""
    if sys.platform == "win32":  # which cannot open a directory
        return
    with suppress(OSError):  # nor do all drives allow it
        handle = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _unchanged(path: Path, error: OSError) -> InputError:
    return InputError(
        path,
        f"it cannot be written ({error.strerror}). Nothing is lost. Make room on the disk, close "
        "any program that has the folder's files open, and give the same command again.",
    )
