"""Which boards' sheets are lacking, as far as the `board` column of the others shows."""

import re
from collections.abc import Iterable, Mapping, Sequence

from audit.common.names import join
from audit.running.sheets.sheet import Problem, SheetRow

_MOST_NAMED = 8


def absent_boards(rows: Sequence[SheetRow | Problem], first_round: Mapping[str, int]) -> str:
    """A sentence that names them, or nothing. It explains an error, and is never the cause of one.

    A later round that was corrected, or cut short by a hand count, may rightly lack a board.
    """
    good = [row for row in rows if isinstance(row, SheetRow)]
    first = [row for row in good if row.draw <= first_round.get(row.seat, 0)]
    later = [row for row in good if row.draw > first_round.get(row.seat, 0)]
    if absent := _absent(first, one_round=True):
        when = ", for round 1" if later else ""
    elif absent := _absent(later, one_round=False):
        when = ", for a round after the first"
    else:
        return ""
    return (
        f"the sheet of board {join(absent, most=_MOST_NAMED)} is not here{when}. "
        "Give every board's."
    )


def _absent(rows: Iterable[SheetRow], one_round: bool) -> list[str]:
    """The boards with no sheet; or, over several rounds, with fewer than another board has."""
    sheets: dict[int, dict[int, set[str]]] = {}
    for row in rows:
        if label := re.fullmatch(r"(\d{1,4}) of (\d{1,4})", row.entry["board"]):
            sheets.setdefault(int(label[2]), {}).setdefault(int(label[1]), set()).add(
                row.entry.table
            )
    absent = []
    for boards, by_board in sorted(sheets.items()):
        due = 1 if one_round else max(map(len, by_board.values()))
        absent += [
            f"{number} of {boards}"
            for number in range(1, boards + 1)
            if len(by_board.get(number, ())) < due
        ]
    return absent
