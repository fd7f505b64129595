"""Which seats each manifest is for, and which county's ballot files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from audit.common.names import fold
from audit.election.inputs import ElectionFiles
from audit.files.source import Source
from audit.inputs.loading.manifests.table import Batch, read_manifests, unnamed_seat
from audit.inputs.readers.raw import RawSeat

_COMMON_WORDS = {"manifest", "manifests", "ballot", "ballots", "county", "cvr", "cvrs"}
_FOLDERS_SEARCHED = 3  # a county's name is looked for in a file's name, and two folders above it


def cover(
    files: ElectionFiles, groups: Sequence[Sequence[RawSeat]], notices: list[str]
) -> tuple[dict[str, list[Batch]], dict[str, str]]:
    """Read the manifests, and work out which seats and ballot files each is for.

    Returns the batches by folded seat name, and the county by the label of each ballot file.
    `groups` are the parts of each seat. Batches of a seat that has only tallies are passed over.
    """
    labels_of = {fold(parts[0].name): {part.label for part in parts} for parts in groups}
    paths = {part.label: part.file for parts in groups for part in parts}
    seats = [*files.tallied, *(parts[0].name for parts in groups)]
    by_seat: dict[str, list[Batch]] = {}
    counties: dict[str, str] = {}
    for source, listed in read_manifests(files, seats, notices):
        grouped: dict[tuple[str, str], list[Batch]] = {}
        for batch in listed:
            grouped.setdefault((fold(batch.seat), fold(batch.county)), []).append(batch)
        one_county = len({county for _, county in grouped}) == 1
        for (seat, _), batches in grouped.items():
            if seat and seat not in labels_of:
                continue
            county, its_files = _county(source if one_county else None, batches[0].county, paths)
            counties |= dict.fromkeys(its_files, county)
            for key in [seat] if seat else _seats_of(source, labels_of, its_files):
                by_seat.setdefault(key, []).extend(replace(b, county=county) for b in batches)
    return by_seat, counties


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return [word for word in words if fold(word) not in _COMMON_WORDS]


def _county(
    source: Source | None, county: str, paths: Mapping[str, PurePosixPath]
) -> tuple[str, set[str]]:
    """A manifest's county, and the labels of the ballot files whose paths name that county."""
    path = source.path if source else PurePosixPath()
    for name in (county, " ".join(_words(path.stem)), " ".join(_words(path.parent.name))):
        if wanted := set(map(fold, _words(name))):
            for depth in range(1, _FOLDERS_SEARCHED + 1):
                theirs = {
                    label
                    for label, file in paths.items()
                    if wanted
                    <= set(map(fold, _words(" ".join([*file.parent.parts, file.stem][-depth:]))))
                }
                if theirs and theirs != paths.keys():
                    return county or name, theirs
    return county, set()


def _seats_of(source: Source, labels_of: Mapping[str, set[str]], its_files: set[str]) -> list[str]:
    """The seats that a manifest with no seat column is for: its county's, or else all.

    Its seats must then lie in the same files, as contests on the same cards do.
    """
    seats = [seat for seat, labels in labels_of.items() if labels & its_files] or list(labels_of)
    homes = {frozenset(labels_of[seat] & its_files or labels_of[seat]) for seat in seats}
    if len(homes) != 1:
        raise unnamed_seat(source)
    return seats
