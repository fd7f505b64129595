"""Files that mix things up, and folders that travel: `next` and `verify` after each."""

import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from audit import AuditError, open_election, plan_audit, save_plan
from audit.observer.verify import verify_audit
from audit.running.sheets.saves import check_of
from tests.audit.folder.conftest import Room
from tests.councils import TWO_REDS, council
from tests.support import ROOT, workbook, write, write_rows

HEADINGS = ["seat", "batch", "round", "candidate", "tally"]


def table(**batches):
    """Oak's tallies, as Al's and Bea's in each batch. `Total` is the whole seat."""
    return [HEADINGS] + [
        ["Oak", batch, 1, who, votes]
        for batch, tallies in batches.items()
        for who, votes in zip(("Al", "Bea", "Informal"), (*tallies, 0), strict=True)
    ]


def save(path, rows):
    return write(path, "\n".join(",".join(map(str, row)) for row in rows))


@pytest.fixture
def confirmed(room):
    room.hand_in(room.read())
    assert room.next().verdict.confirmed
    return room


@pytest.mark.parametrize(
    ("first", "added"),
    [
        ({"A": (30, 70), "B": (40, 60)}, {"Total": (130, 70)}),
        ({"Total": (70, 130)}, {"A": (70, 30), "B": (60, 40)}),
    ],
)
def test_rows_that_are_added_to_a_count_must_agree_with_it(confirmed, first, added):
    for tallies in (first, first | added):
        save(confirmed.inbox / "count.csv", table(**tallies))
        verdict = confirmed.next().verdict
        assert (verdict.confirmed, verdict.overturned) == (False, ("Oak",))
    assert "not the sum of the batches" in confirmed.standing.problems[0]


def test_a_record_with_replaced_batches_is_verified(confirmed):
    days = [
        {"A": (71, 29), "Bb": (60, 40), "Total": (131, 69)},
        {"A": (69, 31)},
        {"Bb": (0, 0), "B": (60, 40)},  # a batch that was misnamed
    ]
    for day in days:
        for name in ("count.csv", "copy.csv"):
            save(confirmed.inbox / name, table(**day))
        verdict, checked = confirmed.next().verdict, verify_audit(confirmed.folder)
        assert (verdict.confirmed, checked.confirmed, checked.problems) == (True, True, ())
    assert verdict.hand_counts[0].given.rounds == ({"Al": 129, "Bea": 71},)


def test_a_record_that_leaves_out_a_batch_is_not_verified(confirmed, monkeypatch):
    from audit.folder import counts

    read = counts._read
    monkeypatch.setattr(counts, "_read", lambda *given: read(*given)[:-1])
    save(confirmed.inbox / "count.csv", table(A=(129, 71), B=(0, 90)))
    confirmed.next()
    assert "does not have the hand count of Oak" in verify_audit(confirmed.folder).sentence


def test_a_count_in_a_sheets_workbook_is_not_passed_over(room):
    rows = room.read()
    sheet = [list(rows[0]), *(row.values() for row in rows)]
    workbook(room.inbox / "day.xlsx", sheet=sheet, count=table(Total=(70, 130)))
    assert room.next().waits_for == ("day.xlsx",)
    assert "tab 'count': this is no sheet, and was not read" in room.standing.problems[0]


def test_a_tab_of_tallies_that_cannot_be_read_is_not_passed_over(confirmed):
    pine = [["who", "got"], ["Ann", 75], ["Bo", 125]]
    workbook(confirmed.inbox / "counts.xlsx", Oak=table(Total=(130, 70)), Pine=pine)
    assert not confirmed.next().verdict.confirmed
    assert "tab 'Pine': this holds no tallies" in confirmed.standing.problems[0]
    assert "The inbox holds files" in verify_audit(confirmed.folder).notices[0]


def test_a_correction_that_is_packed_with_a_count_is_not_passed_over(confirmed):
    with zipfile.ZipFile(confirmed.inbox / "day.zip", "w") as archive:
        archive.write(write_rows("fix.csv", [confirmed.read()[0] | {"observed": "not found"}]))
        archive.write(save("count.csv", table(Total=(130, 70))))
    assert not confirmed.next().verdict.confirmed
    assert "day.zip (fix.csv): this holds no tallies" in confirmed.standing.problems[0]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.csv", "seat,winner\nOak,Bea", "To name who won is not enough"),
        ("note.txt", "Bea won the hand count of Oak.", "To name who won is not enough"),
        ("Oak recount.pdf", b"%PDF-1.4\n\0\0", "a count needs its tallies"),
        ("a.csv", "seat,round,candidate,tally\nOak,1,Al,60\nOak,1,Zed,140", "(unlisted)"),
        ("a.csv", "seat,round,candidate,tally\nOak,1,Al,6\nOak,1,Z (unlisted),14", "no tally"),
        ("locked.xlsx", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "damaged or locked"),
    ],
)
def test_what_may_be_a_count_holds_the_verdict(room, name, content, said):
    room.hand_in(room.read())
    write(room.inbox / name, content)
    standing = room.next()
    assert name in standing.waits_for and said in " ".join(standing.problems)
    assert "There is no verdict while" in room.index
    assert "Confirmed" not in room.index and b'"confirmed":true' not in room.journal


def test_the_page_does_not_stop_at_a_risk_that_a_correction_has_changed(confirmed):
    assert "the risk is now" not in confirmed.index
    confirmed.hand_in([row | {"observed": "not found"} for row in confirmed.read()[:3]])
    confirmed.next()
    assert "the risk is now 100%" in confirmed.index


def test_a_correction_that_is_packed_alone_holds_the_verdict(confirmed):
    with zipfile.ZipFile(confirmed.inbox / "day.zip", "w") as archive:
        archive.write(write_rows("fix.csv", [confirmed.read()[0] | {"observed": "not found"}]))
    assert not confirmed.next().verdict.confirmed
    assert "unpack it" in confirmed.standing.problems[0]


def test_a_comment_on_a_cell_is_not_passed_over(room):
    rows = room.read()
    path = workbook(room.inbox / "sheet.xlsx", sheet=[list(rows[0]), *(r.values() for r in rows)])
    book = openpyxl.load_workbook(path)
    book.active["F2"].comment = openpyxl.comments.Comment("It is for Bea.", "Ann")
    book.save(path)
    assert "its cells have comments" in room.next().held[0].why


def test_a_file_that_cannot_be_accepted_is_still_recorded(confirmed):
    path = write(confirmed.inbox / "count.csv", "seat,winner\nOak,Bea")
    with pytest.raises(AuditError, match="Only a file that is sound"):
        confirmed.next(accept="count.csv", because="It is the count.")
    path.unlink()
    assert [decision.file for decision in confirmed.next().decisions] == ["count.csv"]


def test_the_page_shows_that_all_else_was_restored(confirmed):
    shutil.copytree(confirmed.folder, "yesterday", ignore=shutil.ignore_patterns("index.html"))
    confirmed.count("Oak", Al=90, Bea=110)
    confirmed.next()
    shutil.rmtree(confirmed.folder / "received")
    shutil.copytree("yesterday", confirmed.folder, dirs_exist_ok=True)
    for _ in range(2):
        assert confirmed.next().waits_for == ("index.html",) and "overturned" in confirmed.index
    assert confirmed.next(set_aside="index.html", because="A trial.").verdict.confirmed


def test_a_count_beside_the_inbox_is_named(confirmed):
    save(confirmed.folder / "count.csv", table(Total=(70, 130)))
    assert "count.csv is not in the inbox" in confirmed.next().cautions[-1].message


@pytest.mark.parametrize(
    "text",
    [
        "Oak\nCandidate,Round 1\n,Votes\nAl,102 (recounted: 92)\nBea,98\nInformal,0\n",
        "seat,candidate,votes,note\nOak,Al,102,to be checked\nOak,Bea,98,\nOak,Informal,0,\n",
        "seat,candidate,votes\nOak,Al,100\nOak,Bea,94\nOak,Informal (6 since ruled formal),6\n",
        "seat,candidate,votes\nOak,Al,102\nOak,Bea,98\nOak,Informal,0\nOak,Turnout,260\n",
        "60 postal papers are not in this\ncandidate,votes\nAl,102\nBea,98\nInformal,0\n",
        "batch,candidate,votes\nA,Al,102\nA,Bea,98\nA,Informal,0\nPostal,Total,60\n",
        "seat,sheet,candidate,votes\n"
        + "".join(f"Oak,{n},Al,51\nOak,{n},Bea,49\nOak,{n},Informal,0\n" for n in (1, 2)),
    ],
)
def test_a_count_that_is_not_plain_cannot_speak_for_the_winner(confirmed, text):
    write(confirmed.inbox / "Oak.csv", text)
    assert "not all of it is plain" in confirmed.next().held[0].why
    assert confirmed.next(accept="Oak.csv", because="The figures stand.").verdict.confirmed


def test_a_count_that_is_not_plain_may_speak_against_the_winner(confirmed):
    rows = "Oak,Al,90,to be checked\nOak,Bea,110,\nOak,Informal,0,\n"
    write(confirmed.inbox / "Oak.csv", f"seat,candidate,votes,note\n{rows}")
    assert confirmed.next().verdict.overturned == ("Oak",)


def saved(rows, number):
    mark = f"save {number} at 2026-05-02 10:00:00 UTC [a1.{number}] check {check_of(rows)}"
    return [row | {"saved": mark} for row in rows]


def unentered(standing):
    return " ".join(c.message for c in standing.verdict.cautions if c.kind == "not-entered")


@pytest.mark.parametrize("differs", [False, True])
def test_an_older_save_is_named_if_it_reads_a_paper_otherwise(room, differs):
    rows = room.read()
    room.hand_in(saved([rows[0] | {"observed": "not found"}, *rows[1:]] if differs else rows, 1))
    room.hand_in(saved(rows, 2), "later.csv")
    assert room.next().verdict.confirmed
    assert ("sheet.csv" in unentered(room.standing)) == differs
    assert verify_audit(room.folder).confirmed


def test_a_folder_that_only_looks_like_a_rounds_is_named(confirmed):
    write(confirmed.folder / "round01/count.csv", "seat,candidate,votes\nOak,Al,90\nOak,Bea,110")
    assert "round01" in unentered(confirmed.next())


def test_a_restored_journal_does_not_forget_that_a_count_was_asked_for(room):
    backup = {name: (room.folder / name).read_bytes() for name in ("journal.jsonl", "head.txt")}
    rows = room.read()
    wrong = [row | {"observed": "Bea"} if row["seat"] == "Oak" else row for row in rows]
    for restored in (False, True):
        for name, data in backup.items() if restored else ():
            (room.folder / name).write_bytes(data)
        for name, sheet in (("first.csv", wrong), ("fetched again.csv", rows)):
            room.hand_in(sheet, name)
            room.next()
        assert (room.standing.verdict.confirmed, room.standing.hand_counts_due) == (False, ("Oak",))
    assert verify_audit(room.folder).verified


@pytest.fixture
def ward():
    """A ward of 100 papers, in which the sample has confirmed Rex and Roy."""
    election = open_election(council({"Ward": TWO_REDS}).resolve())
    room = Room(save_plan(plan_audit(election), Path("plan.json").resolve()))
    assert room.finish().verdict.confirmed
    return room


def box_of(rex, roy, bea, batch):
    box = {"Rex": rex, "Roy": roy, "Bea": bea, "Ben": 0, "Informal": 0}
    rows = "".join(f"Ward,{batch},{name},{papers}\n" for name, papers in box.items())
    return f"seat,batch,candidate,Stage 1\n{rows}"


@pytest.mark.parametrize("tallies", [(60, 60, 55), (30, 30, 28)], ids=["larger", "smaller"])
def test_a_late_box_undoes_the_sample_of_a_ward(ward, tallies):
    """Alone it elects Rex and Roy. By hand, the ward elects Bea if Rex's papers in it go to her."""
    write(ward.inbox / "box.csv", box_of(*tallies, "Late box"))
    assert (ward.next().verdict.risk, ward.standing.hand_counts_due) == (1, ("Ward",))
    assert verify_audit(ward.folder).risk == 1


def test_a_verdict_names_a_count_that_it_does_not_rest_on(ward):
    write(ward.inbox / "box.csv", box_of(30, 30, 28, ""))
    verdict = ward.next().verdict
    said = " ".join(found.message for found in verdict.cautions if found.kind == "unsettled-count")
    assert verdict.confirmed and "box.csv" in said
    assert "hand counts alone" not in verify_audit(ward.folder).sentence


def test_a_cut_down_save_does_not_make_the_whole_save_stale(room):
    rows = room.read()
    corrected = [rows[0] | {"observed": "not found"}, *rows[1:]]
    for number, sheet in enumerate([saved(rows, 1), saved(corrected, 3)[-1:], saved(corrected, 2)]):
        room.hand_in(sheet, f"{number}.csv")
        room.next()
    assert (room.standing.verdict.confirmed, len(room.standing.corrections)) == (False, 1)


def test_titles_dates_and_summaries_that_fit_need_no_word(confirmed):
    rows = (("Al", 102), ("Bea", 98), ("Informal", 0), ("Turnout", 200), ("Majority", 4))
    text = "".join(f"{name},{votes},02/05/2026,Team 1\n" for name, votes in rows)
    write(confirmed.inbox / "Oak.csv", f"Election,2026\ncandidate,votes,date,counted by\n{text}")
    assert (confirmed.next().problems, confirmed.standing.verdict.confirmed) == ((), True)


def test_the_whole_seats_total_is_set_against_its_batches(confirmed):
    save(confirmed.inbox / "count.csv", [*table(A=(102, 98)), ["Oak", "", 1, "Total", 260]])
    assert "the total is 260" in confirmed.next().held[0].why


def test_a_draft_that_was_seen_and_never_handed_in_is_named(room):
    rows, blank = room.read(), room.folder / room.standing.boards[0].sheet
    write_rows(blank, [rows[0] | {"observed": "not found"}, *rows[1:]])
    room.next()
    blank.unlink()
    room.hand_in(rows)
    assert "A draft of round1/round1.csv" in room.next().verdict.cautions[-1].message


@pytest.mark.parametrize("blank", ["", "-"])
def test_a_box_that_is_listed_and_not_counted_waits(confirmed, blank):
    late = [["Oak", "Found late", 1, who, blank] for who in ("Al", "Bea")]
    save(confirmed.inbox / "count.csv", [*table(Total=(102, 98)), *late])
    assert "'Found late' is listed, and has no tallies" in confirmed.next().held[0].why
    assert not confirmed.standing.verdict.confirmed


def test_a_note_is_quoted_even_when_its_reading_has_been_replaced(room):
    rows, note = room.read(), "This box has 100 more papers"
    room.hand_in([rows[0] | {"note": note}, *rows[1:]], "noted.csv")
    room.next()
    room.hand_in(rows, "plain.csv")
    (said,) = [found.message for found in room.next().verdict.cautions if found.kind == "noted"]
    assert note in said and "noted.csv" in said


def test_a_note_on_a_row_with_no_reading_is_quoted(room):
    rows, note = room.read(), "A second box was found"
    room.hand_in(saved([rows[0] | {"observed": "", "note": note}, *rows[1:]], 1), "part-way.csv")
    room.hand_in(saved(rows, 2))
    (said,) = [found.message for found in room.next().verdict.cautions if found.kind == "noted"]
    assert note in said and "part-way.csv" in said
    assert verify_audit(room.folder).confirmed


def test_the_records_do_not_limit_an_incident(confirmed):
    """Each batch has 50 records."""
    write(confirmed.inbox / "incident.csv", "seat,place,changed\nOak,Batch 1,all\n")
    assert "Give the number of papers" in confirmed.next().held[0].why
    write(confirmed.inbox / "incident.csv", "seat,place,changed\nOak,Batch 1,70\n")
    assert "70 in Oak" in " ".join(confirmed.next().notices)


def test_a_hidden_file_in_an_archive_is_read(confirmed):
    with zipfile.ZipFile(confirmed.inbox / "counts.zip", "w") as archive:
        archive.writestr(
            ".late.csv", "seat,candidate,votes\nOak,Al,90\nOak,Bea,110\nOak,Informal,0"
        )
        archive.writestr("__MACOSX/._late.csv", "litter")
    assert confirmed.next().verdict.overturned == ("Oak",)


@pytest.mark.parametrize("said", ["tab 'Late box' has only a picture", "it has a text box"])
def test_a_drawing_in_a_workbook_is_not_passed_over(confirmed, said):
    with xlsxwriter.Workbook(confirmed.inbox / "count.xlsx") as book:
        tab = book.add_worksheet()
        for number, row in enumerate(table(Total=(102, 98))):
            tab.write_row(number, 0, row)
        if "picture" in said:
            book.add_worksheet("Late box").insert_image("A1", ROOT / "docs/pictures/budget.png")
        else:
            tab.insert_textbox("H2", "A late box has 80 for Bea")
    assert said in confirmed.next().held[0].why


@pytest.mark.parametrize(
    ("above", "said"), [("Oak,80", "above the headings"), ("Oak: 80 papers lost", "80 papers lost")]
)
def test_a_row_above_the_headings_of_incidents_is_not_dropped(confirmed, above, said):
    write(confirmed.inbox / "incident.csv", f"{above}\nseat,missing\nPine,1\n")
    assert said in confirmed.next().held[0].why


def test_a_seat_that_changes_hands_excuses_no_remark_on_another(confirmed):
    save(confirmed.inbox / "Oak.csv", table(Total=(104, 96)))
    confirmed.next()
    pine = [["Pine", "Total", 1, *row] for row in (("Ann", 90), ("Bo", 110), ("Informal", 0))]
    turnout = ["Oak", "Total", 1, "Turnout", 260]
    save(confirmed.inbox / "all.csv", [*table(Total=(104, 96)), turnout, *pine])
    assert "Turnout, 260" in confirmed.next().held[0].why


def test_a_manifests_total_that_is_no_plain_number_waits(confirmed):
    rows = "".join(f"Oak,Batch {number},50\n" for number in range(1, 5))
    write(confirmed.inbox / "manifest.csv", f"seat,batch,papers\n{rows}Oak,Total,350 approx\n")
    assert "350 approx" in confirmed.next().held[0].why
