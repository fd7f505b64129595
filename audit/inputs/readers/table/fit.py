"""Whether each column of a table behaves as what its heading was taken for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.election.rules import is_write_in
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.inputs.readers.table.body import Body
from audit.inputs.readers.table.header import Header
from audit.inputs.readers.table.marks import Patterns
from audit.inputs.readers.table.questions import Question, is_form
from audit.inputs.readers.table.ranks import NO_MARK

_ROWS_TO_JUDGE = 2000
_FEWEST = 3  # papers from which anything is concluded
# These shares only decide when to ask. They are judgements, held by the tests of this module's
# queries, and none of them changes how a paper is counted.
_MENDS_TO_A_BREAK = 2  # a candidate's column puts this many papers in order for each it puts out
_MOST_BROKEN = 0.1  # and puts no more than this share of them out
_FURTHER_CHOICES = 0.3  # the share of a column's names that are a paper's next choice, if a rank
_MOST = 0.5
_FAIRLY_ORDERLY, _ORDERLY, _DISORDERLY = 0.8, 0.9, 0.2  # shares of papers numbered 1, 2, 3...
_LARGEST_DIGIT = 9  # voters write one whatever the number of candidates
_SUSPECTS = 30  # columns that are each left out in turn
_LIKE_A_COUNT = re.compile(
    r"(n|no|num|number|total)?(of)?(voters|votes|ballots|papers)|(vote|voter|ballot|paper)count"
    r"|qty|quantity|freq|copies|tally|times|multiplicity|occurrences?|weights|cnt"
    r"|(vote|voter|voting|ballot)weight|(votes|ballots)cast"
)
_YES = {"yes", "y", "true", "voted", "vote", "marked", "ticked", "selected", "oui", "sí", "ja"}
_OF_THE_PAPER = re.compile(
    r"spoil|formal|valid|blank|reject|void|exhaust|damaged|torn$|checked|verified|duplicate|vote"
    r"|provisional|postal|absent|abstain|empty|counted|adjudicated"
)
_MAY_COUNT = {"", "no", "num", "number", "amount", "ballot", "paper", "voter", "vote"}
_SET_ASIDE = re.compile(r"spoil(ed|t)|rejected|void(ed)?|invalid|informal|cancell?ed")
_OF_THE_VOTER = re.compile(r"voter|member|respondent|^(your|full)?name$")


def check_columns(source: Source, body: Body, header: Header, question: Question) -> None:
    """Raise or warn if a column of votes is unlike votes, or an unused one seems to matter."""
    rows = np.arange(0, len(body.numbers), len(body.numbers) // _ROWS_TO_JUDGE + 1)
    if not len(rows) or question.kind == "list":
        return
    sample = _Sample(source, body, header, question, rows)
    for column, cells in enumerate(body.columns):
        if column in header.marks or column in header.stated or len(cells.names) < 2:
            continue
        if question.kind == "candidate":
            sample.check_dropped_ranks(column)
        sample.check_totals(column)
        if column not in header.places.values():
            if question.kind == "rank":
                sample.check_dropped_names(column)
            else:
                sample.check_dropped_words(column)
            sample.check_dropped_count(column)
            sample.check_dropped_seat(column)
            sample.check_dropped_status(column)
    if question.kind == "candidate":
        sample.check_candidates()
        sample.check_zeros()
    elif body.repeats and "seat" not in header.places:
        sample.check_stacked()


def _in_order(ranks: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows are numbered 1, 2, 3... with no gap and no repeat, or not at all."""
    steps = np.diff(np.sort(ranks, axis=1), prepend=0)
    return np.asarray(((steps == 1).sum(axis=1) == (ranks != 0).sum(axis=1)) & (ranks >= 0).all(1))


def _are_apart(parts: Iterable[list[set[str]]]) -> bool:
    """Whether each of several groups of papers ranks candidates that no other does."""
    people = [(set().union(*papers), len(papers)) for papers in parts]
    apart = sum(len(names) for names, _ in people) == len(set().union(*(o for o, _ in people)))
    return apart and sum(len(names) > 1 and papers > 1 for names, papers in people) > 1


@dataclass
class _Sample:
    """A sample of rows from all through a table, on which one contest's columns are checked."""

    source: Source
    body: Body
    header: Header
    question: Question
    rows: NDArray[Any]

    def refuse(self, problem: str, column: int, *roles: str) -> NoReturn:
        where = self.body.grid.at(self.header.row)
        raise InputError(where, f"{problem} {self.header.settle(column, *roles)}")

    def remark(self, problem: str, column: int, *roles: str) -> None:
        where = self.body.grid.at(self.header.row)
        self.source.notices.append(f"{where}: {problem} {self.header.settle(column, *roles)}")

    def named(self, column: int) -> str:
        title = self.header.row.get(column)
        return f"the column '{title}'" if title else self.header.name(column)

    def numbers(self, columns: Sequence[int]) -> NDArray[Any]:
        patterns = Patterns.of(self.body, columns, self.rows)
        return np.asarray(patterns.ranks(self.source.settings)[patterns.of_row])

    def words(self, column: int) -> list[str]:
        labels = self.body.labels(column, self.rows)
        folded = ["" if (word := fold(name)) in NO_MARK else word for name in labels.names]
        return [folded[code] for code in labels.codes.tolist()]

    @cached_property
    def ranks(self) -> NDArray[Any]:
        return self.numbers(self.question.columns)

    @cached_property
    def chosen(self) -> list[set[str]]:
        """The candidates whom each row ranks."""
        if self.question.kind == "candidate":
            return [set(map(str, np.flatnonzero(row))) for row in self.ranks]
        rows = list(map(set, zip(*map(self.words, self.question.columns), strict=True)))
        nobody = {n for n in set().union(*rows) if n in ("", "overvote") or is_write_in(n)}
        return [row - nobody for row in rows]

    def check_dropped_ranks(self, column: int) -> None:
        """Raise an error if a column not read as a candidate's fills the gaps in the ranks."""
        header, ranks, numbers = self.header, self.ranks, self.numbers([column])
        both = np.hstack([ranks, numbers])
        without, together = (_in_order(r) & r.any(axis=1) for r in (ranks, both))
        mended, broken = (together & ~without).sum(), (without & ~together).sum()
        counts_rows = (
            len(numbers) > 1 and (np.diff(numbers[:, 0]) == 1).all() and numbers[0, 0] <= 1
        )
        fits = (
            mended > _MENDS_TO_A_BREAK * broken
            and broken <= _MOST_BROKEN * len(numbers)
            and not counts_rows
        )
        if not header.row.get(column):
            small = (numbers >= 0).all() and 0 < numbers.max() <= len(header.row.cells)
            # A column that counts the rows off mends a paper or so by chance.
            helps = mended > broken + 1 if counts_rows else mended >= broken
            if fits or (small and helps):
                problem = f"column {column + 1} holds ranks, but has no heading."
                cure = "Head it with its candidate's name, or remove it."
                raise InputError(self.body.grid.at(header.row), f"{problem} {cure}")
        elif fits and len(numbers) >= _FEWEST:
            role = next((role for role, c in header.places.items() if c == column), "ignore")
            problem = f"{self.named(column)} holds ranks, as if it were a candidate."
            self.refuse(problem, column, "candidate", role)
        elif (
            column == header.places.get("count")
            and len(np.unique(numbers)) >= _FEWEST
            and any((numbers[:, 0] == n.sum(axis=1)).all() for n in (ranks, ranks > 0))
        ):
            problem = f"{self.named(column)} adds up each row, and may be no count."
            self.refuse(problem, column, "ignore", "count")

    def check_dropped_words(self, column: int) -> None:
        """Raise or warn if an unused column says 'yes', which may be a vote for a candidate."""
        said = [name for name in self.body.columns[column].names if fold(name) in _YES]
        if not said or _OF_THE_PAPER.search(heading(self.header.name(column))):
            return
        ranks = self.ranks[[word in _YES for word in self.words(column)]]
        problem = (
            f"{self.named(column)} is not counted, as '{said[0]}' is no rank. If it is a "
            "candidate's, write ranks in it."
        )
        unled = 2 * (ranks == 1).any(axis=1).sum() < len(ranks)
        if unled and len(self.header.questions) == 1:
            self.refuse(problem, column, "ignore")
        if not is_form(self.header.row):
            self.remark(problem, column, "ignore")

    def check_dropped_names(self, column: int) -> None:
        """Raise an error if an unused column names candidates, as a further rank would."""
        if _OF_THE_VOTER.search(heading(self.header.name(column))):
            return
        people = {name for name in set().union(*self.chosen) if as_whole(name) is None}
        filled = [
            (c, ranked) for c, ranked in zip(self.words(column), self.chosen, strict=True) if c
        ]
        repeated = sum(cell in ranked for cell, ranked in filled)
        further = sum(cell in people and cell not in ranked for cell, ranked in filled)
        if further > max(_FURTHER_CHOICES * len(filled), _MENDS_TO_A_BREAK * repeated):
            problem = (
                f"{self.named(column)} names candidates, but is not read as a rank. Head the "
                "ranks 'Rank 1', 'Rank 2'..., or give its role."
            )
            if column < self.question.columns[0]:  # such as 'Rank 0', which is not the last rank
                self.refuse(
                    f"{problem} If it is the first, number them all anew.", column, "ignore"
                )
            self.refuse(problem, column, f"rank {len(self.question.columns) + 1}", "ignore")

    def check_dropped_count(self, column: int) -> None:
        """Raise an error if an unused column is headed like the number of papers in a row."""
        if {"id", "count"} & self.header.places.keys():
            return
        counts = [as_whole(name) for name in self.body.columns[column].names[1:]]
        like = _LIKE_A_COUNT.fullmatch(heading(self.header.name(column)))
        if like and None not in counts and set(counts) != {1}:
            problem = f"{self.named(column)} may be the number of papers that a row stands for."
            self.refuse(problem, column, "count", "ignore")

    def check_totals(self, column: int) -> None:
        """Warn if a column of uneven numbers may be each row's count, as no ranking repeats."""
        body, places, papers = self.body, self.header.places, len(self.body.numbers)
        if "count" in places or places.get("id", column) != column or len(self.rows) < papers:
            return
        if heading(self.header.row.get(column)) not in _MAY_COUNT:
            return
        numbers = [n for word in self.words(column) if (n := as_whole(word)) is not None]
        others = [cells.codes.tolist() for c, cells in enumerate(body.columns) if c != column]
        if len(numbers) < papers or len(set(zip(*others, strict=True))) < papers:
            return
        if max(numbers) > 1 and (np.diff(numbers) != 1).any():
            problem = (
                f"each row is counted as one paper, but {self.named(column)} may be the number of "
                "papers that it stands for."
            )
            self.remark(problem, column, "count", "id")

    def check_dropped_status(self, column: int) -> None:
        """Warn if an unused column calls a paper spoiled or void, though it has marks."""
        for word, ranked in zip(self.words(column), self.chosen, strict=True):
            if ranked and _SET_ASIDE.fullmatch(word):
                self.source.notices.append(
                    f"{self.body.grid.label}: papers with '{word}' in {self.named(column)} are "
                    "counted by their marks. If they should not count, empty their ranks."
                )
                return

    def check_dropped_seat(self, column: int) -> None:
        """Raise an error if an unused column splits the rows by candidates, as seats do."""
        seat = self.header.places.get("seat")
        seats = [""] * len(self.rows) if seat is None else self.words(seat)
        groups: dict[str, dict[str, list[set[str]]]] = {}
        for within, name, ranked in zip(seats, self.words(column), self.chosen, strict=True):
            groups.setdefault(within, {}).setdefault(name, []).append(ranked)
        for parts in groups.values():
            if _are_apart(parts.values()):
                problem = f"each name in {self.named(column)} has its own candidates, like a seat."
                self.refuse(problem, column, "seat", "ignore")

    def check_stacked(self) -> None:
        """Raise an error if repeats of the header divide tables with different candidates."""
        repeats, parts = self.body.repeats, dict[int, list[set[str]]]()
        tables = np.searchsorted(repeats, self.body.numbers[self.rows]).tolist()
        for table, ranked in zip(tables, self.chosen, strict=True):
            parts.setdefault(table, []).append(ranked)
        if _are_apart(parts.values()):
            raise InputError(
                f"{self.body.grid.label}, row {repeats[0]}",
                "another table starts here, and each has its own candidates, like a seat. Put each "
                "in a file or a tab of its own, or add a column 'seat'.",
            )

    def check_zeros(self) -> None:
        """Warn if every paper has exactly one 0, which may be its first preference."""
        patterns = Patterns.of(self.body, self.question.columns, self.rows)
        zeros = np.array([as_whole(text) == 0 for text in patterns.texts])[patterns.cells]
        zeros = zeros[patterns.of_row].sum(axis=1)
        marked = self.ranks.any(axis=1)
        if self.ranks.shape[1] > 2 and marked.sum() >= _FEWEST and (zeros[marked] == 1).all():
            self.source.notices.append(
                f"{self.body.grid.label}: every paper has one 0, which is read as no mark. If 0 is "
                "the first preference, add 1 to every rank."
            )

    def check_candidates(self) -> None:
        """Raise or warn unless the candidates' columns run 1, 2, 3... on most papers."""
        columns, stated = self.question.columns, self.header.stated
        ranks = self.ranks[(self.ranks >= 0).all(axis=1) & self.ranks.any(axis=1)]
        free = [i for i, column in enumerate(columns) if column not in stated]
        papers, good = len(ranks), _in_order(ranks)
        if papers < 2 or not free or good.all():
            return
        if good.mean() < _MOST and _in_order(self.ranks.T).all() and self.ranks.any(axis=0).all():
            problem = "the ranks run down the columns, as if each row were a candidate."
            cure = "Turn the table round, so that it has a row for each paper."
            raise InputError(self.body.grid.at(self.header.row), f"{problem} {cure}")
        for i in free:
            given = ranks[:, i][ranks[:, i] > 0]
            if len(given) >= max(_FEWEST, papers / 2) and given.min() > max(
                2 * len(columns), _LARGEST_DIGIT
            ):
                problem = (
                    f"{self.named(columns[i])} may be no candidate: its numbers are too large for "
                    f"ranks. If {given.min()} is no mark, list it beside 'blank' under 'names'."
                )
                self.refuse(problem, columns[i], "ignore", "count", "candidate")
        self._check_misfit(ranks, good, free)

    def _check_misfit(self, ranks: NDArray[Any], good: NDArray[np.bool_], free: list[int]) -> None:
        """Find the column that puts the most papers out of order, and raise or warn of it."""
        often = sorted(free, key=lambda i: -np.count_nonzero(ranks[~good, i]))[:_SUSPECTS]
        without = {i: _in_order(np.delete(ranks, i, axis=1)).sum() for i in often}
        worst = max(
            without, key=lambda i: (without[i], ranks[:, i].all() or not ranks[good, i].any(), -i)
        )
        column, mended = self.question.columns[worst], without[worst] - good.sum()
        share, roles = f"{1 - good.mean():.0%} of the papers", ("ignore", "candidate")
        one = f"{self.named(column)} may be no candidate: it repeats or skips a rank on {share}."
        some = (
            f"on {share}, the numbers under {join(self.question.candidates, most=6)} do not run "
            "1, 2, 3..., so some columns may not be ranks. For several contests, head each column "
            "like 'Mayor: Ada'."
        )
        to_blame = (
            mended >= _FEWEST
            and good.mean() <= _FAIRLY_ORDERLY
            and without[worst] >= _ORDERLY * len(ranks)
        )
        always = ranks[:, worst].all() and ranks.shape[1] > 2
        if to_blame and (always or good.mean() < _MOST):
            self.refuse(one, column, *roles)
        # Whoever has said that one column is a candidate's has answered for the table.
        unruly = good.mean() < _MOST and len(ranks) >= _FEWEST and len(free) == ranks.shape[1]
        led = ((ranks == 1).sum(axis=1) == 1).mean()
        is_jumbled = led < _MOST and good.mean() < _DISORDERLY and len(ranks) >= 2 * _FEWEST
        if unruly and (not led or is_jumbled):
            self.refuse(some, column, *roles)
        fitting = np.count_nonzero(ranks[good, worst])
        if (to_blame and fitting < mended) or (mended > 1 and not fitting):
            self.remark(one, column, *roles)
        elif unruly:
            self.remark(some, column, *roles)
