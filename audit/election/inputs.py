"""The settings and the files that an election rests on."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path

from audit.election.spec import Spec
from audit.files.source import EDITION, Source, read_source
from audit.files.yaml_text import Document
from margins import Contest

TABLE = Path("(table in memory)")


@dataclass(frozen=True)
class Input:
    """One input file and its role. `name` stays the same wherever the election is moved."""

    role: str
    name: str
    path: Path

    def sha256(self) -> str:
        """The file's hash as it is now."""
        return hashlib.sha256(read_source(self.path).data).hexdigest()


@dataclass
class ElectionFiles:
    """An election's settings and files. `named` is those named singly, not by a pattern.

    `found` is the tallies and piles that lay among other files, where ballots were looked for.
    `tallied` is the seats that have tallies, once those are read: they need have no ballots.
    `contests_left_out` is the contests on the cards that are no seats, once the ballots are read.
    Votes given in memory are a `table`, which stands as the file `TABLE`, or are `contests`.
    `edition` is that of the readers which are to read them.
    """

    path: Path
    data: Path | None
    bundled: bool
    spec: Spec
    document: Document
    inputs: list[Input] = field(default_factory=list)
    named: set[Path] = field(default_factory=set)
    notices: list[str] = field(default_factory=list)
    found: set[Path] = field(default_factory=set)
    tallied: list[str] = field(default_factory=list)
    edition: int = EDITION
    contests_left_out: list[str] = field(default_factory=list)
    table: Source | None = None
    contests: tuple[Contest, ...] = ()

    def source(self, path: Path) -> Source:
        """The content of one of its files."""
        return (
            replace(self.table, notices=[]) if self.table and path == TABLE else read_source(path)
        )

    def paths(self, role: str) -> list[Path]:
        """The paths of the files that have one role, such as 'ballots' or 'manifest'."""
        return [item.path for item in self.inputs if item.role == role]

    @property
    def given_as(self) -> str:
        """The election's name or path, as a user would type it in a command."""
        return self.path.name if self.bundled else str(self.path)

    @property
    def how_to_get_ballots(self) -> str:
        """The sentence that tells a user how to supply the missing ballots."""
        fetch = f"Run `audit fetch {self.given_as}` once, or give" if self.spec.download else "Give"
        return f"{fetch} a copy of the ballots with --data."
