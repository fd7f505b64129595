"""What goes into the inbox: read alike however it was saved, or left with its problems named."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from audit import advance_audit
from tests.support import workbook, write

COUNT = [["seat", "round", "candidate", "tally"]] + [
    ["Oak", "1", who, votes] for who, votes in (("Al", "130"), ("Bea", "70"), ("Informal", "0"))
]


def as_text(table, encoding="utf-8", **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(table)
    return stream.getvalue().encode(encoding)


def numbers(table):
    return [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in table]


SAVES = {
    "bom.csv": lambda path, table: write(path, as_text(table, "utf-8-sig")),
    "unicode.txt": lambda path, table: write(path, as_text(table, "utf-16", delimiter="\t")),
    "semicolons.CSV": lambda path, table: write(path, as_text(table, delimiter=";")),
    "mac": lambda path, table: write(path, as_text(table, lineterminator="\r", quoting=1)),
    "book.xlsx": lambda path, table: workbook(path, Sheet=numbers(table)),
    "sorted.csv": lambda path, table: write(path, as_text([table[0], *table[:0:-1], [], []])),
    "columns.csv": lambda path, table: write(path, as_text(row[::-1] for row in table)),
    "titled.csv": lambda path, table: write(path, as_text([["Tuesday"], [], *table])),
    "loud.csv": lambda path, table: write(
        path, as_text([f" {cell.upper()} " for cell in row] for row in table)
    ),
    "from a stick/Caf\u00e9 <1>: copy.csv": lambda path, table: write(path, as_text(table)),
}


def test_sheets_and_counts_are_read_alike_however_they_were_saved(room):
    rows = room.read()
    rows[-1]["observed"] = "informal"
    sheet, found = [list(rows[0]), *(list(row.values()) for row in rows)], set()
    for number, (name, save) in enumerate(SAVES.items()):
        folder = Path(shutil.copytree(room.folder, f"copy{number}"))
        save(folder / f"inbox/a {name}", sheet)
        save(folder / f"inbox/b {name}", COUNT)
        standing = advance_audit(folder)
        assert standing.problems == (), name
        assert [path for path in (folder / "inbox").rglob("*") if path.is_file()] == []
        (count,) = standing.verdict.hand_counts
        found.add((standing.verdict.seats, standing.verdict.discrepancies, count.margin))
    ((seats, discrepancies, margin),) = found
    assert (len(discrepancies), margin, seats[0].hand_count_winner) == (1, 30, "Al")


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda rows: [rows[0] | {"observed": "Nobody"}, *rows[1:]], "row 2: 'Nobody' is not"),
        (lambda rows: [rows[0] | {"observed": ""}, *rows[1:]], "row 2: 'observed' is empty"),
        (lambda rows: [rows[0] | {"position": "999"}, *rows[1:]], "names another paper"),
        (lambda rows: rows[1:], "there is no row for draw"),
        (lambda rows: [*rows, rows[0]], "Keep one row for each paper"),
        (lambda rows: [*rows, rows[0] | {"draw": "150"}], "was not asked for"),
        (lambda rows: [row | {"observed": ""} for row in rows], "no paper is entered"),
    ],
)
def test_a_sheet_that_is_not_right_stays(room, spoil, said):
    rows, journal = room.read(), room.journal
    room.hand_in(spoil(rows))
    standing = room.next()
    assert said in standing.problems[0] and "sheet.csv" in standing.problems[0]
    assert (room.journal, room.in_inbox(), standing.verdict) == (journal, ["sheet.csv"], None)
    assert "Problems" in room.index


def test_other_files_stay_and_hold_nothing_up(room):
    write(room.inbox / "photo.jpg", b"\xff\xd8\xff\0\0")
    write(room.inbox / "empty.csv", "")
    write(room.inbox / "<b>.txt", "lunch is at one")
    shutil.copy(room.folder / room.standing.boards[0].page, room.inbox)
    room.hand_in(room.read())
    standing = room.next()
    assert standing.verdict.confirmed and len(standing.problems) == len(room.in_inbox()) == 4
    assert "this is a page" in standing.problems[-1]
    assert standing.verdict.cautions[-1].kind == "not-entered"
    assert "&lt;b&gt;.txt" in room.index and "<b>.txt" not in room.index


def test_no_risk_is_shown_until_every_board_is_in(open_room, audit):
    room = open_room(sites=write("sites.csv", "seat,site\nOak,North\nPine,South\n"))
    room.roll()
    room.hand_in(room.read(0))
    said = audit.json("next", room.folder)
    assert [(b["site"], b["received"]) for b in said["boards"]] == [
        ("North", True),
        ("South", False),
    ]
    assert said["verdict"] is None
    last = "Awaited from board 2 of 2 (South), its filled-in sheet in the inbox."
    assert audit.text("next", room.folder).endswith(last) and last in room.index
