"""A board's page: printed, the list of papers to fetch; on screen, the place to enter them.

It is made from the blank sheet and the names on the papers, so it can hold no record.
"""

import base64
import hashlib
import json
import re
from collections.abc import Iterator
from importlib.resources import files
from itertools import groupby
from typing import Any

from markupsafe import Markup

from audit.election.model import Election
from audit.files import limits
from audit.planning.saved import SavedPlan
from audit.report.page import templates
from audit.running.sheets.boards import Board
from audit.running.sheets.boxes import Layout
from audit.running.sheets.observed import Reader

# Each script comes after those whose values it needs as it starts.
_SCRIPTS = (
    *("rules.js", "sheet.js", "entry.js", "typed.js", "load.js", "haste.js"),
    *("work.js", "paper.js", "keys.js", "list.js", "board.js"),
)
_STYLES = ("board.css", "board-print.css", "running.css")

# The printed list's columns, in order.
_HEADINGS = {
    "location": "Location",
    "batch": "Batch",
    "pile": "Pile",
    "size": "Its size",
    "bundle": "Bundle",
    "in_bundle": "Paper",
    "position": "Position",
    "ballot_id": "Id",
    "find_by": "Find by",
    "draw": "Draw",
}
_NOT_ON_CARDS = ("size", "bundle", "in_bundle", "find_by", "draw")  # or are put there in words
_OF_A_STACK = ("location", "batch", "pile", "size")
_ROOM_ACROSS, _NARROWEST_COLUMN = 66, 6  # characters, beside the number and the boxes to tick
_ROWS_UNDER_A_HEADING = 6


def board_page(plan: SavedPlan, seed: str, round_number: int, board: Board, saves_as: str) -> bytes:
    """A board's page as one HTML file, which saves its sheet under the name `saves_as`."""
    election = plan.election
    header = [*board.header(plan), "read_by"]
    rows = [{column: str(row.get(column, "")) for column in header} for row in board.rows(plan)]
    data = {
        "id": _identity(plan, seed, rows),
        "file": saves_as,
        "header": header,
        "rows": rows,
        "seats": [_paper(election, name) for name in dict.fromkeys(map(_seat_of, rows))],
        "rules": vars(election.rules) | {"largest": limits.RANKS},
    }
    to_fetch = _to_fetch(plan, board, rows)
    used = [column for column in _HEADINGS if any(row.get(column) for row in to_fetch)]
    widths = (max(len(row[column]) for row in to_fetch) for column in used)
    is_wide = sum(max(width, _NARROWEST_COLUMN) for width in widths) > _ROOM_ACROSS
    # Where the columns would not fit across the page, each stack's place is a heading above it.
    above = [column for column in used if is_wide and column in _OF_A_STACK]
    off_cards = (*_NOT_ON_CARDS, "location", "ballot_id") if is_wide else _NOT_ON_CARDS
    # The scripts become one, so they need not import each other.
    script = re.sub(r"(?m)^import [^;]*;\n", "", "".join(map(_asset, _SCRIPTS)))
    page = (
        templates()
        .get_template("board.html")
        .render(
            election=plan.stored.contents.election,
            title=_title(round_number, board),
            fingerprint=plan.fingerprint,
            seed=seed,
            how_to_fetch=plan.steps.how_to_fetch(board.draws),
            total=len(rows),
            takes_ticks=election.rules.ticks != "refuse",
            seats=[(name, list(in_seat)) for name, in_seat in groupby(to_fetch, _seat_of)],
            headings=_HEADINGS,
            above=above,
            listed=[column for column in used if column not in above],
            by_stack=_by_stack,
            on_cards=[column for column in used if column not in off_cards],
            data=data,
            style=Markup("".join(map(_asset, _STYLES))),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    return page.encode(errors="replace")


def _title(round_number: int, board: Board) -> str:
    if board.label or board.site:
        return f"Round {round_number}, {board.name}"
    return f"Round {round_number}"


def _identity(plan: SavedPlan, seed: str, rows: list[dict[str, str]]) -> str:
    """The key under which a browser stores the entries. It is the same if the page is remade."""
    papers = [{column: row[column] for column in row if column != "location"} for row in rows]
    return hashlib.sha256(json.dumps([plan.fingerprint, seed, papers]).encode()).hexdigest()


def _to_fetch(plan: SavedPlan, board: Board, rows: list[dict[str, str]]) -> list[dict[str, str]]:
    """The rows of the printed list. A bundled paper's position is left out, as it would mislead."""
    sizes = {
        (seat, stack.batch, stack.pile): stack.depth
        for seat in {draw.seat for draw in board.draws}
        for stack in plan.steps.stacks(plan.election.seat(seat))
    }
    listed = []
    for number, (draw, row) in enumerate(zip(board.draws, rows, strict=True), 1):
        if not draw.unfetched:
            position = "" if row.get("bundle") else row["position"]
            size = str(sizes[draw.seat, draw.batch, draw.pile])
            listed.append(row | {"number": str(number), "position": position, "size": size})
    return listed


def _by_stack(rows: list[dict[str, str]]) -> Iterator[list[dict[str, str]]]:
    """The rows in groups that share a batch and a pile, each small enough to keep on one page."""
    for _, group in groupby(rows, lambda row: (row["batch"], row.get("pile"))):
        stack = list(group)
        for start in range(0, len(stack), _ROWS_UNDER_A_HEADING):
            yield stack[start : start + _ROWS_UNDER_A_HEADING]


def _seat_of(row: dict[str, str]) -> str:
    return row["seat"]


def _paper(election: Election, name: str) -> dict[str, Any]:
    """What the page's script needs to know of a seat's ballot paper."""
    seat = election.seat(name)
    layout = Layout.of(seat)
    exact, loose = Reader(seat, election.rules).name_tables()
    return {
        "name": seat.name,
        "names": layout.names,
        "parties": [None if c is None else seat.parties[c] for c in layout.candidates],
        "inOrder": layout.in_order,
        "writeIns": layout.write_ins,
        "withdrawn": layout.withdrawn,
        "exactNames": exact,
        "looseNames": loose,
    }


def _asset(name: str) -> str:
    return (files("audit.report") / "templates" / name).read_text(encoding="utf-8")
