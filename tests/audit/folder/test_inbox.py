"""What goes into the inbox: read alike however it was saved, or left with its problems named."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from audit import advance_audit
from tests.support import workbook, write, write_rows

COUNT = [["seat", "round", "candidate", "tally"]] + [
    ["Oak", "1", who, votes] for who, votes in (("Al", "129"), ("Bea", "71"), ("Informal", "0"))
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
    "from a stick/Caf\u00e9 [1]; copy.csv": lambda path, table: write(path, as_text(table)),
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
    assert (len(discrepancies), margin, seats[0].hand_count_winner) == (1, 29, "Al")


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
    room.hand_in(spoil(room.read()))
    standing = room.next()
    assert said in standing.problems[0] and "sheet.csv" in standing.problems[0]
    assert (room.in_inbox(), standing.verdict) == (["sheet.csv"], None)
    assert b'"kind":"held"' in room.journal and b'"kind":"sheet"' not in room.journal
    assert "Problems" in room.index


def test_other_files_hold_the_verdict_but_litter_does_not(room):
    write(room.inbox / "photo.jpg", b"\xff\xd8\xff\0\0")
    write(room.inbox / "empty.csv", "")
    write(room.inbox / "R&D.txt", "lunch is at one")
    shutil.copy(room.folder / room.standing.boards[0].page, room.inbox)
    room.hand_in(room.read())
    standing = room.next()
    assert standing.verdict is None and len(standing.held) == len(room.in_inbox()) == 4
    for litter in (".DS_Store", "Thumbs.db", "desktop.ini", "__MACOSX/._a.csv", "~$a.xlsx"):
        write(room.inbox / litter, b"\0")
    standing = room.next(set_aside=standing.waits_for, because="None is evidence.")
    assert standing.verdict.confirmed and standing.verdict.cautions[-1].kind == "set-aside"
    assert "R&amp;D.txt" in room.index and "R&D.txt" not in room.index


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


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--accept", "a.txt"], "need --because"),
        (["--because", "Why not?"], "need --because"),
        (["--set-aside", "b.txt", "--because", "x"], "The files are: a.txt"),
        (["--set-aside", "a.txt", "--accept", "a.txt", "--because", "x"], "Choose one"),
        (["--set-aside", "inbox/a.txt", "--because", "x"], "has changed since it was held"),
    ],
)
def test_a_decision_is_on_the_very_file_that_was_held(room, audit, options, said):
    write(room.inbox / "a.txt", "lunch is at one")
    assert audit.json("next", room.folder)["held"][0]["file"] == "a.txt"
    write(room.inbox / "a.txt", "Bea won Oak")
    assert said in audit.error("next", room.folder, *options)


def test_a_sheet_that_was_filled_in_where_it_lay(room):
    rows, blank = room.read(), room.folder / room.standing.boards[0].sheet
    write_rows(blank, rows)
    assert "changed where it lies" in " ".join(room.next().notices) and not room.standing.held
    workbook(room.inbox / "sheet.xlsx", Sheet=[list(rows[0]), *(row.values() for row in rows)])
    assert room.next().verdict.confirmed
    write_rows(blank, [rows[0] | {"observed": "not found"}, *rows[1:]])
    assert (room.next().verdict.confirmed, room.standing.waits_for) == (
        False,
        ("round1/round1.csv",),
    )
