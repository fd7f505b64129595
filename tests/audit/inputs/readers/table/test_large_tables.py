"""A large file is read by pyarrow. The row-by-row reader of small files is the reference."""

import random

import pytest

from audit import AuditError, open_election
from audit.files import grid
from audit.inputs.loading.load import load
from audit.inputs.loading.locate import locate
from audit.inputs.readers.table import body as table_body
from tests.audit.inputs.readers.table.tables import HUGO, IDA, NED, TESS
from tests.fuzzing import mutate
from tests.support import write

ODD_ROWS = [
    *("", ",,,,,", "Total,,,,,", "# checked", "Counted by: A B C,,,,,", ",,,,,,,x"),
    *(f'N,1,x1,,"{TESS}\n{HUGO}",', f"N,1, x2 ,,{TESS},#N/A", "N,1,,,,", f",1,x3,,{TESS},"),
    *(f"N,1,7,,{TESS},", f'N,"=""1""",x4,,{TESS}', "seat,batch,id,time,rank 1,rank 2"),
]


def lines(rng, layout):
    quote = '"' * (layout == "quoted")
    rows = [["seat", "batch", "id", "time", "rank 1", "rank 2"]]
    for paper in range(1, 200):
        seat, names = rng.choice([("N", [TESS, HUGO]), ("S", [IDA, "José Quill"])])
        ranks = [*rng.sample(names, 2)[: rng.randint(1, 2)], ""][:2]
        rows.append([seat, f"AD: {paper // 40} ED: 1", str(paper), f"9:{paper} AM", *ranks])
    made = [",".join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    return [line.rstrip(",") for line in made] if layout == "short rows" else made


def outcome(path):
    try:
        election = open_election(path)
    except AuditError as error:
        return str(error)
    return election.notices, [
        (s.name, s.candidates, s.contest.ballots, papers(s)) for s in election.seats
    ]


def papers(seat):
    r = seat.records
    return [(r.ranking[i], r.batch[i], r.position[i], r.ids[i]) for i in range(len(r.ranking))]


def as_if_large(patch):
    patch.setattr(grid, "LARGE_BYTES", 0)
    patch.setattr(grid, "TOP_BYTES", 3500)
    patch.setattr(table_body, "PIECE_BYTES", 1500)


def both_ways(path):
    with pytest.MonkeyPatch.context() as patch:
        as_if_large(patch)
        quick = outcome(path)
    return quick, outcome(path)


@pytest.mark.parametrize("layout", ["plain", "quoted", "short rows"])
@pytest.mark.parametrize(("ending", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
def test_ordinary_rows_all_go_the_quick_way(monkeypatch, layout, ending, encoding):
    path = write("t.csv", ending.join(lines(random.Random(1), layout)).encode(encoding))
    expected, add_rows, slow = outcome(path), table_body._BodyBuilder.add_rows, []
    as_if_large(monkeypatch)
    monkeypatch.setattr(table_body._BodyBuilder, "add_rows", lambda *a: slow.append(add_rows(*a)))
    assert outcome(path) == expected
    assert len(slow) == 1  # the top of the file
    assert len(expected[1]) == 2


@pytest.mark.parametrize("row", ODD_ROWS)
@pytest.mark.parametrize("place", [150, 200])
def test_an_odd_row_gives_the_same_papers_or_the_same_error(row, place):
    rows = lines(random.Random(2), "plain")
    quick, slow = both_ways(write("t.csv", "\n".join([*rows[:place], row, *rows[place:], ""])))
    assert quick == slow


@pytest.mark.parametrize("layout", ["plain", "quoted", "short rows"])
def test_a_mangled_file_is_never_read_differently(layout):
    rng = random.Random(layout)
    data = "\n".join(lines(rng, layout)).encode()
    for _ in range(40):
        quick, slow = both_ways(write("t.csv", data[:4000] + mutate(rng, data[4000:])))
        assert quick == slow or (isinstance(quick, str) and isinstance(slow, str))


def test_progress_is_told_while_a_file_is_read(monkeypatch):
    as_if_large(monkeypatch)
    rows = ["id,rank 1", *(f"{paper},{NED}" for paper in range(1000))]
    told = []
    load(locate(write("t.csv", "\n".join(rows))), lambda task, *_: told.append(task))
    assert told.count("Reading t.csv (MB)") > 5
