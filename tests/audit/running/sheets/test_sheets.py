"""Sheets as people fill them in: boxes, names, workbooks, boards, and proofreading."""

import json
import random
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from audit import AuditError, Draw, Seat, draw_sample, measure_risk, open_election, open_plan
from audit.election.rules import Rules
from audit.running.sheets.boards import share_out
from audit.running.sheets.observed import Reader
from tests.support import ROOT, SEED, as_boxes, boxed, fill, read_rows, write_rows

SAMPLE = ["sample", "plan.json", "--seed", SEED]
MEASURE = ["measure", "plan.json", "--seed", SEED]
PROOFREAD = ["proofread", "plan.json"]
PEOPLE = ("Se\u00e1n O'Brien", "M\u00dcLLER Jan", "Ana De Luca", "Jan Smith-Jones", "Al Ruiz")


def reader(names=PEOPLE, boxes=PEOPLE, **rules):
    seat = Seat("S", 9, names, (None,) * len(names), 0, 1, boxes=boxes)
    return lambda text, *cells: Reader(seat, Rules(**rules)).paper(text, cells, "row 2").ranking


@pytest.mark.parametrize(
    ("text", "ranking"),
    [
        ("obrien > Muller", (0, 1)),
        ("sean o brien>mueller>deluca", (0, 1, 2)),
        ("O\u2019Brien, Sean > J. Muller > Smith Jones", (0, 1, 3)),
        ("Jan Muller > ana > Ruiz A", (1, 2, 4)),
        ("2,1,,3,", (1, 0, 3)),
        (" 2; 1; -; 3; 0 ", (1, 0, 3)),
        ("2 1 - 3 -", (1, 0, 3)),
        ("1,2,2,,", (0,)),
        (",,,,", ()),
        ("Blank", ()),
        ("MISSING", None),
        ("not-found", None),
    ],
)
def test_what_people_type(text, ranking):
    assert reader()(text) == ranking


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Jan", "could be M\u00dcLLER Jan or Jan Smith-Jones"),
        ("Mulller", "is not a candidate"),
        ("Ruiz?", "is not a candidate"),
        ("Bo Ruiz", "is not a candidate"),
        ("2,1,,3", "has 5 boxes, and this gives 4"),
        ("2,1,,3,,", "has 5 boxes, and this gives 6"),
        ("2,l,,3,", "box 2 holds 'l'"),
        ("x,,,,", "rules do not say what one means"),
    ],
)
def test_what_is_not_guessed(text, message):
    with pytest.raises(AuditError, match=f"row 2: .*{message}"):
        reader()(text)


def test_boxes_go_by_the_paper_and_not_by_the_file():
    assert reader(boxes=PEOPLE[::-1])("1,2,,,") == (4, 3)
    with pytest.raises(AuditError, match="never guessed"):
        reader(boxes=())("1,2,,,")


def test_a_name_wins_over_a_word_or_a_number():
    assert reader(("Jo Blank", "Bo"), ())("blank") == (0,)
    assert reader(("1", "2", "12"), ("1", "2", "12"))("12") == (2,)
    assert reader(("12", "2"), ("12", "2"))("1,2") == (0, 1)


def test_columns_of_boxes():
    read = reader()
    assert read("", "2", "1", "", "", "", "") == read("Muller > Sean", "2", "1", "", "", "")
    for row in (["informal", "1", "", "", "", ""], ["", "1", "", "", "", "", "2"], ["", "1", ""]):
        with pytest.raises(AuditError, match="row 2"):
            read(*row)


@pytest.fixture
def election(audit):
    seats = {
        "North": {"Ada>Bo": 130, "Bo>Cy>Ada": 60, "": 10},
        "South": {"Di>Ed": 140, "Ed": 60},
    }
    audit.text("plan", boxed(seats), "--out", "plan.json")
    return open_election("election.yaml")


@pytest.fixture
def rows(audit, election):
    audit.text(*SAMPLE, "--out", "1.csv")
    return read_rows(fill("1.csv", election, as_boxes(election)))


def test_a_workbook_of_boxes_is_all_text_and_reads_as_the_csv_does(audit, rows):
    audit.text(*SAMPLE, "--out", "1.xlsx", "--boxes")
    audit.text(*SAMPLE, "--out", "1.xlsx", "--boxes")  # the same bytes, so it is not refused
    book = openpyxl.load_workbook("1.xlsx")
    header, *body = book.active.rows
    assert {(c.number_format, c.data_type) for r in body for c in r if c.value} == {("@", "s")}
    assert {cell.number_format for row in body for cell in row} == {"@"}
    first = [cell.value for cell in header].index("box 1")
    for cells, row in zip(body, rows, strict=True):
        for cell, mark in zip(cells[first:], row["observed"].split(","), strict=False):
            cell.value = mark
        cells[first + 3].value = "blank" * (not row["observed"].strip(","))
    book.save("1.xlsx")
    found = audit.json(*MEASURE, "1.xlsx")
    assert (found, found["confirmed"]) == (audit.json(*MEASURE, "1.csv"), True)
    assert "never written over" in audit.error(*SAMPLE, "--out", "1.xlsx", "--boxes")


def test_boxes_need_their_order(audit):
    audit.text("plan", "demo.yaml", "--goal", "majority", "--out", "plan.json")
    assert "never guessed" in audit.error(*SAMPLE, "--out", "1.csv", "--html", "1.html", "--boxes")
    assert not list(Path().glob("1.*"))


def test_the_aec_gives_the_order(shared):
    (path,) = (shared / "data/aec").rglob("HouseDopByDivisionDownload-17496.csv")
    rows = [line.split(",") for line in path.read_text("utf-8-sig").splitlines()[1:]]
    box, surname = rows[0].index("BallotPosition"), rows[0].index("Surname")
    listed = sorted({(int(r[box]), r[surname]) for r in rows if r[2:3] == ["Indi"]})
    seat = open_election(ROOT / "configs/federal.yaml", path).seat("Indi")
    assert [name.split()[-1] for name in seat.boxes] == [name for _, name in listed] != []


def test_each_batch_goes_to_one_board(audit, election, rows):
    boards = audit.json(*SAMPLE, "--out", "r.csv", "--boards", 3)["boards"]
    sheets = [fill(board["sheet"], election) for board in boards]
    batches = [{(row["seat"], row["batch"]) for row in read_rows(sheet)} for sheet in sheets]
    assert sum(map(len, batches)) == len(set().union(*batches)) > 3
    assert audit.json(*MEASURE, *sheets) == audit.json(*MEASURE, "1.csv")
    assert audit.json(*PROOFREAD, sheets[0])["problems"] == []
    assert "no row for draw" in audit.error(*MEASURE, *sheets[1:])
    notices = audit.notices(*SAMPLE, "--out", "s.csv", "--boards", 1000)
    assert f"only {sum(map(len, batches))} boards" in notices


def test_shares_are_whole_even_and_in_runs():
    rng = random.Random(0)
    for _ in range(300):
        sizes = [rng.choice([1, 1, 2, 5, rng.randint(1, 90)]) for _ in range(rng.randint(1, 20))]
        draws = [Draw("S", 0, f"B{b}", p) for b, size in enumerate(sizes) for p in range(size)]
        boards = share_out(draws, number := rng.randint(1, 8))
        loads = [len(board.draws) for board in boards]
        assert (sum(loads), len(loads), 0 in loads) == (sum(sizes), min(number, len(sizes)), False)
        assert sum(len({draw.batch for draw in board.draws}) for board in boards) == len(sizes)
        assert max(loads) <= sum(loads) / len(loads) + max(sizes)
    draws = [Draw(seat, 0, f"B{batch}", 1) for seat in "XYZ" for batch in range(10)]
    assert [{d.seat for d in board.draws} for board in share_out(draws, 3)] == [*map(set, "XYZ")]


def test_a_later_round_has_boards_and_pages(audit, rows):
    rows[0]["observed"] = "missing"
    command = [*MEASURE, write_rows("1.csv", rows), "--boards", 2, "--boxes"]
    found = audit.json(*command, "--next", "2.csv", "--next-html", "2.html")
    assert sum(len(read_rows(b["sheet"])) for b in found["boards"]) == found["next_sample"]
    assert "Round 2, board 2 of 2" in Path("2-board2.html").read_text("utf-8")
    assert "Add --next" in audit.error(*command)


def test_every_kind_of_bad_row_is_listed_at_once(audit, rows):
    for row, change in enumerate(
        ({"observed": "Adda"}, {"observed": ""}, {"observed": "1,2"}, {"position": "999"})
    ):
        rows[row] |= change
    lost = rows.pop(4)
    rows += [rows[5], rows[5] | {"seat": "Nroth"}, rows[5] | {"draw": "two"}]
    problems = audit.json(*PROOFREAD, write_rows("1.csv", rows), "--seed", SEED)["problems"]
    *numbered, gap = (problem["message"] for problem in problems)
    last = len(rows) + 1
    expected = [2, 3, 4, 5, last - 2, last - 1, last]
    assert [int(re.match(r"1.csv, row (\d+)", m)[1]) for m in numbered] == expected
    assert f"no row for draw {lost['draw']} of North" in gap
    assert audit.error(*MEASURE, "1.csv") == " ".join(f"Error: {p['message']}" for p in problems)


def test_two_readings_are_compared_and_the_records_are_not_shown(audit, election, rows):
    audit.text(*SAMPLE, "--out", "names.csv")
    same = audit.json(*PROOFREAD, "1.csv", "--against", fill("names.csv", election))
    assert (same["problems"], same["disagreements"], same["compared"]) == ([], [], len(rows))
    first = [row | {"observed": "1,," if row["seat"] == "North" else "1,"} for row in rows]
    second = [dict(row) for row in first[:-1]]
    second[0]["observed"], second[1]["observed"], second[2]["position"] = "missing", "1,3,", "0"
    found = audit.json(
        *PROOFREAD, write_rows("a.csv", first), "--against", write_rows("b.csv", second)
    )
    assert [(d["seat"], d["draw"]) for d in found["disagreements"]] == [
        (row["seat"], int(row["draw"])) for row in (*first[:3], first[-1])
    ]
    assert "They count alike" in found["disagreements"][1]["message"]
    # Both readings give every paper to the top box, Cy's or Ed's. The records say otherwise.
    assert not re.search("Ada|Bo|Di", json.dumps(found))
    assert "agrees with itself" in audit.error(*PROOFREAD, "a.csv", "--against", "./a.csv")


def test_a_short_ranking_by_name_is_noticed_where_it_could_not_be_formal(audit):
    election = boxed({"S": {"Ada>Bo>Cy": 150, "Bo>Cy>Ada": 50}}, "federal")
    audit.text("plan", election, "--out", "plan.json")
    plan = open_plan("plan.json")
    for text, noticed in (("Ada", True), ("Ada > Bo", False), (",2,1", False)):
        verdict = measure_risk(
            plan, SEED, {(d.seat, d.draw): text for d in draw_sample(plan, SEED)}
        )
        assert any("too short to be formal" in notice for notice in verdict.notices) is noticed
        assert any(d.recorded[:3] == "Ada" for d in verdict.discrepancies) is noticed


FIELD = ["measure", "plan.json", "round1.csv", "--seed", "12345678901234567890"]


def test_notes_are_in_every_form_of_the_result(audit, case):
    case("outside/notes-dropped")
    audit.text("plan", "northmere.csv", "--out", "plan.json")
    notes = {3: "torn in half and taped", 5: "seal on the box was broken"}
    expected = [{"seat": "northmere", "draw": draw, "note": note} for draw, note in notes.items()]
    assert audit.json(*FIELD)["notes"] == expected
    shown = audit.text(*FIELD, "--html", "result.html")
    for draw, note in notes.items():
        assert f"northmere, draw {draw}: {note}" in shown
        assert re.search(f"northmere<.*>{draw}<.*>{note}<", Path("result.html").read_text("utf-8"))


def test_three_bad_rows_take_one_run(audit, case):
    case("outside/one-error-per-run")
    audit.text("plan", "northmere.csv", "--out", "plan.json")
    assert re.findall(r"round1.csv, row (\d)", audit.error(*FIELD)) == ["2", "4", "6"]


def test_stored_sheets_of_boxes_still_open(audit):
    """The fixtures are never rewritten. One paper of the first round is not found."""
    folder = Path(shutil.copytree(ROOT / "tests/fixtures/boxes", "stored"))
    measure = ["measure", folder / "plan.json", "--seed", SEED]
    first = [folder / "round1-board1.xlsx", folder / "round1-board2-read.csv"]
    found = audit.json(*measure, *first)
    assert [d["observed"] for d in found["discrepancies"]] == ["not found"]
    assert found["next_sample"] == len(read_rows(folder / "round2.csv"))
    found = audit.json(*measure, *first, folder / "round2.csv")
    assert (found["confirmed"], found["rounds"], len(found["discrepancies"])) == (True, 2, 1)
    assert [board["names"] for board in found["readers"]] == ["First Member; Second Member"]
