"""One way to look at a seat's figures: a line for each name, and its cells in the count's order.

Every layout is brought to this shape, whether its file has it so, turned round, or in one long
column. Nothing is yet known of which lines are candidates, or of which columns are tallies.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from audit.inputs.readers.results.figures import (
    Heading,
    is_empty,
    is_figure,
    value,
    without_transfer,
)
from audit.inputs.readers.results.statements import Statements


@dataclass(frozen=True)
class Line:
    """One name's row of a table of results: its cells, and where each is in the file."""

    name: str
    party: str
    cells: Sequence[str]
    places: Sequence[str]

    @property
    def where(self) -> str:
        """Where the line starts in its file, for an error."""
        return self.places[0]


@dataclass(frozen=True)
class FigureGrid:
    """One seat's table of results, with a line for each name and a cell for each heading."""

    seat: str
    label: str
    headings: Sequence[Heading]
    lines: Sequence[Line]
    said: Statements = field(default_factory=Statements)
    notices: Sequence[str] = ()

    @property
    def names_rounds(self) -> bool:
        """Whether any column is plainly headed as a round."""
        return any(heading.names_round for heading in self.headings)

    @property
    def size(self) -> float:
        """The sum of the first column, which is about the number of votes."""
        return sum(value(line.cells[0]) or 0 for line in self.lines)

    def only(self, columns: Sequence[int]) -> "FigureGrid":
        """A copy that has just these columns, in this order."""
        lines = [
            Line(n.name, n.party, [n.cells[c] for c in columns], [n.places[c] for c in columns])
            for n in self.lines
        ]
        return replace(self, headings=[self.headings[c] for c in columns], lines=lines)

    def in_order(self) -> "FigureGrid":
        """A copy with the columns sorted by round, if every one has a round's number."""
        wanted = [c for c, heading in enumerate(self.headings) if not heading.aside]
        numbers = [self.headings[column].number for column in wanted]
        if not wanted or None in numbers:
            return self
        return self.only(sorted(wanted, key=lambda column: self.headings[column].number or 0))

    def transfers_removed(self) -> "FigureGrid | None":
        """A copy in which cells like '+40 1,540' keep only the tally; None if there are none."""
        lines = [replace(line, cells=[*map(without_transfer, line.cells)]) for line in self.lines]
        pairs = zip(self.lines, lines, strict=True)
        cells = (pair for old, new in pairs for pair in zip(old.cells, new.cells, strict=True))
        has_both = any(is_figure(tally) and tally != cell for cell, tally in cells)
        return replace(self, lines=lines) if has_both else None

    def batches_added(self) -> "FigureGrid | None":
        """A copy with each round's columns summed, if all rounds have equally many; or None."""
        wanted = [c for c, h in enumerate(self.headings) if not (h.aside or h.claims_transfer)]
        rounds = [list(run) for _, run in groupby(wanted, lambda c: self.headings[c].number)]
        sizes = {len(columns) for columns in rounds}
        if len(rounds) < 2 or len(sizes) > 1 or sizes == {1}:
            return None
        firsts = self.only([columns[0] for columns in rounds])
        lines = [
            replace(first, cells=[added(line.cells[c] for c in columns) for columns in rounds])
            for first, line in zip(firsts.lines, self.lines, strict=True)
        ]
        return replace(firsts, lines=lines)


def added(cells: Iterable[str]) -> str:
    """The sum of some cells, as text. A cell that is no number is returned, to be refused."""
    numbers: list[int] = []
    for cell in cells:
        number = value(cell)
        if isinstance(number, int) and number >= 0:
            numbers.append(number)
        elif not is_empty(cell):
            return cell
    return str(sum(numbers)) if numbers else ""
