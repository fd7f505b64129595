"""A hand count of one member in a commission's or a vendor's layout.

The reader of published results finds its rounds by arithmetic, and may leave figures out. So
every figure of the table must then follow from those rounds.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from audit.common.names import fold
from audit.election.model import Election
from audit.files.grid import Grid
from audit.files.numbers import as_whole
from audit.inputs.readers.results import aec
from audit.inputs.readers.results.figures import is_figure, value
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import is_statement, winners_in
from audit.inputs.readers.results.summaries import hand_count_label
from audit.running.counts.cells import follows_from
from audit.running.counts.names import mentions_a_candidate
from audit.running.counts.table import Cell

_AEC_COLUMNS = 14
_CURE = "Delete it, or copy the count to the blank form."


def cells_of(raw: RawRounds) -> Iterator[Cell]:
    """What the reader of published results found, as if it were a table's cells."""
    first = min(raw.rounds, default=1)
    start = Cell(raw.label, "", "", "", "", first, "")
    for number, step in raw.rounds.items():
        for candidate, tally in step.items():
            cell = start._replace(name=raw.candidates[candidate], round=number)
            yield cell._replace(text=str(tally))
            if candidate in raw.eliminated.get(number, ()):
                yield cell._replace(text="eliminated", kind="mark")
    if raw.winner is not None:
        yield start._replace(name=raw.candidates[raw.winner], text="elected", kind="mark")
    if raw.informal is not None:
        yield start._replace(name="Informal", text=str(raw.informal))


def unexplained(grid: Grid, counts: Sequence[RawRounds], election: Election) -> Iterator[str]:
    """A problem for each row that has more in it than these counts explain."""
    if aec.recognises(grid):  # its reader takes every row, by its headings
        if max(len(row.cells) for row in grid.rows) > _AEC_COLUMNS:
            yield f"{grid.label}: a column has been added, and was not read. {_CURE}"
        return
    people = {name for count in counts for name in count.places}
    heads: dict[int, str] = {}  # the candidates over the columns, if the table is turned round
    has_begun = False
    for row in grid.rows:
        named = {c: fold(cell) for c, cell in enumerate(row.cells) if fold(cell) in people}
        figures = {c: cell for c, cell in enumerate(row.cells) if is_figure(cell)}
        labels = set(map(hand_count_label, row.cells)) - {""}
        is_about = labels or is_statement(row) or winners_in(row.cells)
        if len(named) > 1 and not figures and not is_about:
            heads = named
        has_begun |= bool(named) and not is_about
        if heads:
            owners = {c: name for c, name in heads.items() if c in figures}
        else:
            owner = next(iter(named.values())) if len(named) == 1 else ""
            owners = dict.fromkeys(figures, owner) if owner or (has_begun and not is_about) else {}
        stray = [
            figures[column]
            for column, name in owners.items()
            if not any(_explains(count, name, figures[column]) for count in counts)
        ]
        if labels & {"informal", "paperless"} and not heads:
            taken = {None, 0, *(count.informal for count in counts if "informal" in labels)}
            stray += [cell for cell in figures.values() if as_whole(cell) not in taken]
        if not is_about and (figures or not has_begun):
            words = [cell for c, cell in enumerate(row.cells) if c not in named]
            stray += [cell for cell in words if mentions_a_candidate(cell, election)]
        if stray:
            yield f"{grid.at(row)}: '{stray[0][:60]}' was not read. {_CURE}"


def _explains(count: RawRounds, name: str, cell: str) -> bool:
    """Whether a figure is a tally, a transfer or a share of this name's, or a round's number."""
    if as_whole(cell) in range(len(count.rounds) + len(count.candidates)):
        return True
    if name not in count.places:
        return False
    rounds = {
        number: {fold(count.candidates[c]): Fraction(tally) for c, tally in step.items()}
        for number, step in count.rounds.items()
    }
    return any(step.get(name) == value(cell) for step in rounds.values()) or any(
        follows_from(rounds, name, cell, count.informal or 0, kind)
        for kind in ("transfer", "share")
    )
