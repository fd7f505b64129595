"""Tables with named columns: candidates, manifests, incidents, sheets and saved margins."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from audit.common.errors import InputError
from audit.common.names import heading, join
from audit.files.grid import Grid, Row, read_grids
from audit.files.numbers import as_whole, whole
from audit.files.source import Source

Columns = Mapping[str, Sequence[str]]
"""Each column's name, and the other headings that it goes by (as `names.heading` gives them)."""

SEAT_HEADINGS = ("seatname", "electorate", "district", "division", "constituency", "contest")
COUNTY_HEADINGS = ("countyid", "countyname")
BATCH_HEADINGS = (
    *("batchid", "batchname", "batchnumber", "batchno", "box", "bundle"),
    *("boxid", "boxnumber", "boxno", "ballotbox", "bundlenumber", "bundleno"),
)
TABULATOR_HEADINGS = (
    *("tabulatorid", "tabulatornum", "scannerid", "scanner"),
    *("tabulatornumber", "tabulatorno", "tabulatorname", "scannernumber", "scannerno"),
)
PLACE_HEADINGS = ("pollingplace", "pollingplacename", "precinct", "precinctid", "booth")
COUNT_HEADING = re.compile(
    r"(total|number|num|no|count|qty)*(of)?((ballots?|cards?|papers?|sheets?)+"
    r"(count|total|scanned|(in|per)batch)?|inbatch)"
)
"""Any heading, as `names.heading` gives it, that means the number of papers in a batch."""

TITLE_ROWS = 30
"""How far down a header may be."""

_TOTAL = re.compile(r"(grand|sub)?totals?(ballots|papers|votes)?|sum")


@dataclass(frozen=True)
class Entry:
    """One row of a table. Columns that were not asked for keep their own headings in `others`."""

    where: str
    cells: Mapping[str, str]
    others: Mapping[str, str]
    table: str = ""  # the label of its file or tab

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def text(self, column: str) -> str:
        """The cell in a column. Raises an error if it is empty."""
        if not self[column]:
            raise InputError(self.where, f"the {column} is empty. Fill it in.")
        return self[column]

    def number(self, column: str) -> int:
        """The whole number in a column. Raises an error if it is anything else."""
        return whole(self[column], self.where, f"the column '{column}'")

    @property
    def is_total(self) -> bool:
        """Whether this row adds up the others."""
        return is_total([*self.cells.values(), *self.others.values()])


def is_total(cells: Sequence[str]) -> bool:
    """Whether a row says 'Total' and otherwise holds only numbers."""
    words = (cell for cell in cells if cell and as_whole(cell) is None)
    return bool(_TOTAL.fullmatch(heading(next(words, "")))) and next(words, None) is None


def match_columns(header: Row, columns: Columns) -> dict[str, int]:
    """The index of each of `columns` in a header, by its own name or else by a synonym."""
    headings = [heading(cell) for cell in header.cells]
    found = {}
    for name, others in columns.items():
        present = [known for known in (heading(name), *others) if known in headings]
        if present:
            found[name] = headings.index(present[0])
    return found


def find_header(grid: Grid, columns: Columns, required: Sequence[str]) -> int | None:
    """The index of the first row that has all the required headings."""
    wanted = [{heading(name), *columns[name]} for name in required]
    for index, row in enumerate(grid.rows[:TITLE_ROWS]):
        headings = set(map(heading, row.cells))
        if not any(map(headings.isdisjoint, wanted)):
            return index
    return None


def body(grid: Grid, header_index: int, used: Sequence[int]) -> Iterator[Row]:
    """Yield the rows under a header, skipping its repeats. Raises on a stray extra cell."""
    header = grid.rows[header_index]
    headings = [heading(cell) for cell in header.cells]
    for column in used:
        if headings[column] and headings.count(headings[column]) > 1:
            problem = f"two columns are headed '{header.cells[column]}'. Remove or rename one."
            raise InputError(grid.at(header), problem)
    for row in grid.rows[header_index + 1 :]:
        if len(row.cells) > len(header.cells):
            raise InputError(
                grid.at(row),
                f"'{row.cells[-1][:40]}' is in a column that has no heading. Head the column, or "
                "put quotation marks round any name or number that has a comma in it.",
            )
        if row.cells != header.cells:
            yield row


def read_table(
    source: Source,
    columns: Columns,
    required: Sequence[str],
    grids: Sequence[Grid] | None = None,
    name_titles: bool = False,
) -> list[Entry]:
    """The rows of every tab that has the required columns. `grids` are its tabs, if at hand."""
    entries, found, grids = [], False, read_grids(source) if grids is None else grids
    for grid in grids:
        index = find_header(grid, columns, required)
        if index is None:
            source.notices.append(f"{grid.label} lacks the columns needed, and was not read.")
            continue
        found, header = True, grid.rows[index]
        places = match_columns(header, columns)
        titles = {i: cell or f"column {i + 1}" for i, cell in enumerate(header.cells)}
        others = {title: i for i, title in titles.items() if i not in places.values()}
        if name_titles:
            tell_of_titles(source, grid, index)
        for row in body(grid, index, list(places.values())):
            cells = {name: row.get(place) for name, place in places.items()}
            rest = {name: row.get(place) for name, place in others.items()}
            entries.append(Entry(grid.at(row), cells, rest, grid.label))
    if not found:
        raise _no_header(source, grids, columns, required)
    return entries


def tell_of_titles(source: Source, grid: Grid, header_index: int) -> None:
    """Add a notice that quotes the rows above a table's header, if there are any."""
    texts = (" ".join(filter(None, row.cells)) for row in grid.rows[:header_index])
    if titles := [f"'{text[:80]}'" for text in texts if not text.startswith("sep=")]:
        source.notices.append(f"{grid.label}: rows above the header: {join(titles)}.")


def tell_of_unused(source: Source, entries: Sequence[Entry], used: Collection[str] = ()) -> None:
    """Add a notice that names each column that holds something, and is neither known nor `used`."""
    examples: dict[str, str] = {}
    for entry in entries:
        for title, cell in entry.others.items():
            if cell and title not in used:
                examples.setdefault(title, f"{title} ('{cell[:40]}')")
    if examples:
        source.notices.append(f"{source.label}: columns not used: {join([*examples.values()])}.")


def _no_header(
    source: Source, grids: Sequence[Grid], columns: Columns, required: Sequence[str]
) -> InputError:
    """The error for a missing header, naming the nearest row and the headings it lacks."""
    where, lacking = source.label, list(required)
    for grid in grids:
        for row in grid.rows[:TITLE_ROWS]:
            present = match_columns(row, columns)
            if len(absent := [name for name in required if name not in present]) < len(lacking):
                where, lacking = grid.at(row), absent
    names = [f"'{name}'" for name in lacking]
    if len(lacking) == len(required):
        problem = f"no row has the headings {join(names)}. Add a header row that has them."
    else:
        problem = f"the headings here lack {join(names)}. Head each column with what it holds."
    return InputError(where, problem)
