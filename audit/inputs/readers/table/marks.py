"""From the cells of a table to a seat's candidates and marks. Like rows are read only once."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.election.records import Indices, indices
from audit.election.rules import CROSS, OVERVOTE, SKIPPED, SYMBOLS, TICK, Mark, Marks, from_boxes
from audit.files import limits
from audit.files.source import Settings, Source
from audit.inputs.readers.raw import RawSeat, as_mark
from audit.inputs.readers.table.body import Body
from audit.inputs.readers.table.questions import Question, split_list
from audit.inputs.readers.table.ranks import NO_MARK, in_cell, several_in_cell


@dataclass(frozen=True)
class Patterns:
    """The distinct rows of some columns, in order: `cells[i, column]` is an index into `texts`.

    Pattern i is first at the body's row `first[i]` and is on `uses[i]` rows, and `of_row` gives
    each row's i. The first text is the empty one.
    """

    cells: NDArray[Any]
    texts: list[str]
    first: NDArray[Any]
    uses: NDArray[Any]
    of_row: Indices

    @classmethod
    def of(cls, body: Body, columns: Sequence[int], rows: NDArray[Any]) -> Self:
        """Find the distinct patterns that these columns have in these rows."""
        keys, size = np.zeros(len(rows), np.int64), 1
        texts, found = {"": 0}, []
        for column in columns:
            names, codes = body.columns[column].names, body.columns[column].codes[rows]
            used = np.flatnonzero(np.bincount(codes))
            place = np.zeros(len(names), np.int32)
            place[used] = [texts.setdefault(names[code], len(texts)) for code in used.tolist()]
            found.append(place[codes])
            if (size := size * len(texts)) >= 2**62:
                keys, size = np.unique(keys, return_inverse=True)[1], len(rows) * len(texts)
            keys = keys * len(texts) + found[-1]
        _, of_row, uses = np.unique(keys, return_inverse=True, return_counts=True)
        first = np.full(len(uses), len(rows))
        np.minimum.at(first, of_row, np.arange(len(rows)))
        order = np.argsort(first)
        cells = indices([codes[first[order]] for codes in found]).reshape(len(found), len(uses)).T
        renumbered = indices(np.argsort(order))[of_row]
        return cls(cells, list(texts), rows[first[order]], uses[order], renumbered)

    def ranks(self, settings: Settings) -> NDArray[Any]:
        """The rank in each cell of each pattern: 0 for no mark, and -1 for anything unclear."""
        blank = (fold(settings.names.get(fold(text), "")) == "blank" for text in self.texts)
        ranks = (0 if none else in_cell(text) for text, none in zip(self.texts, blank, strict=True))
        return np.asarray(np.array([-1 if r is None else r for r in ranks], np.int64)[self.cells])


def by_rank(
    seat: RawSeat, body: Body, patterns: Patterns, question: Question, source: Source
) -> None:
    """Set a seat's candidates and marks, from a table whose cells are candidates' names."""
    cells, texts = patterns.cells, patterns.texts
    if question.kind == "list":
        cells, texts = _spread(patterns, seat.label)
    flat, width = cells.ravel(), cells.shape[1]
    uses = np.bincount(flat, np.repeat(patterns.uses, width), len(texts))
    first = np.full(len(texts), len(flat))
    np.minimum.at(first, flat, np.arange(len(flat)))

    def place(text: int) -> str:
        return body.at(patterns.first[first[text] // width])

    texts = _unwrapped(texts, body.grid.broken, place, source)
    named = list(map(_names, texts))
    spellings: dict[str, tuple[str, str]] = {}
    for text in np.lexsort((first, -uses)).tolist():  # so that a name is spelt as it most often is
        for name in named[text]:
            if fold(name) not in spellings:
                spellings[fold(name)] = name, place(text)
                limits.check(body.grid.label, len(spellings), limits.CANDIDATES, "candidates")
    candidate = {key: number for number, key in enumerate(sorted(spellings))}
    seat.candidates = [spellings[key][0] for key in candidate]
    seat.mentions = {number: spellings[key][1] for key, number in candidate.items()}
    marks = [
        OVERVOTE
        if any(map(_is_overvote, text.split("|")))
        else as_mark(candidate[fold(name)] for name in names)
        for text, names in zip(texts, named, strict=True)
    ]
    seat.marks = _tuples(cells, marks)


def _unwrapped(
    texts: list[str], broken: Mapping[str, list[str]], place: Callable[[int], str], source: Source
) -> list[str]:
    """The cells' texts, with any that has candidates on separate lines made an overvote."""
    known, read = set(map(fold, texts)), list(texts)
    wrapped = [i for i, text in enumerate(texts) if text in broken]
    for i in wrapped:
        lines = broken[texts[i]]
        if fold(texts[i]) in source.settings.names or any(line[0] in "([" for line in lines):
            continue
        if any(fold(line) in known for line in lines):
            read[i] = "|".join(lines)
            said = f"a cell's lines are read as an overvote for {join(lines)}."
            source.notices.append(f"{place(i)}: {said}")
        elif 2 * len(wrapped) < len(texts) and all(" " in n and n[-1] != "," for n in lines):
            raise InputError(
                place(i),
                f"the lines of '{texts[i]}' may be several candidates at one rank. Under 'names' "
                "in an election file, list it beside 'overvote' or a candidate's name.",
            )
    return read


def _is_overvote(name: str) -> bool:
    return heading(name) in ("overvote", "overvotes", "overvoted")


def _names(cell: str) -> list[str]:
    names = (name.strip() for name in cell.split("|"))
    numbered = (re.sub(r"^(\d+)[.,]0+$", r"\1", name) for name in names)
    return [name for name in numbered if not (_is_blank(name) or _is_overvote(name))]


def _is_blank(name: str) -> bool:
    return fold(name) in NO_MARK or heading(name) in ("undervote", "undervoted", "blank", "skipped")


def _spread(patterns: Patterns, label: str) -> tuple[NDArray[Any], list[str]]:
    """Split whole rankings like 'A > B' into a column for each rank: codes, and their texts."""
    lists = [split_list(patterns.texts[text]) for text in patterns.cells[:, 0].tolist()]
    width, texts = max(map(len, lists), default=1), {"": 0}
    limits.check(label, width, limits.RANKS, "ranks")
    cells = np.zeros((len(lists), width), np.int32)
    for row, names in zip(cells, lists, strict=True):
        row[: len(names)] = [texts.setdefault(name, len(texts)) for name in names]
    return cells, list(texts)


def _tuples(cells: NDArray[Any], marks: Sequence[Mark]) -> list[Marks]:
    """Each row of coded cells as a tuple of marks, without its trailing skipped ranks."""
    table = np.fromiter(marks, object, len(marks))
    marked = np.array([mark != SKIPPED for mark in marks])[cells]
    lengths = (marked * np.arange(1, cells.shape[1] + 1)).max(axis=1, initial=0)
    made = np.empty(len(cells), object)
    made.fill(())
    for length in np.unique(lengths[lengths > 0]):
        rows = np.flatnonzero(lengths == length)
        papers = zip(*table[cells[rows, :length].T].tolist(), strict=True)
        made[rows] = np.fromiter(papers, object, len(rows))
    return list(made.tolist())


def by_candidate(seat: RawSeat, body: Body, patterns: Patterns, settings: Settings) -> None:
    """Set a seat's marks, from a table with a column of ranks for each candidate."""
    ranks = patterns.ranks(settings)
    if settings.ticks:
        symbols = np.array([SYMBOLS.get(fold(text), 0) for text in patterns.texts])[patterns.cells]
        ranks = np.where(ranks < 0, np.minimum(symbols, ranks), ranks)
    ordered = np.sort(ranks, axis=1)
    tied = ((np.diff(ordered) == 0) & (ordered[:, 1:] > 0)).any(axis=1)
    unusual = tied | ((ranks < 0) | (ranks > len(seat.candidates))).any(axis=1)
    holder = np.zeros((len(ranks), len(seat.candidates) + 1), np.int32)
    columns = np.arange(1, len(seat.candidates) + 1)
    np.put_along_axis(holder, np.where(unusual[:, None], 0, ranks), columns, axis=1)
    seat.marks = _tuples(holder[:, 1:], [SKIPPED, *range(len(seat.candidates))])
    for row in np.flatnonzero(unusual).tolist():
        texts = [patterns.texts[text] for text in patterns.cells[row]]
        seat.marks[row] = _boxes(seat, ranks[row].tolist(), texts, body.at(patterns.first[row]))


def _boxes(seat: RawSeat, ranks: list[int], texts: list[str], where: str) -> Marks:
    several = [several_in_cell(t) if r == -1 else [] for t, r in zip(texts, ranks, strict=True)]
    ranks = [max(ticked, default=rank) for ticked, rank in zip(several, ranks, strict=True)]
    for candidate, rank in enumerate(ranks):
        if not 0 <= rank <= limits.RANKS and rank not in (TICK, CROSS):
            cure = (
                "To have ticks and crosses read, give an election file the rules of the count, "
                "as in 'rules: {preset: nsw}'. Otherwise write"
                if fold(texts[candidate]) in SYMBOLS
                else "Write"
            )
            raise InputError(
                where,
                f"'{texts[candidate][:40]}' under '{seat.candidates[candidate]}' is not a rank. "
                f"{cure} a number from 1 to {limits.RANKS:,} or leave it empty; or, if that column "
                "is not a candidate, remove it.",
            )
    marks = list(from_boxes(ranks))
    for candidate, ticked in enumerate(several):
        for rank in ticked:
            there = marks[rank - 1]
            marks[rank - 1] = as_mark((*((there,) if isinstance(there, int) else there), candidate))
    return tuple(marks)
