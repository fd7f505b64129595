"""The NSW Electoral Commission's preference files: a row for each mark.

An election has ten million rows, so a file just as the Commission wrote it is parsed by pyarrow.
Any other goes through the forgiving reader, which can also name the row of a fault.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.election.records import Indices, Labels, Records, first_repeat, indices, positions_within
from audit.election.rules import SKIPPED
from audit.files import limits
from audit.files.grid import Grid, clean, read_grids
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import body, find_header, match_columns
from audit.inputs.readers.raw import RawSeat

_HEADER = "District PollingPlaceName BPNumber Formality CandidateName PrefMarking PrefCounted"
_USED = [name for name in _HEADER.split() if name != "PrefMarking"]
_COLUMNS = dict.fromkeys(_USED, ())

_Where = Callable[[int], str]


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return find_header(grid, _COLUMNS, ["BPNumber", "CandidateName"]) is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """A seat for each district."""
    index = find_header(grid, _COLUMNS, _USED)
    if index is None:
        raise InputError(grid.label, f"it needs the columns {join(_USED)}.")
    places = match_columns(grid.rows[index], _COLUMNS)
    rows = list(body(grid, index, list(places.values())))
    if not rows:
        raise InputError(grid.label, "it has a header and no ballots. Get a fresh copy.")
    columns = {name: Labels.of(row.get(places[name]) for row in rows) for name in _USED}
    return _seats(source, columns, lambda row: grid.at(rows[row]))


def recognises_untouched(source: Source) -> bool:
    """Whether a file starts with exactly the header that the NSW Commission writes."""
    return source.data.startswith("\t".join(_HEADER.split()).encode())


def read_untouched(source: Source) -> list[RawSeat]:
    """A seat for each district: quickly, unless the file has been edited further down."""
    return _read_quickly(source) or read(source, read_grids(source)[0])


def _read_quickly(source: Source) -> list[RawSeat] | None:
    data = source.data
    if b'"' in data or 0 in data:
        return None
    import pyarrow
    from pyarrow import csv

    text = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter="\t", quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(_USED, text), include_columns=_USED),
        )
        columns = {name: _labels(table[name].combine_chunks(), name) for name in _USED}
        return _seats(source, columns, lambda row: f"{source.label}, row {row + 2}")
    except (pyarrow.ArrowException, InputError):
        return None


def _labels(column: Any, name: str) -> Labels:
    codes, names = column.indices.to_numpy(), column.dictionary
    if name != "BPNumber":
        return Labels(codes, [clean(cell) for cell in names.to_pylist()])
    from pyarrow import compute

    if not compute.all(compute.match_substring_regex(names, r"^[\w-]+$")).as_py():
        raise InputError(name, "needs tidying")
    return Labels(codes, names)  # left in pyarrow: as Python text, the ids would fill the memory


def _seats(source: Source, columns: dict[str, Labels], where: _Where) -> list[RawSeat]:
    def require(holds: Any, problem: str) -> None:
        if not holds.all():
            raise InputError(where(int(holds.argmin())), f"{problem} Correct the row.")

    def values(name: str, convert: Callable[[str], int]) -> Indices:
        return indices([convert(cell) for cell in columns[name].names])[columns[name].codes]

    for name in ("District", "PollingPlaceName", "CandidateName"):
        columns[name] = columns[name].merged()
    require(values("District", len) > 0, "the District is empty.")
    if isinstance(columns["BPNumber"].names, list):
        require(values("BPNumber", len) > 0, "the BPNumber is empty.")
    formal = values("Formality", lambda cell: {"formal": 1, "informal": 0}.get(fold(cell), -1))
    require(formal >= 0, "Formality must be Formal or Informal.")
    rank = values("PrefCounted", _rank)
    require(rank >= 0, "PrefCounted must be empty, or a whole number from 1.")
    require((rank == 0) | (values("CandidateName", len) > 0), "the CandidateName is empty.")
    district = columns["District"]
    return [
        _seat(source, name, columns, np.flatnonzero(district.codes == code), formal, rank, where)
        for code, name in enumerate(district.names)
    ]


def _rank(cell: str) -> int:
    rank = as_whole(cell) or 0
    return rank if not cell or 1 <= rank <= limits.RANKS else -1


def _seat(
    source: Source,
    name: str,
    columns: dict[str, Labels],
    rows: Any,
    formal: Indices,
    rank: Indices,
    where: _Where,
) -> RawSeat:
    place, ids, named = (columns[c] for c in ("PollingPlaceName", "BPNumber", "CandidateName"))
    key = ids.codes[rows].astype(np.int64) * len(place.names) + place.codes[rows]
    _, first, paper = np.unique(key, return_index=True, return_inverse=True)
    in_file_order = np.argsort(first)
    first, paper = rows[first[in_file_order]], np.argsort(in_file_order)[paper]
    if (mixed := formal[rows] != formal[first][paper]).any():
        problem = "this paper is both Formal and Informal. Correct its rows."
        raise InputError(where(rows[mixed.argmax()]), problem)

    codes, mentions = np.unique(named.codes[rows], return_index=True)
    listed = sorted(
        (fold(named.names[code]), code, rows[row])
        for code, row in zip(codes, mentions, strict=True)
        if named.names[code]
    )
    seat = RawSeat(name, source.label, [named.names[code] for _, code, _ in listed], declared=False)
    seat.mentions = {candidate: where(row) for candidate, (_, _, row) in enumerate(listed)}
    candidate_of = np.zeros(len(named.names), np.int16)
    candidate_of[[code for _, code, _ in listed]] = np.arange(len(listed))

    counted = (rank[rows] > 0) & (formal[rows] == 1)
    rows, paper = rows[counted], paper[counted]
    marks = np.full((len(first), rank[rows].max(initial=1)), -1, np.int16)
    marks[paper, rank[rows] - 1] = candidate_of[named.codes[rows]]
    if (marks >= 0).sum() < len(rows) and (repeat := first_repeat(rank[rows], paper)):
        problem = "this paper already has a mark with this PrefCounted. Remove the repeated row."
        raise InputError(where(rows[repeat[1]]), problem)
    example, ranking, counts = _distinct(marks, len(listed) + 1)
    seat.counts = counts.tolist()
    for row in marks[example].tolist():
        while row and row[-1] < 0:
            row.pop()
        seat.marks.append(tuple(c if c >= 0 else SKIPPED for c in row) if -1 in row else tuple(row))
    batch = place.take(first)
    position = positions_within(batch.codes)
    seat.records = Records(
        indices(ranking), batch, position, ids.take(first), batch, batch, located=False
    )
    return seat


def _distinct(marks: Any, base: int) -> tuple[Any, Any, Any]:
    """Group equal rows. Returns each group's first row, each row's group, and the sizes."""
    if base ** marks.shape[1] < 2**62:
        keys = (marks + 1) @ base ** np.arange(marks.shape[1], dtype=np.int64)
    else:
        keys = marks.view(f"V{marks.shape[1] * marks.itemsize}").ravel()
    return np.unique(keys, return_index=True, return_inverse=True, return_counts=True)[1:]
