"""Read the journal, and check its chain and the files that it names."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from audit.observer.checker.forms import ENTRIES, conform
from margins.proof.checker import ProofError, require

MEGABYTE = 2**20
LONGEST_TEXT = 64 * MEGABYTE  # of election.json, or of one line
LARGEST_JOURNAL, LARGEST_FILE = 512 * MEGABYTE, 4096 * MEGABYTE
MOST_ENTRIES = 50_000
LINE_ENDS = (
    "has had its line ends changed, as git does on Windows. Get the folder as a zip; or, with git, "
    "keep the line `* -text` in its .gitattributes and check it out again"
)


def file_in(folder: Path, name: str, most: int = LARGEST_FILE) -> Path:
    """A file of the record. No name may lead out of the folder."""
    path = (folder / name).resolve()
    require(folder.resolve() in path.parents, f"{name[:80]} is outside the folder")
    require(path.is_file(), f"{name[:80]} is not there")
    require(path.stat().st_size <= most, f"{name[:80]} is over {most // MEGABYTE:,} MB")
    return path


def hash_of(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(MEGABYTE):
            digest.update(block)
    return digest.hexdigest()


def lines_of(path: Path) -> Iterator[bytes]:
    """Each line, without its line feed."""
    with path.open("rb") as stream:
        while line := stream.readline(LONGEST_TEXT):
            if not line.endswith(b"\n"):
                raise ProofError(f"{path.name} has a line that is cut short, or is far too long")
            yield line[:-1]


def parse(text: bytes, where: str) -> Any:
    """JSON that every reader takes alike: no key is given twice."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), f"{where} gives a key twice")
        return dict(pairs)

    try:
        return json.loads(text.decode("utf-8"), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        raise ProofError(f"{where} is not JSON") from None


def read_journal(folder: Path) -> list[tuple[str, Any]]:
    """Each entry, after the hash of its line."""
    journal: list[tuple[str, Any]] = []
    previous = ""
    for number, line in enumerate(lines_of(file_in(folder, "journal.jsonl", LARGEST_JOURNAL)), 1):
        where = f"line {number}"
        require(number <= MOST_ENTRIES, f"it has over {MOST_ENTRIES:,} lines")
        require(not line.endswith(b"\r"), f"{where} {LINE_ENDS}")
        entry = parse(line, where)
        conform(entry, {"kind": set(ENTRIES), "previous": str}, where)
        require(entry["previous"] == previous, f"{where} does not follow from the line before")
        require((entry["kind"] == "start") == (number == 1), "line 1 alone must be the start")
        conform(entry, ENTRIES[entry["kind"]], where)
        conform(entry.get("files", {}), {str: str}, f"{where}.files")
        for name in entry.get("files", {}):
            file_in(folder, name)
        previous = hashlib.sha256(line).hexdigest()
        journal.append((previous, entry))
    head = file_in(folder, "head.txt", MEGABYTE).read_bytes().strip().decode("ascii", "replace")
    require(head in dict(journal), "its end is not as head.txt has it: it was cut or edited")
    check_files(folder, [entry for _, entry in journal])
    return journal


def check_files(folder: Path, entries: list[Any]) -> None:
    """Require each file that an entry names to have the hash that it gives."""
    found: dict[str, str] = {}
    checkers = {entry.get("files", {}).get("check.py") for entry in entries}
    for number, entry in enumerate(entries, 1):
        for name, stated in entry.get("files", {}).items():
            path = folder / name
            if name not in found:
                found[name] = hash_of(path)
            # An upgrade replaces the checker, so that may be any which the journal names.
            if found[name] != stated and not (name == "check.py" and found[name] in checkers):
                require(not has_other_line_ends(path, stated), f"{name[:80]} {LINE_ENDS}")
                raise ProofError(f"{name[:80]} is not the file that line {number} names")


def has_other_line_ends(path: Path, stated: str) -> bool:
    """Whether a file would have the stated hash, if its lines ended in the other way."""
    if path.stat().st_size > LARGEST_JOURNAL:
        return False
    unix = path.read_bytes().replace(b"\r\n", b"\n")
    versions = (unix, unix.replace(b"\n", b"\r\n"))
    return any(hashlib.sha256(version).hexdigest() == stated for version in versions)
