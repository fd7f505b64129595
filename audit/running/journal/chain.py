"""The journal's lines. Each holds the hash of the line before, so one hash fixes them all."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, Self, TypeAlias

from audit.common.errors import InputError

FORMAT, FIRST_FORMAT = "audit-folder/2", "audit-folder/1"
CHECKER = "check.py"
RESTORE = "Restore it from a copy of the folder. To change a reading, use the inbox."
LINE_ENDS = (
    "has had its line ends changed, as git does on Windows. Get the folder as a zip; or, with git, "
    "put the line `* -text` in its .gitattributes, and check it out again."
)

Entry: TypeAlias = Mapping[str, Any]


def sha256(data: bytes) -> str:
    """What `sha256sum` prints for these bytes."""
    return hashlib.sha256(data).hexdigest()


class Journal:
    """Entries that are only ever added to. `hashes` has the hash of each one's line.

    >>> journal = Journal()
    >>> journal.add({"kind": "start"})
    >>> journal.data
    b'{"kind":"start","previous":""}\\n'
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.hashes: list[str] = []
        self._lines: list[bytes] = []

    @classmethod
    def read(cls, data: bytes, label: str, head: str) -> Self:
        """A stored journal, if its chain is whole and one of its lines has the hash `head`."""
        journal = cls()
        *lines, rest = data.split(b"\n")
        if lines and lines[0].endswith(b"\r"):
            raise InputError(label, f"it {LINE_ENDS}")
        for number, line in enumerate(lines, 1):
            entry = _parse(line)
            if entry is None:
                raise InputError(f"{label}, line {number}", f"this line is damaged. {RESTORE}")
            if entry["previous"] != journal.head:
                problem = "the journal has been edited, at this line or just before it."
                raise InputError(f"{label}, line {number}", f"{problem} {RESTORE}")
            journal._keep(entry, line)
        if rest or head not in journal.hashes:
            problem = "its end has been edited or cut off, or else head.txt has been changed."
            raise InputError(label, f"{problem} {RESTORE}")
        return journal

    @property
    def head(self) -> str:
        """The hash of the last line, which covers the whole journal."""
        return self.hashes[-1] if self.hashes else ""

    @property
    def data(self) -> bytes:
        """The journal as it is stored."""
        return b"".join(line + b"\n" for line in self._lines)

    @property
    def files(self) -> dict[str, str]:
        """The hash of every file that is part of the record, by its path from the folder."""
        return {path: h for entry in self.entries for path, h in entry.get("files", {}).items()}

    def add(self, entry: Entry) -> None:
        """Add an entry. What is kept is its line read back, just as a later run will read it."""
        chained = {"kind": entry["kind"], "previous": self.head, **entry}
        line = json.dumps(chained, separators=(",", ":"), allow_nan=False).encode()
        self._keep(json.loads(line), line)

    def _keep(self, entry: Entry, line: bytes) -> None:
        self.entries.append(entry)
        self.hashes.append(sha256(line))
        self._lines.append(line)


def _parse(line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(entry, dict) or not {"kind", "previous"} <= entry.keys():
        return None
    return entry if isinstance(entry.get("files", {}), dict) else None
