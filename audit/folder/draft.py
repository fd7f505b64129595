"""A new folder is made under another name, so that it appears whole or not at all."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from audit.files.disk import rename
from audit.folder.lock import is_held, locked
from audit.running.journal.holds import INBOX, RECEIVED


@contextmanager
def drafted(place: Path) -> Iterator[Path]:
    """A folder to write in, which is moved to its `place` if all goes well."""
    draft = place.with_name(f".{place.name}.{os.getpid()}.part")
    _clear_abandoned(place)
    draft.mkdir(parents=True)
    try:
        (draft / INBOX).mkdir()
        with locked(draft):  # which ends before the move, as Windows moves no open file
            yield draft
        # Only an empty folder can be removed, and a rename replaces none that has files.
        if place.is_dir():
            place.rmdir()
        rename(draft, place)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _clear_abandoned(place: Path) -> None:
    """Remove the drafts for this place that killed runs have left."""
    name = re.compile(re.escape(f".{place.name}.") + r"\d+\.part")
    for draft in list(place.parent.glob(".*.part")):
        with suppress(OSError):
            if name.fullmatch(draft.name) and _is_abandoned(draft):
                # Renamed first, so that a run which is just ending cannot move half of it in.
                doomed = place.with_name(f".{place.name}.0{os.getpid()}.part")
                shutil.rmtree(draft.rename(doomed))


def _is_abandoned(draft: Path) -> bool:
    """Whether no run has a draft folder locked, and nobody has gone on with an audit in it."""
    if draft.is_symlink() or not draft.is_dir():
        return False
    was_used = any(draft.glob(f"{INBOX}/*")) or any(
        (draft / name).exists() for name in (RECEIVED, "round1")
    )
    return not was_used and not is_held(draft)
