"""What every format's reader returns: a seat as its file has it, before any rule is applied."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.election.records import Labels, Records, first_repeat, indices, positions_within
from audit.election.rules import Marks
from audit.election.rules import as_mark as as_mark
from audit.files import limits
from audit.files.grid import Grid
from audit.files.numbers import whole
from audit.files.source import Source
from audit.inputs.readers.terms import CountingTerms
from margins.contest import Candidate


@dataclass
class RawSeat:
    """A seat as one file has it, before any rule is applied.

    `counts[i]` papers bear `marks[i]`. If there are records, `records.ranking` gives each one's i.
    `label` names the file in a message. `file` is its path, or the folder of an export that is in
    many files, and `in_tab` the tab of a workbook, where the label names one.

    `declared`: the file lists its candidates, as opposed to merely mentioning them on papers.
    `mentions`: where each candidate is first named, for an error.
    `title`: the contest's name in the headings, by which its other files are known.
    `listed`: the election file says, under 'seat_names', that this is a part of the seat.
    `tab`: the name that the seat takes if other tabs of its workbook hold seats too.
    `made_from`: the names of files of which this one is a converted copy.
    `left_out`: the other contests on its cards, which were not read.
    """

    name: str
    label: str
    candidates: list[str]
    marks: list[Marks] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    parties: Sequence[str | None] = ()
    records: Records | None = None
    declared: bool = True
    mentions: dict[Candidate, str] = field(default_factory=dict)
    withdrawn: frozenset[Candidate] = frozenset()
    winner: Candidate | None = None
    title: str = ""
    listed: bool = False
    tab: str = ""
    made_from: tuple[str, ...] = ()
    nominated: bool = False  # a voting system lists the names, with its lines for write-ins
    terms: CountingTerms = field(default_factory=CountingTerms)
    file: PurePosixPath = field(default_factory=PurePosixPath)
    in_tab: str = ""
    left_out: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        limits.check(self.label, len(self.candidates), limits.CANDIDATES, "candidates")

    def add(self, marks: Marks, count: int) -> None:
        """Add some papers that are known only as a total."""
        self.marks.append(marks)
        self.counts.append(count)


@dataclass
class Paper:
    """One row of a file that lists papers. `position` is None if the row order gives it.

    A card that holds a place in its batch, but not this contest, is listed with `carries` false.
    It is in no count. Where a manifest counts it, it can be drawn, as a blank.
    """

    where: str
    marks: Marks
    batch: str = ""
    id: str = ""
    channel: str = ""
    place: str = ""
    position: int | None = None
    count: int = 1
    carries: bool = True


def attach(seat: RawSeat, papers: Sequence[Paper]) -> RawSeat:
    """Fill in a seat from its rows, refusing a paper that is listed twice."""
    limits.check(seat.label, sum(p.count for p in papers), limits.PAPERS_IN_A_SEAT, "papers")
    distinct: dict[Marks, int] = {}
    ranking = [distinct.setdefault(p.marks, len(distinct)) if p.carries else -1 for p in papers]
    seat.marks = list(distinct)
    batch = Labels.of((paper.batch for paper in papers), loosely=True)
    numbered = any(paper.position is not None for paper in papers)
    records = Records(
        indices(ranking),
        batch,
        indices([p.position for p in papers]) if numbered else positions_within(batch.codes),
        Labels.of(paper.id for paper in papers),
        Labels.of((paper.channel for paper in papers), loosely=True),
        Labels.of((paper.place for paper in papers), loosely=True),
        np.array([paper.count for paper in papers], np.int64),
        numbered=numbered,
    )
    return attach_records(seat, records, lambda row: papers[row].where)


def attach_records(seat: RawSeat, records: Records, where: Callable[[int], str]) -> RawSeat:
    """Set a seat's records and counts, refusing a repeat. A card without it has ranking -1."""
    ids, weight, ranking = records.ids, records.weight, records.ranking
    papers = len(ranking) if weight is None else int(weight.sum(dtype=float))
    limits.check(seat.label, papers, limits.PAPERS_IN_A_SEAT, "papers")
    columns = {}
    if len(ids.names) < len(ranking) and not (bare := ids.empty()).all():
        columns["id"] = indices(np.where(bare, -1 - np.arange(len(ranking)), ids.codes))
    if records.numbered:
        columns["position"] = records.position
    for what, column in columns.items():
        if repeat := first_repeat(column, records.batch.codes):
            first, second = map(where, repeat)
            problem = f"this paper has the same batch and {what} as {first.rpartition(', ')[2]}."
            raise InputError(second, f"{problem} Remove the repeat, or correct the {what}.")
    seat.counts = np.bincount(ranking + 1, weight, len(seat.marks) + 1)[1:].astype(int).tolist()
    seat.records = replace(
        records,
        weight=weight if weight is not None and (weight != 1).any() else None,
        absent=ranking < 0 if (ranking < 0).any() else None,
    )
    return seat


def within(county: str, batch: str) -> str:
    """A batch's name with its county before it, as in 'East: 1'."""
    return f"{county}: {batch}" if county and batch else county or batch


def position(text: str, where: str) -> int:
    """Parse a paper's position in its batch, which must be a whole number from 1."""
    number = whole(text, where, "the position in the batch")
    if not 1 <= number <= limits.PAPERS_IN_A_SEAT:
        raise InputError(where, f"{number} is not a position in a batch. Number papers from 1.")
    return number


def look_up(ids: dict[str, Candidate], text: str, where: str) -> Candidate:
    """The candidate whom a file's own id stands for. Raises an error for an unknown id."""
    if text.strip() not in ids:
        problem = f"'{text.strip()[:40]}' is not one of the candidates that the file lists."
        raise InputError(where, f"{problem} Correct the line, or the list.")
    return ids[text.strip()]


def check_total(where: str, what: str, declared: int, found: int) -> None:
    """Raise an error if a total that a file declares is not what was found in it."""
    if declared != found:
        raise InputError(
            where,
            f"the file declares {declared:,} {what} but holds {found:,}. It may have been cut "
            "short or edited: get a fresh copy, or correct the total.",
        )


def name_from_tab(source: Source, grid: Grid) -> str:
    """A default name for a table's seat: that of its tab, or else of its file."""
    return grid.tab or name_from_file(source)


def name_from_file(source: Source) -> str:
    """A seat's name, from that of its file.

    >>> name_from_file(Source("", "Data_NA_East_Hills.txt_ballots.txt", b""))
    'East Hills'
    """
    name = re.sub(r"^Data_NA_|(\.txt_ballots)?\.([A-Za-z]\w{1,4}|parquet)$", "", source.name)
    return tidy(name.replace("_", " ")) or source.name
