"""Account for every file: those that the journal holds back, and those that it does not explain."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from audit.observer.checker.journal import LARGEST_JOURNAL, hash_of
from margins.proof.checker import require

# What a system or a spreadsheet leaves behind. No other name excuses a file.
LITTER = re.compile(r"(?i)\.DS_Store|Thumbs\.db|desktop\.ini|\._.*|~\$.*|\.~lock\..*#")
ROUND_FOLDER = re.compile(r"round([0-9]+)")
PAGE_MARK = re.compile(rb"<!-- last evidence: ([0-9a-f]{64}) -->")
FIRST_ENTRY = re.compile(rb'\W{0,9}kind":"start","previous":""')


class FileAccount:
    """The files that were seen and are still `held`, by name and hash, and the `decisions` made."""

    def __init__(self) -> None:
        self.held: list[tuple[str, str]] = []
        self.decisions: list[Any] = []
        self.rolled: dict[int, str] = {}  # the seeds of rounds that a restored journal had lost

    def take(self, entry: Any) -> None:
        """Take in what the next entry says of files."""
        if entry["kind"] == "held":
            self.held.append((entry["name"], entry["sha256"]))
            if entry.get("seed"):
                self.rolled.setdefault(entry["round"], entry["seed"])
        elif entry["kind"] == "decision":
            self.held = [file for file in self.held if file != (entry["name"], entry["sha256"])]
            self.decisions.append(entry)
        elif entry["kind"] == "seed":
            is_the_first = self.rolled.get(entry["round"], entry["seed"]) == entry["seed"]
            require(is_the_first, "the round's dice had been rolled before, with another result")
            self.held = [file for file in self.held if file[0] != f"round{entry['round']}"]
        else:
            entered = entry.get("files", {}).values()
            self.held = [file for file in self.held if file[1] not in entered]

    def is_accepted(self, entry: Any) -> bool:
        """Whether an officer accepted one of an entry's files."""
        accepted = {d["sha256"] for d in self.decisions if d["decision"] == "accepted"}
        return not accepted.isdisjoint(entry.get("files", {}).values())

    def names(self, decision: str) -> list[str]:
        """The files on which this decision was made, each with the reason that was given."""
        return [
            f"{entry['name']} ({entry['because'] or 'no reason was given'})"
            for entry in self.decisions
            if entry["decision"] == decision
        ]


def files_under(path: Path) -> Iterator[Path]:
    """Each file in a folder and its subfolders, and each link or folder that was not opened."""
    try:
        inside = sorted(path.iterdir())
    except FileNotFoundError:
        if path.is_symlink():
            yield path
        return
    except OSError:
        yield path
        return
    for item in inside:
        if is_plain_folder(item):
            yield from files_under(item)
        elif not LITTER.fullmatch(item.name):
            yield item


def is_plain_folder(path: Path) -> bool:
    """Whether it is a folder, and not a link or a junction that leads to one elsewhere."""
    try:
        return path.is_dir() and path.resolve() == path.parent.resolve() / path.name
    except OSError:
        return False


def content_hash(path: Path) -> str:
    """A file's hash; or nothing, if it is no file or cannot be read."""
    try:
        return hash_of(path) if path.is_file() else ""
    except OSError:
        return ""


def is_other_journal(path: Path, journal: bytes) -> bool:
    """Whether a file is a journal with entries that this one lacks. An earlier copy has none."""
    try:
        if not path.is_file() or path.stat().st_size > LARGEST_JOURNAL:
            return False
        with path.open("rb") as stream:
            if not FIRST_ENTRY.match(stream.read(100)):
                return False
        return not is_copy_of(journal, path.read_bytes())
    except OSError:
        return True


def is_copy_of(journal: bytes, data: bytes) -> bool:
    """Whether these bytes are the journal, as it is or as it once was."""
    return bool(data) and journal.startswith(data.replace(b"\r\n", b"\n"))


def lost_history(folder: Path, named: Collection[str], rounds: int) -> list[Path]:
    """The traces of entries that a journal may have lost.

    It has `named` some files, and has the seeds of so many `rounds`. The traces are any other file
    in `received`, the folder of a later round, and a second journal; or failing those, a page that
    was made from an entry which it lacks.
    """
    journal = (folder / "journal.jsonl").read_bytes()
    traces = [
        path
        for path in files_under(folder / "received")
        if path.relative_to(folder).as_posix() not in named
    ]
    for path in sorted(folder.iterdir()):
        number = ROUND_FOLDER.fullmatch(path.name)
        if (number and int(number[1]) > rounds) or is_other_journal(path, journal):
            traces.append(path)
    page = folder / "index.html"
    made_from = PAGE_MARK.search(page.read_bytes()[-100:]) if page.is_file() else None
    hashes = (hashlib.sha256(line).hexdigest().encode() for line in journal.splitlines())
    return traces or ([page] if made_from and made_from[1] not in hashes else [])


def unexplained(folder: Path, files: dict[str, str], rounds: int) -> list[str]:
    """What is in the inbox or shows lost history, unless it is a copy of one of these `files`."""
    known = set(files.values())
    found = [*files_under(folder / "inbox"), *lost_history(folder, files, rounds)]
    return [
        path.relative_to(folder).as_posix() for path in found if content_hash(path) not in known
    ]
