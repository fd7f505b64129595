"""The inbox: each file in it is told by its content, proofread, and entered or left there."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from audit.common.errors import AuditError
from audit.files.archive import is_litter
from audit.files.source import Source, read_source
from audit.folder.store import INBOX, JOURNAL, RECEIVED, holds
from audit.running.journal.chain import sha256
from audit.running.journal.course import Course
from audit.running.journal.standing import Unentered

_STILL_BEING_SAVED = (".crdownload", ".part", ".partial", ".tmp")
_CLOCK_STEP = 2.0  # seconds: some drives and archives keep a file's time no more finely
_NOT_ON_EVERY_SYSTEM = re.compile(r"[^A-Za-z0-9._-]+")
_LONGEST_NAME = 60
_MOST_PROBLEMS_IN_A_FILE = 50


@dataclass(frozen=True, eq=False)
class Delivery:
    """A file as it was found, and when it was last `saved`. A rehearsal's has no `path`."""

    name: str
    source: Source
    path: Path | None = None
    saved: float = 0.0

    @property
    def label(self) -> str:
        """What a message calls it."""
        return self.source.label


class Intake:
    """One run's work on the inbox. Nothing on disk changes until `clear`, after the commit."""

    def __init__(self, folder: Path, course: Course, rehearsing: bool = False) -> None:
        self.rehearsing = rehearsing or course.rehearsal
        self.folder, self.course = folder, course
        self.received: dict[str, bytes] = {}
        self.notices: list[str] = []
        self._kept: dict[Delivery, str] = {}
        self._done: list[Delivery] = []
        self._problems: list[str] = []
        self._left: list[str] = []
        self._sheets_awaited: list[str] = []
        self._counts_awaited: list[str] = []

    def deliveries(self) -> list[Delivery]:
        """The files in the inbox, and in any folder in it."""
        inbox, found = self.folder / INBOX, []
        with suppress(OSError):
            inbox.mkdir(exist_ok=True)  # an archive may have left it out
        for path in _files_under(inbox):
            name = path.relative_to(inbox).as_posix().encode(errors="replace").decode()
            try:
                data, saved = read_source(path).data, path.stat().st_mtime
            except (AuditError, OSError) as error:
                # It may be anything, so the audit waits for it.
                self._problems.append(str(error))
                self._left.append(name)
                self._sheets_awaited.append(name)
                continue
            source = Source(f"{INBOX}/{name}", path.name, data)
            found.append(Delivery(name, source, path, saved))
        return found

    def keep(self, delivery: Delivery) -> dict[str, str]:
        """Take a file into the record. Returns what its entry in the journal is to say of it."""
        if delivery not in self._kept:
            plain = _NOT_ON_EVERY_SYSTEM.sub("_", delivery.source.name)[-_LONGEST_NAME:]
            number = len(self.course.journal.entries) + 1
            path = f"{RECEIVED}/{number:04}-{plain.rstrip('.')}"
            if path.casefold() in map(str.casefold, self.received):  # files that make one entry
                path = f"{RECEIVED}/{number:04}.{len(self.received)}-{plain.rstrip('.')}"
            self._kept[delivery], self.received[path] = path, delivery.source.data
            self._done.append(delivery)
        return {self._kept[delivery]: sha256(delivery.source.data)}

    def set_aside(self, delivery: Delivery, why: str) -> None:
        """Take a file out of the inbox without effect. It is kept, unless the record has it."""
        self.notices.append(f"{delivery.label} changes nothing: {why}")
        digest = sha256(delivery.source.data)
        entries = self.course.journal.entries
        had_it = (entry for entry in entries if digest in entry.get("files", {}).values())
        # A hand count's entry lists the names of all its files.
        if any(f", {delivery.name}, " in f", {entry.get('name')}, " for entry in had_it):
            self._done.append(delivery)
        else:
            self.course.set_aside(delivery.name, self.keep(delivery), why)

    def seems_older(self, delivery: Delivery, copies: Iterable[str]) -> bool:
        """Whether a file was saved well before these of the record. It is cause to ask."""
        just_kept = {path: kept.saved for kept, path in self._kept.items()}
        with suppress(OSError):
            saved = [just_kept.get(c) or (self.folder / c).stat().st_mtime for c in copies]
            return bool(delivery.path and saved) and delivery.saved < min(saved) - _CLOCK_STEP
        return False

    def is_surely_older(self, delivery: Delivery, copies: Collection[str]) -> bool:
        """Whether it seems older, by times that were not lost in unpacking or copying the folder.

        A file is saved before the journal that names it. Where the times deny that, they are lost.
        """
        with suppress(OSError):
            written = (self.folder / JOURNAL).stat().st_mtime
            stored = (self.folder / copy for copy in copies if copy not in self.received)
            if all(path.stat().st_mtime < written for path in stored):
                return self.seems_older(delivery, copies)
        return False

    def leave(self, delivery: Delivery, problems: Iterable[str]) -> None:
        """Leave a file in the inbox, with what is wrong with it."""
        lines = list(problems)
        if (more := len(lines) - _MOST_PROBLEMS_IN_A_FILE) > 0:
            lines[_MOST_PROBLEMS_IN_A_FILE:] = [f"{delivery.label}: and {more:,} more problems."]
        self._problems += lines
        self._left.append(delivery.name)

    def advise(self, problem: str) -> None:
        """Say more of a file that has been left."""
        self._problems.append(problem)

    def await_sheet(self, delivery: Delivery, problems: Iterable[str]) -> None:
        """Leave a sheet that would change a reading. The audit waits for it."""
        self.leave(delivery, problems)
        self._sheets_awaited.append(delivery.name)

    def await_count(self, delivery: Delivery, problems: Iterable[str]) -> None:
        """Leave what looks like a hand count. The audit waits for it."""
        self.leave(delivery, problems)
        self._counts_awaited.append(delivery.name)

    @property
    def unentered(self) -> Unentered:
        """What stays in the inbox."""
        problems = list(dict.fromkeys(self._problems))
        return Unentered(problems, self._left, self._sheets_awaited, self._counts_awaited)

    def clear(self) -> list[str]:
        """Remove what the record now holds. Returns a notice for each file that would not go."""
        stuck = []
        for delivery in self._done:
            # One that was saved again in the meantime is left for the next run.
            if not delivery.path or not holds(delivery.path, delivery.source.data):
                continue
            try:
                if delivery in self._kept:
                    os.utime(self.folder / self._kept[delivery], (delivery.saved, delivery.saved))
                delivery.path.unlink()
            except OSError as error:
                stuck.append(
                    f"{delivery.label} is in the record, but could not be taken out of the inbox "
                    f"({error.strerror}). Close any program that has it open. It will not be "
                    "entered twice."
                )
        self._done = []
        return stuck


def _files_under(inbox: Path) -> Sequence[Path]:
    found = [
        Path(parent, name)
        for parent, _, names in os.walk(inbox)
        for name in names
        if not is_litter(name) and not name.lower().endswith(_STILL_BEING_SAVED)
    ]
    return sorted((path for path in found if "__MACOSX" not in path.parts), key=Path.as_posix)
