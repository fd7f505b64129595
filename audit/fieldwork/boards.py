"""A round's papers, shared among the boards that fetch and read them."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.names import join
from audit.fieldwork.boxes import HOW_TO_GIVE_ORDER
from audit.fieldwork.sheet import blank_row, header_of, in_shelf_order, sheet_bytes
from audit.methods.base import Draw
from audit.planning.saved import SavedPlan

_LARGE_BATCH = 1 / 4  # of a board's share


@dataclass(frozen=True)
class Board:
    """Board `number` of so many `boards`, and its draws in shelf order."""

    number: int
    boards: int
    draws: tuple[Draw, ...]

    @property
    def label(self) -> str:
        """As in '2 of 3'; nothing for a board that works alone."""
        return f"{self.number} of {self.boards}" * (self.boards > 1)

    def own(self, path: Path) -> Path:
        """The name of this board's share of a file.

        >>> Board(2, 12, ()).own(Path("round1.csv")).name
        'round1-board02.csv'
        """
        if self.boards == 1 or not path.name:
            return path
        return path.with_stem(f"{path.stem}-board{self.number:0{len(str(self.boards))}}")

    def rows(self) -> list[dict[str, object]]:
        """The rows of its blank sheet."""
        return [blank_row(draw) | {"board": self.label} for draw in self.draws]

    def header(self, plan: SavedPlan, boxes: int = 0) -> list[str]:
        """The headings of its sheet."""
        return header_of([*plan.steps.sheet_columns, *["board"] * bool(self.label)], boxes)

    def sheet(self, plan: SavedPlan, path: Path, boxes: bool) -> bytes:
        """Its blank sheet; with `boxes`, one that has a column for each."""
        seats = [plan.election.seat(name) for name in dict.fromkeys(d.seat for d in self.draws)]
        if boxes and (unknown := [seat.name for seat in seats if not seat.boxes]):
            raise AuditError(
                f"--boxes needs the order of the boxes in {join(unknown, most=5)}, which is never "
                f"guessed. {HOW_TO_GIVE_ORDER} Without it, use the page (--html), or write names."
            )
        most = max((len(seat.boxes) for seat in seats if boxes), default=0)
        return sheet_bytes(path, self.header(plan, most), self.rows())


def share_out(draws: Iterable[Draw], boards: int) -> list[Board]:
    """Give each batch to one board. There are fewer boards than asked for if batches run out.

    Large batches go first, each to the board with least so far. The rest level the shares in
    runs along the shelves, so that a board works in few seats.
    """
    batches: dict[tuple[str, str], list[Draw]] = {}
    for draw in in_shelf_order(draws):
        batches.setdefault((draw.seat, draw.batch), []).append(draw)
    shares: list[list[Draw]] = [[] for _ in range(max(1, min(boards, len(batches))))]
    left = sum(map(len, batches.values()))
    large = left / len(shares) * _LARGE_BATCH
    for batch in sorted((b for b in batches.values() if len(b) > large), key=len, reverse=True):
        min(shares, key=len).extend(batch)
    shares.sort(key=len, reverse=True)
    small = deque(batch for batch in batches.values() if len(batch) <= large)
    for index, share in enumerate(shares):
        level, idle = left / (len(shares) - index), shares[index + 1 :].count([])
        while len(small) > idle and (not share or len(share) + len(small[0]) / 2 <= level):
            share += small.popleft()
        left -= len(share)
    return [Board(n, len(shares), tuple(in_shelf_order(own))) for n, own in enumerate(shares, 1)]
