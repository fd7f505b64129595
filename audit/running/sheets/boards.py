"""A round's papers, shared among the boards that fetch and read them."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.names import fold, join
from audit.files.write import csv_bytes
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.running.sheets.boxes import HOW_TO_GIVE_ORDER
from audit.running.sheets.sheet import blank_row, header_of, in_shelf_order, sheet_bytes

_LARGE_BATCH = 1 / 4  # of a board's share


@dataclass(frozen=True)
class Board:
    """Board `number` of so many `boards`, its draws in shelf order, and where it works."""

    number: int
    boards: int
    draws: tuple[Draw, ...]
    site: str = ""

    @property
    def label(self) -> str:
        """The board's number, as in '2 of 3'. It is empty if there is only one board."""
        return f"{self.number} of {self.boards}" if self.boards > 1 else ""

    @property
    def name(self) -> str:
        """The board's name in a message.

        >>> Board(2, 3, (), "Hobart").name, Board(1, 1, ()).name
        ('board 2 of 3 (Hobart)', 'the board')
        """
        name = f"board {self.label}" if self.label else "the board"
        return f"{name} ({self.site})" if self.site else name

    def file_for(self, path: Path) -> Path:
        """The name of this board's share of a file.

        >>> Board(2, 12, ()).file_for(Path("round1.csv")).name
        'round1-board02.csv'
        """
        if self.boards == 1 or not path.name:
            return path
        digits = len(str(self.boards))
        return path.with_stem(f"{path.stem}-board{self.number:0{digits}}")

    def rows(self, plan: SavedPlan) -> list[dict[str, object]]:
        """The rows of the board's blank sheet."""
        storage = {
            (seat, fold(batch)): location
            for seat in {draw.seat for draw in self.draws}
            for batch, location in plan.election.seat(seat).storage.items()
        }
        return [
            blank_row(draw)
            | {"location": storage.get((draw.seat, fold(draw.batch)), ""), "board": self.label}
            for draw in self.draws
        ]

    def header(self, plan: SavedPlan, boxes: int = 0) -> list[str]:
        """The headings of the board's sheet, with a column for each of so many `boxes`."""
        columns = list(plan.steps.sheet_columns)
        if any(seat.storage for seat in plan.election.seats):
            columns.append("location")
        if plan.steps.bundle_size:
            columns += ["bundle", "in_bundle"]
        if self.label:
            columns.append("board")
        return header_of(columns, boxes)

    def csv(self, plan: SavedPlan, rows: Iterable[Mapping[str, object]] | None = None) -> bytes:
        """The board's sheet as CSV: blank, unless `rows` are given."""
        header = self.header(plan)
        rows = self.rows(plan) if rows is None else rows
        return csv_bytes(header, ([row.get(column, "") for column in header] for row in rows))

    def sheet(self, plan: SavedPlan, path: Path, boxes: bool) -> bytes:
        """The blank sheet as CSV or xlsx, by the name of `path`. `boxes` adds a column for each."""
        header = self.header(plan, self._most_boxes(plan) if boxes else 0)
        return sheet_bytes(path, header, self.rows(plan))

    def _most_boxes(self, plan: SavedPlan) -> int:
        seats = [plan.election.seat(name) for name in dict.fromkeys(d.seat for d in self.draws)]
        if unknown := [seat.name for seat in seats if not seat.boxes]:
            raise AuditError(
                f"--boxes needs the order of the boxes in {join(unknown, most=5)}, which is never "
                f"guessed. {HOW_TO_GIVE_ORDER} Without it, use the page (--html), or write names."
            )
        return max((len(seat.boxes) for seat in seats), default=0)


def paper_numbers(boards: Iterable[Board]) -> dict[tuple[str, int], int]:
    """The number that each paper has on its board's page, slip and cover, by its seat and draw."""
    return {
        (draw.seat, draw.draw): number
        for board in boards
        for number, draw in enumerate(board.draws, 1)
    }


def by_batch(draws: Iterable[Draw]) -> list[list[Draw]]:
    """The draws of each batch, all in shelf order."""
    batches: dict[tuple[str, str], list[Draw]] = {}
    for draw in in_shelf_order(draws):
        batches.setdefault((draw.seat, draw.batch), []).append(draw)
    return list(batches.values())


def share_out(draws: Iterable[Draw], boards: int) -> list[Board]:
    """Give each batch to one board. There are fewer boards than asked for if batches run out.

    Large batches go first, each to the board with least so far. The rest level the shares in
    runs along the shelves, so that a board works in few seats.
    """
    batches = by_batch(draws)
    shares: list[list[Draw]] = [[] for _ in range(max(1, min(boards, len(batches))))]
    papers_left = sum(map(len, batches))
    large = papers_left / len(shares) * _LARGE_BATCH
    for batch in sorted((b for b in batches if len(b) > large), key=len, reverse=True):
        min(shares, key=len).extend(batch)
    shares.sort(key=len, reverse=True)
    small = deque(batch for batch in batches if len(batch) <= large)
    for index, share in enumerate(shares):
        even_share = papers_left / (len(shares) - index)
        still_idle = shares[index + 1 :].count([])  # a batch is kept back for each of those
        while len(small) > still_idle:
            brings_nearer = len(share) + len(small[0]) / 2 <= even_share
            if share and not brings_nearer:
                break
            share += small.popleft()
        papers_left -= len(share)
    return [
        Board(number, len(shares), tuple(in_shelf_order(share)))
        for number, share in enumerate(shares, 1)
    ]
