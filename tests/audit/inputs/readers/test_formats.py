"""Every format, as people save it. The examples hold one election, counted here by hand."""

import csv
import gzip
import io
import random
import tarfile
import zipfile
from pathlib import Path

import openpyxl
import pytest

from audit import AuditError, open_election
from audit.files import limits
from tests.fuzzing import mutate
from tests.support import read_rows, workbook, write

ROUNDS = [{"Alice": 6, "Bob": 3, "José": 1}, {"Alice": 6, "Bob": 4}]
TABLES = ["by-rank.csv", "by-candidate.csv", "dominion.csv"]
OTHERS = ["margin-irv.txt", "preflib.soi", "preflib-legacy.soi", "example.blt", "example.raire"]
EVERY_FORMAT = [*TABLES, *OTHERS, "raire-rs.json", "nswec.txt"]


def counted(path):
    (seat,) = open_election(path).seats
    rounds = [{seat.candidates[c]: n for c, n in r.tallies.items()} for r in seat.count.rounds]
    return seat.ballots, rounds


def text_of(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", EVERY_FORMAT)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", " \r\n\r\n"])
def test_any_encoding_and_line_ending_under_any_name(examples, name, encoding, ending):
    saved = text_of(examples / name).replace("\n", ending).encode(encoding)
    assert counted(write("ballots.csv", saved)) == (11, ROUNDS)


def cells_of(path):
    separator = "\t" if path.name == "nswec.txt" else ","
    return list(csv.reader(io.StringIO(text_of(path)), delimiter=separator))


@pytest.mark.parametrize("name", [*TABLES, "nswec.txt"])
def test_tables_as_spreadsheets_save_them(examples, name):
    rows = [["Results, 2026"], [], *cells_of(examples / name), [""] * 3]
    padded = [[f" {c}.0 " if c.isdigit() else f" {c} " for c in row] for row in rows]
    with Path("semicolons.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=";").writerows(padded)
    typed = [[int(c) if c.isdigit() else c for c in row] for row in rows]
    book = workbook("book.xlsx", Notes=[["Scanned on Monday"]], Ballots=typed)
    assert counted("semicolons.csv") == counted(book) == (11, ROUNDS)


def test_counts_with_separators_and_a_total():
    table = 'First Choice,SECOND CHOICE,Count\nA,B,"1,200"\nB,,300\nTotal,,{}\n'
    assert counted(write("t.csv", table.format(1500))) == (1500, [{"A": 1200, "B": 300}])
    with pytest.raises(AuditError, match=r"row 4: the file declares 1,600 papers"):
        counted(write("t.csv", table.format(1600)))


@pytest.mark.parametrize(
    "table",
    [
        "Seat,Rank 1,Rank 2\nN,A,B\nN,A,\nS,C,D\ns,D,\nS,D,C\n",
        "seat,A,B,C,D\nN,1,2,,\nN,1,,,\nS,,,1,2\nS,,,,1\nS,,,2,1\n",
    ],
)
def test_one_table_may_hold_many_seats(table):
    seats = open_election(write("t.csv", table)).seats
    assert [(s.name, s.candidates, s.winner_name) for s in seats] == [
        ("N", ("A", "B"), "A"),
        ("S", ("C", "D"), "D"),
    ]


def test_dominion_ids_as_formulas_and_parties_in_the_header(examples):
    text = text_of(examples / "dominion.csv").replace(",1-1-1,", ',"=""1-1-1""",')
    text = text.replace("ImprintedId,,,", "ImprintedId,RED,BLUE,").replace(",1-1-2,", ',="1-1-2",')
    records = open_election(write("d.csv", text)).seats[0].records
    assert [records.ids[0], records.ids[1], records.batch[5]] == ["1-1-1", "1-1-2", "1-2"]


def test_the_commissions_ranking_is_what_was_counted_and_not_what_was_marked(examples):
    header = text_of(examples / "nswec.txt").splitlines()[0]
    rows = ["7\tFormal\tB\t3\t2", "7\tFormal\tA\t/\t1", "8\tFormal\tA\t1\t1", "8\tFormal\tB\t9\t"]
    rows += ["9\tInformal\tB\t1\t", "BLANK_2386_1\tInformal\t\t\t"]
    text = "\r\n".join([header, *(f"North\tiVote\t{row}" for row in rows), ""])
    (seat,) = open_election(write("n.txt", text)).seats
    assert seat.contest.ballots == {(): 2, (0,): 1, (0, 1): 1}
    assert (seat.records.ids[3], seat.records.channel[3]) == ("BLANK_2386_1", "iVote")


def test_blt_with_a_withdrawn_candidate_bare_names_and_no_title():
    text = "3 1\n-2\n4 2 1 0\n3 3 0\n1 1=3 2 0\n0\nAnn Lee\nBo\nCy\n"
    (seat,) = open_election(write("West.csv", text)).seats
    assert (seat.name, seat.candidates) == ("West", ("Ann Lee", "Cy"))
    assert (seat.contest.ballots, seat.effects) == (
        {(): 1, (0,): 4, (1,): 3},
        {"withdrawn": 4, "overvote": 1},
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("example.blt", "3 1\n", "3 0\n", "line 1: the number of seats is 0"),
        ("dominion.csv", "positions=1", "positions=2", "row 2: this is a multi-winner contest"),
        ("dominion.csv", "1-1-2,1", "1-1-2,*", "row 6: a mark is '*'"),
        ("preflib.soi", "VOTERS: 11", "VOTERS: 12", "line 4: the file declares 12 voters"),
        ("preflib-legacy.soi", "11,11", "12,12", "line 5: the file declares 12 voters"),
        ("margin-irv.txt", "(Alice) :", "(Alice", "line 5: '(Alice 2' is not a line of ballots"),
        ("margin-irv.txt", "(Alice) :", "(Al) :", "line 5: 'Al' is not one of the candidates"),
        ("example.raire", "winner,Alice", "winner,Bob", "is Bob, but these ballots elect Alice"),
        ("by-rank.csv", "2,A,", "1,A,", "row 3: this paper has the same batch and id as row 2"),
        (
            "by-rank.csv",
            "2,A,Booth,",
            '2,A,Booth,"',
            "line 3: a quotation mark here is never closed",
        ),
        ("by-rank.csv", "2,A,Booth,Alice", "2,A,Booth,Alice.", "differ only in punctuation"),
        (
            "by-rank.csv",
            "Bob,José,",
            "Bob,José,,7",
            "row 5: '7' is in a column that has no heading",
        ),
        (
            "by-candidate.csv",
            "2,A,Booth,1",
            "2,A,Booth,1.5",
            "row 3: '1.5' under 'Alice' is not a rank",
        ),
        (
            "totals.csv",
            ",1200",
            ",1.200",
            "row 3: the count is '1.200', where the point could mark",
        ),
        ("nswec.txt", "2\tFormal", "2\tMaybe", "row 4: Formality must be Formal or Informal"),
        ("raire-rs.json", '"n": 2', '"n": -2', "votes.1.n"),
    ],
)
def test_a_fault_is_named_with_its_place(audit, examples, name, old, new, message):
    error = audit.error("count", write(name, text_of(examples / name).replace(old, new)))
    assert name in error
    assert message in error


def test_text_in_another_code_page_is_refused_and_not_guessed(audit, examples):
    saved = text_of(examples / "by-rank.csv").encode("mac-roman")
    assert "line 4: the encoding is not" in audit.error("count", write("mac.csv", saved))


def test_an_election_file_can_name_the_format(audit, examples):
    election = "ballots: examples/example.blt\nformat: {}\n"
    assert audit.seat("count", write("e.yaml", election.format("BLT")))["winner"] == "Alice"
    assert "example.blt" in audit.error("count", write("e.yaml", election.format("preflib")))


def tar_of(path, files):
    with tarfile.open(path, "w:gz") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return path


def test_archives_are_read_in_place(audit, examples):
    data = (examples / "margin-irv.txt").read_bytes()
    files = {"../Data_NA_East_Hills.txt_ballots.txt": data, "Parties.txt": b"RED: The Reds\n"}
    Path("inner").mkdir()
    with zipfile.ZipFile("inner/a.zip", "w") as archive:
        for name, content in (files | {"__MACOSX/._x": b"\0\1"}).items():
            archive.writestr(name, content)
    for path in (tar_of("inner/a.tar.gz", files), "inner/a.zip"):
        assert audit.seat("count", path)["name"] == "East Hills"
        assert "Parties.txt) holds no ballots" in audit.notices("count", path)
    assert not list(Path().rglob("Data_NA*"))
    assert counted(write("one.txt.gz", gzip.compress(data))) == (11, ROUNDS)
    assert "damaged" in audit.error(
        "count", write("cut.tgz", Path("inner/a.tar.gz").read_bytes()[:-30])
    )


def test_a_damaged_file_in_a_folder_is_not_passed_over(audit, examples):
    write("seats/North.csv", text_of(examples / "by-rank.csv"))
    write("seats/South.csv", "".join(text_of(examples / "by-rank.csv").splitlines(True)[1:]))
    assert "South.csv: this is not a ballot file" in audit.error("count", "seats")


def test_limits(audit, examples, monkeypatch):
    names = ",".join(map(str, range(1001)))
    assert "1,000 candidates" in audit.error("count", write("c.txt", f"{names}\n-+-+-\n(0) : 1\n"))
    assert "levels of nesting" in audit.error("count", write("deep.yaml", "name: " + "[" * 5000))
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(9)]
    assert "aliases" in audit.error("count", write("wide.yaml", "\n".join(["a0: &a0 x", *levels])))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 1
    book.save("far.xlsx")
    assert "cells" in audit.error("count", "far.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 5000)
    assert "when unpacked" in audit.error("count", tar_of("big.tgz", {"a.txt": b"0" * 6000}))
    assert "5,000 bytes" in audit.error("count", write("big.txt", "0" * 6000))


@pytest.mark.parametrize(
    "name", [*EVERY_FORMAT, "totals.csv", "manifest.csv", "candidates.csv", "e.yaml"]
)
def test_fuzzing_ends_in_a_result_or_a_clear_error(examples, name):
    write(examples / "Example.csv", text_of(examples / "by-rank.csv"))
    text = (
        "ballots: Example.csv\nmanifest: manifest.csv\ncandidates: candidates.csv\nseat_count: 1\n"
    )
    election = write(
        examples / "e.yaml", text + "coalitions:\n  R: [RED]\nrules: {repeats: stop}\n"
    )
    target = examples / name if name in (*EVERY_FORMAT, "totals.csv") else election
    rng, original, outcomes = random.Random(name), (examples / name).read_bytes(), set()
    for _ in range(250):
        write(examples / name, mutate(rng, original))
        try:
            outcomes.add(open_election(target).seats[0].ballots >= 0)
        except AuditError as error:
            assert "examples" in str(error)
            outcomes.add(False)
    assert outcomes == {True, False}


def test_init_drafts_files_that_work_and_never_overwrites(audit, examples):
    for name in ("North", "O'Hara"):
        write(f"ballots/{name}.csv", text_of(examples / "by-rank.csv"))
    audit.text("init", "ballots")
    assert [row["party"] for row in read_rows("candidates.csv")] == [""] * 6
    assert "fill in the party column of candidates.csv" in audit.text("plan", "election.yaml")
    assert "cannot be audited yet" in audit.error("plan", "election.yaml", "--goal", "majority")
    filled = write("candidates.csv", text_of(Path("candidates.csv")).replace("Alice,", "Alice,ON"))
    assert "ON governs, with 2 of the 2 seats" in audit.text("margins", "election.yaml")
    assert "never overwritten" in audit.error("init", "ballots")
    assert "Alice,ON" in text_of(filled)
