"""The files that were seen and not entered, and what was decided about each."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from audit.running.journal.chain import Entry

INBOX, RECEIVED = "inbox", "received"
_NUMBERED = re.compile(rf"{RECEIVED}/[\d.]+-([^/]+)")

FileKey: TypeAlias = tuple[str, str]
"""A file's path from the folder, and its hash. That is empty if the file could not be read."""


class DecisionKind(StrEnum):
    """How a file ceased to hold the audit up. It is `REPLACED` if a later file took its place."""

    ACCEPTED = "accepted"
    SET_ASIDE = "set-aside"
    REPLACED = "replaced"


@dataclass(frozen=True)
class HeldFile:
    """A file that must be put right, accepted or set aside before anything is confirmed."""

    file: str
    why: str


@dataclass(frozen=True)
class Decision:
    """What was decided about a file, and the officer's reason, if one was given.

    `held_for` is why the file needed a decision.
    """

    file: str
    decision: DecisionKind
    because: str | None
    held_for: str = ""

    @property
    def in_words(self) -> str:
        """The decision and its reason, as a sentence."""
        what = self.decision.replace("-", " ")
        reason = f"because: {self.because}" if self.because else "and no reason was given"
        return f"{self.file} was {what}, {reason.removesuffix('.')}."


class Holds:
    """What a journal says of files. `open` has the line and the reason of each that is held.

    `closed` has the files that the journal has accounted for, each with its decision if it had
    one. `lost_seeds` has the seed of each round whose dice were rolled in a history that was lost.
    """

    def __init__(self) -> None:
        self.open: dict[FileKey, tuple[int, str]] = {}
        self.closed: dict[FileKey, Decision | None] = {}
        self.decisions: list[Decision] = []
        self.lost_seeds: dict[int, str] = {}
        self._first_lines: dict[str, int] = {}

    def apply(self, entry: Entry, line: int) -> None:
        """Take in the journal's next entry."""
        for path in entry.get("files", {}):
            self._first_lines.setdefault(path, line)
        if entry["kind"] == "held":
            self.open[entry["name"], entry["sha256"]] = line, entry["why"]
            if entry.get("seed"):
                self.lost_seeds.setdefault(entry["round"], entry["seed"])
        elif entry["kind"] == "decision":
            key, choice = (entry["name"], entry["sha256"]), DecisionKind(entry["decision"])
            self.decisions.append(Decision(shown(key[0]), choice, entry["because"], entry["why"]))
            self.open.pop(key, None)
            self.closed[key] = self.decisions[-1]
        elif entry["kind"] == "seed":
            self.open.pop((f"round{entry['round']}", ""), None)
        elif entry["kind"] != "start":
            entered = set(entry.get("files", {}).values())
            for key in [key for key in self.open if key[1] in entered]:
                del self.open[key]
                self.closed[key] = None
            for digest in entered:
                self.closed.setdefault((entry.get("name", ""), digest), None)

    def was_held_before(self, key: FileKey, path: str) -> bool:
        """Whether a file was already waiting when the one at this path came into the record."""
        return key in self.open and self.open[key][0] < self._first_lines.get(path, 0)


def shown(path: str) -> str:
    """What the officer calls a file: its path from the inbox if it is there, or from the folder."""
    return path.removeprefix(f"{INBOX}/")


def original_name(path: str) -> str:
    """The name of the file at a path from the folder, without the number of a copy in the record.

    >>> original_name("received/0007-Oak.csv"), original_name("inbox/day 2/7-Oak.csv")
    ('Oak.csv', '7-Oak.csv')
    """
    numbered = _NUMBERED.fullmatch(path)
    return numbered[1] if numbered else path.rpartition("/")[2]
