"""Tables and contests from Python, and tables back. The truth is the same votes as a CSV file."""

import random

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

from audit import (
    AuditError,
    Work,
    check_incident,
    compare_designs,
    open_election,
    plan_audit,
    save_plan,
    seat_margins,
)
from margins import Contest
from tests.fuzzing import mutate
from tests.support import write

COLUMNS = {
    "id": [1, 2, 3, 4, 5],
    "rank 1": ["A", "A", "B", "<b>C", "A"],
    "rank 2": ["B", None, None, "B", None],
}
BALLOTS = {(0, 2): 1, (1,): 2, (1, 2): 1, (2,): 1}
# The example of Blom, Stuckey and Teague, in which electing b takes 10 changed ballots.
EXAMPLE = Contest("Example", ("a", "b", "c"), {(0,): 55, (2, 0): 25, (1, 2): 41, (2,): 15})


@pytest.mark.parametrize(
    "make",
    [
        pa.table,
        pd.DataFrame,
        pl.DataFrame,
        lambda columns: pd.DataFrame(columns, index=[9, 2, 7, 4, 1]).astype("category"),
        lambda columns: pl.DataFrame(columns, schema_overrides={"rank 1": pl.Categorical}),
        lambda _: pl.DataFrame(
            {"ranking": [["A", "B"], ["A"], ["B"], ["<b>C", "B"]], "count": [1, 2, 1, 1]}
        ),
    ],
)
def test_a_table_in_memory(make):
    assert open_election(make(COLUMNS)).seats[0].contest.ballots == BALLOTS


def test_ranks_may_be_floats_or_mixed_and_a_table_may_hold_tallies():
    ranks = pd.DataFrame({"Ada": [1, "2nd", 1], "Bo": [2, 1, float("nan")]})
    assert open_election(ranks).seats[0].contest.ballots == {(0,): 1, (0, 1): 1, (1, 0): 1}
    rounds = {"Candidate": ["A", "B", "C"], "Round 1": [50, 40, 20], "Round 2": [54, 56, None]}
    assert open_election(pd.DataFrame(rounds)).seats[0].winner_name == "B"


def test_contests_and_an_election_files_settings():
    tied = Contest("Tied", ("x", "y"), {(0,): 3, (1,): 3}, ("R", "B"), tie_breaks=(0,))
    assert [s.winner_name for s in open_election([tied, EXAMPLE]).seats] == ["a", "y"]
    assert seat_margins(open_election(EXAMPLE), elect=["b"]).to_table()["margin"][0].as_py() == 10
    settings = write("e.yaml", "ballots: elsewhere.csv\nwithdrawn: [A]\n")
    assert open_election(settings, data=pa.table(COLUMNS)).seats[0].winner_name == "B"


def test_a_plan_of_votes_in_memory_is_not_saved():
    with pytest.raises(AuditError, match="only in memory"):
        save_plan(plan_audit(open_election(EXAMPLE)), "plan.json")


@pytest.mark.parametrize("odd", [None, " two\nlines "])
def test_a_large_parquet_table_has_the_papers_of_its_csv(monkeypatch, odd):
    monkeypatch.setattr("audit.files.grid._TOP_ROWS", 70)
    monkeypatch.setattr("audit.files.grid._BATCH_ROWS", 100)
    rng, rows = random.Random(1), range(450)
    table = pa.table(
        {
            "id": [n + 1 for n in rows],
            "batch": [n // 40 for n in rows],
            "note": [odd if n == 333 else None for n in rows],
            **{f"rank {r}": [rng.choice(["A", "B", "C", None]) for _ in rows] for r in (1, 2)},
        }
    )
    csv.write_csv(table, "t.csv")
    parquet.write_table(table, "t.parquet", row_group_size=160)
    write("e.yaml", "ballots: t.parquet\nformat: parquet\n")
    ours, theirs = (open_election(path).seats[0] for path in ("e.yaml", "t.csv"))
    assert (ours.name, ours.contest.ballots) == ("t", theirs.contest.ballots)
    for row in rows:
        mine, other = ours.records, theirs.records
        assert (mine.ids[row], mine.batch[row]) == (other.ids[row], other.batch[row])
        assert (mine.ranking[row], mine.position[row]) == (other.ranking[row], other.position[row])

    parquet.write_table(pa.concat_tables([table, table[400:401]]), "t.parquet")
    with pytest.raises(AuditError, match=r"row 452: .* same batch and id as row 402"):
        open_election("t.parquet")


def test_damaged_parquet_gives_a_clear_error():
    parquet.write_table(pa.table(COLUMNS), "whole.parquet", compression="none")
    rng, whole, errors = random.Random(1), pa.OSFile("whole.parquet").read(), 0
    for turn in range(100):
        at = rng.randrange(len(whole))
        data = mutate(rng, whole) if turn % 2 else whole[:at] + b"\xff" + whole[at + 1 :]
        try:
            open_election(write("t.parquet", data))
        except AuditError:
            errors += 1
    assert errors > 30


def test_margins_and_plans_are_tables(demo):
    survey = seat_margins(demo, seat="Quarry")
    assert pl.DataFrame(survey)["margin"].to_list() == [survey.seats[0].margin.lower]
    plan = plan_audit(open_election(pa.table(COLUMNS | {"rank 1": ["<b>C"] * 4 + ["A"]})))
    assert plan.to_table().to_pandas()["sample"].sum() == plan.total_sample
    page = plan._repr_html_()
    assert "<td>&lt;b&gt;C</td>" in page and "No manifest vouches" in page


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda _: open_election(42), "'path' must be"),
        (lambda _: open_election([]), "not from this list"),
        (lambda _: open_election(pd.Series([1])), "cannot be read as a table"),
        (lambda _: open_election(pa.table({"rank 1": [{"a": 1}]})), "not text, numbers or lists"),
        (lambda _: seat_margins("demo.yaml"), "'election' must be Election"),
        (lambda e: seat_margins(e, by="swapped"), "'changed'"),
        (lambda e: seat_margins(e, elect=[1]), "'elect' must be"),
        (lambda e: seat_margins(e, work=Work(time_limit="3")), "'work' must be"),
        (lambda e: plan_audit(e, risk_limit="5%"), "'risk_limit' must be"),
        (lambda e: check_incident(e, {"Quarry": 3}), "Incident"),
    ],
)
def test_a_wrong_argument_is_an_audit_error(demo, call, said):
    with pytest.raises(AuditError, match=said):
        call(demo)


def test_a_comparison_is_a_table():
    comparison = compare_designs(open_election(pa.table(COLUMNS)))
    rows = comparison.to_table().to_pylist()
    assert [(r["goal"], r["hours"]) for r in rows] == [
        (d.goal, d.hours) for d in comparison.designs
    ]
    assert "<th>recommended</th>" in comparison._repr_html_()
