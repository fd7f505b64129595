"""plan, sample, measure and simulate, as an auditor runs them."""

import hashlib
import json
import math
import random
import shutil
from pathlib import Path

import pytest

from audit import open_election
from audit.files import write as writing
from tests.support import (
    ROOT,
    SEED,
    fill,
    parliament,
    read_rows,
    seat_file,
    workbook,
    write,
    write_rows,
)

SAMPLE = ["sample", "plan.json", "--seed", SEED, "--out"]
MEASURE = ["measure", "plan.json", "--seed", SEED]


def run_to_the_end(audit, election, paper, true_winners=None):
    """Carry out plan.json, doing whatever each verdict asks. Returns every verdict."""
    audit.text(*SAMPLE, "1.csv")
    sheets, counts, verdicts = [], [], []
    for number in range(1, 40):
        if Path(f"{number}.csv").exists():
            sheets.append(
                fill(f"{number}.csv", election, paper)
                if read_rows(f"{number}.csv")
                else f"{number}.csv"
            )
        verdicts.append(audit.json(*MEASURE, *sheets, *counts, "--next", f"{number + 1}.csv"))
        for seat in verdicts[-1]["hand_counts_due"]:
            winner = (true_winners or {}).get(seat, election.seat(seat).winner_name)
            counts += ["--counted", f"{seat}={winner}"]
        if not verdicts[-1]["next_sample"] and not verdicts[-1]["hand_counts_due"]:
            return verdicts
    pytest.fail("the audit did not end")


def clean(row, recorded):
    return recorded


def planted(seat):
    return lambda row, recorded: (
        "not found" if (row["seat"], row["draw"]) in ((seat, "1"), (seat, "2")) else recorded
    )


def check_rounds(audit, election, source, goal, method, seat):
    total = audit.json("plan", source, "--goal", goal, "--method", method, "--out", "plan.json")[
        "total_sample"
    ]
    (only,) = run_to_the_end(audit, election, clean)
    assert (only["confirmed"], only["risk"] <= 0.05) == (True, True)
    assert sum(seat["examined"] for seat in only["seats"]) == total
    Path("1.csv").unlink()
    first, *_, last = run_to_the_end(audit, election, planted(seat))
    assert (first["confirmed"], last["confirmed"], len(last["discrepancies"])) == (False, True, 2)


@pytest.mark.parametrize("method", ["margin", "assertions"])
@pytest.mark.parametrize("goal", ["seats", "majority"])
def test_the_demo_confirms_in_one_round_or_escalates(audit, demo, goal, method):
    check_rounds(audit, demo, "demo.yaml", goal, method, "Millbrook")


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["seats", "majority"])
@pytest.mark.usefixtures("read_once")
def test_the_official_nsw_files_confirm_in_one_round_or_escalate(audit, official, goal):
    check_rounds(audit, official, official.files.path, goal, "margin", "Oatley")


SEATS = {"N": {"R": 260, "B": 140}, "S": {"R": 240, "B": 160}, "W": {"B": 300, "R": 100}}


def noisy(rate, seats):
    def paper(row, recorded):
        wrong = random.Random(row["seat"] + row["draw"]).random() < rate and row["seat"] in seats
        return "informal" if wrong else recorded

    return paper


@pytest.mark.parametrize("goal", ["seats", "majority"])
@pytest.mark.parametrize("really_won", ["R", "B"])
def test_many_discrepancies_end_in_a_hand_count(audit, goal, really_won):
    election = open_election(parliament(SEATS))
    audit.text("plan", "election.yaml", "--goal", goal, "--out", "plan.json")
    *_, asked, last = run_to_the_end(audit, election, noisy(0.3, "S"), {"S": really_won})
    assert (asked["confirmed"], asked["hand_counts_due"]) == (False, ["S"])
    assert last["confirmed"] is (really_won == "R")
    assert last["overturned"] == ([] if really_won == "R" else ["S" if goal == "seats" else "R"])


def test_a_tied_seat_is_counted_and_the_rest_sampled(audit):
    election = open_election(parliament(SEATS | {"T": {"R": 5, "B": 5}}))
    audit.text("plan", "election.yaml", "--out", "plan.json")
    first, last = run_to_the_end(audit, election, clean)
    assert (first["risk"], first["hand_counts_due"], last["confirmed"]) == (1, ["T"], True)
    assert "T" not in {row["seat"] for row in read_rows("1.csv")}


def test_a_hand_count_that_nobody_asked_for(audit):
    election = open_election(parliament(SEATS))
    audit.text("plan", "election.yaml", "--out", "plan.json")
    audit.text(*SAMPLE, "1.csv")
    fill("1.csv", election, planted("N"))
    assert not audit.json(*MEASURE, "1.csv")["confirmed"]
    assert audit.json(*MEASURE, "1.csv", "--counted", "n=r")["confirmed"]
    assert "change the winner of W" in audit.text(*MEASURE, "1.csv", "--counted", "W=R")


# R holds all three seats, and loses its majority only by losing two.
SAFE = {"N": {"R": 260, "B": 140}, "S": {"R": 255, "B": 145}, "W": {"R": 250, "B": 150}}


def test_a_count_that_changes_a_seat_does_not_replace_its_draws(audit):
    election = open_election(parliament(SAFE))
    audit.text("plan", "election.yaml", "--goal", "majority", "--out", "plan.json")
    audit.text(*SAMPLE, "1.csv")
    write_rows("1.csv", [row for row in read_rows(fill("1.csv", election)) if row["seat"] != "S"])
    assert "each scores as not found" in audit.text(*MEASURE, "1.csv", "--counted", "S=B")
    assert audit.json(*MEASURE, "1.csv", "--counted", "S=R")["confirmed"]


def test_a_later_count_leaves_earlier_rounds_as_they_were(audit):
    election = open_election(parliament(SAFE | {"E": {"R": 270, "B": 130}}))
    audit.text("plan", "election.yaml", "--goal", "majority", "--out", "plan.json")
    audit.text(*SAMPLE, "1.csv")
    first = [*MEASURE, fill("1.csv", election), "--counted", "S=B"]
    assert not audit.json(*first, "--next", "2.csv")["confirmed"]
    second = [*first, fill("2.csv", election)]
    before, after = audit.json(*second), audit.json(*second, "--counted", "W=R")
    assert (before["confirmed"], after["confirmed"]) == (True, True)
    assert [s["examined"] for s in before["seats"]] == [s["examined"] for s in after["seats"]]
    assert "cost R its majority, if the other seats are as reported" in audit.text(
        *second, "--counted", "W=B"
    )


def test_a_first_round_of_hand_counts_alone(audit):
    close = {"R": 101, "B": 99}
    election = parliament({"N": {"R": 10_200, "B": 9_800}, "S": close, "W": close})
    audit.text("plan", election, "--goal", "majority", "--error-rate", "0.5%", "--out", "plan.json")
    assert audit.json(*SAMPLE, "1.csv")["total_sample"] == 0
    found = audit.json(*MEASURE, "1.csv", "--counted", "S=B", "--counted", "W=R", "--next", "2.csv")
    assert found["next_sample"] == len(read_rows("2.csv")) > 0


PEOPLE = {"José Ruiz>LEE Bo": 130, "LEE Bo": 50, "Al Ruiz>LEE Bo>José Ruiz": 15, "": 5}


@pytest.fixture
def rows(audit):
    """A clean first round in two seats whose papers have the same ids."""
    for name in ("North", "South"):
        seat_file(f"ballots/{name}", PEOPLE)
    audit.text("plan", "ballots", "--out", "plan.json")
    assert "independent manifest" in audit.text(*SAMPLE, "1.csv")
    return read_rows(fill("1.csv", open_election("ballots")))


def test_the_sheet_is_blind_in_fetching_order_and_as_the_seed_says(audit, rows):
    audit.text(*SAMPLE, "blank.csv")
    assert "Ruiz" not in Path("blank.csv").read_text()
    places = [(row["seat"], int(row["batch"].split()[1]), int(row["position"])) for row in rows]
    assert places == sorted(places)
    pick = int(hashlib.sha256(f"{SEED},South,1".encode()).hexdigest(), 16) % 200
    (first,) = (row for row in rows if (row["seat"], row["draw"]) == ("South", "1"))
    assert first["ballot_id"] == f"1-{pick // 50 + 1}-{pick % 50 + 1}"


def test_sheets_as_a_spreadsheet_saves_them(audit, rows):
    expected = audit.json(*MEASURE, "1.csv")
    assert expected["confirmed"]
    random.Random(0).shuffle(rows)
    for row in rows:
        month, day, year = row["ballot_id"].split("-")
        row["ballot_id"] = f"{month}/{day}/20{int(year):02}"
        row["observed"] = row["observed"].upper().replace("LEE BO", "lee").replace(" > ", ">")
        row["draw"] += ".0"
    by_seat = {s: [row for row in rows if row["seat"] == s] for s in ("North", "South")}
    tabs = {s: [list(rows[0]), *(row.values() for row in own)] for s, own in by_seat.items()}
    assert audit.json(*MEASURE, workbook("tabs.xlsx", **tabs)) == expected
    files = [write_rows(f"{s}.csv", own, delimiter=";") for s, own in by_seat.items()]
    assert audit.json(*MEASURE, *files) == expected


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.pop(3), "there is no row for draw"),
        (lambda rows: rows.insert(3, rows[2]), "row 5: draw"),
        (lambda rows: rows[3].update(observed=""), "row 5: 'observed' is empty"),
        (
            lambda rows: rows[3].update(observed="Ruiz"),
            "row 5: 'Ruiz' could be Al Ruiz or José Ruiz",
        ),
        (lambda rows: rows[3].update(observed="Le Bo"), "Did you mean LEE Bo?"),
        (lambda rows: rows[3].update(observed="Lee > Lee"), "row 5: LEE Bo is ranked twice"),
        (lambda rows: rows[3].update(position="51"), "row 5: this seed's draw"),
        (lambda rows: rows[3].update(ballot_id="1-9-9"), "row 5: this seed's draw"),
        (
            lambda rows: rows.insert(3, rows[3] | {"draw": "150"}),
            "row 5: draw 150 of North was not asked for",
        ),
    ],
)
def test_a_spoilt_sheet_is_refused(audit, rows, spoil, message):
    spoil(rows)
    assert message in audit.error(*MEASURE, write_rows("1.csv", rows))


def test_another_seed_or_a_short_one_is_refused(audit, rows):
    assert "Check the seed" in audit.error(*MEASURE[:-1], "1" * 20, "1.csv")
    assert "at least 20 digits" in audit.error(*MEASURE[:-1], "1" * 19, "1.csv")


def test_a_paper_not_found_raises_the_risk_and_the_next_round(audit, rows):
    before = audit.json(*MEASURE, "1.csv")
    rows[0]["observed"] = "Not Found"
    after = audit.json(*MEASURE, write_rows("1.csv", rows), "--next", "2.csv")
    assert (after["risk"] > before["risk"], before["next_sample"]) == (True, 0)
    second = read_rows(fill("2.csv", open_election("ballots")))
    assert len(second) == after["next_sample"] > 0
    last = max(second, key=lambda row: int(row["draw"]))
    write_rows("2.csv", [row for row in second if row is not last])
    assert f"no row for draw {last['draw']}" in audit.error(*MEASURE, "1.csv", "2.csv")


def test_a_risk_just_over_the_limit(audit):
    election = open_election(seat_file("Seat", {"A": 1050, "B": 950}))
    audit.text("plan", "Seat.csv", "--out", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    size = plan["seats"][0]["sample"] = plan["total_sample"] = plan["total_sample"] - 1
    risk = math.prod(1 - 50 / (2000 - i) / 1.03905 for i in range(size))  # Kaplan-Markov, by hand
    write("plan.json", json.dumps(plan))
    first, last = run_to_the_end(audit, election, clean)
    assert 0.05 < first["risk"] == pytest.approx(risk)
    assert (first["next_sample"] < 15, last["confirmed"]) == (True, True)
    assert f"the risk is {math.ceil(risk * 10_000) / 100}%" in audit.text(*MEASURE, "1.csv")


def test_a_record_with_no_paper_counts_as_not_found(audit):
    seat_file("Seat", {"A": 90, "B": 10})
    write("m.csv", "batch,papers\nBatch 1,50\nBatch 2,35\n")
    audit.text("plan", write("e.yaml", "ballots: Seat.csv\nmanifest: m.csv"), "--out", "plan.json")
    audit.text(*SAMPLE, "1.csv")
    rows = read_rows(fill("1.csv", open_election("e.yaml")))
    lost = [row for row in rows if row["observed"] == "not found"]
    for row in lost:
        row["observed"] = "B"
    assert audit.seat(*MEASURE, write_rows("1.csv", rows))["discrepancies"] == len(lost) > 0


@pytest.mark.parametrize("method", ["margin", "assertions"])
def test_records_known_to_have_no_paper_are_planned_for(audit, method):
    seat_file("Seat", {"B": 440, "A": 560}, batch_size=1000)
    plan = ["plan", write("e.yaml", "ballots: Seat.csv\nmanifest: m.csv"), "--method", method]
    samples = {}
    for papers in (1000, 940, 980):  # the margin is 60
        write("m.csv", f"batch,papers\nBatch 1,{papers}\n")
        samples[papers] = audit.seat(*plan, "--out", "plan.json")["sample"]
    assert samples[1000] < samples[980] < samples[940] == 1000
    assert audit.json("simulate", "plan.json")["first_round_share"] < 0.9


def test_totals_cannot_be_compared_with_paper(audit, examples):
    assert "not carried out" in audit.text("plan", examples / "totals.csv", "--out", "plan.json")
    assert "a record for each paper" in audit.error(*SAMPLE, "1.csv")
    audit.text("plan", "nsw2015.yaml", "--goal", "majority", "--out", "plan.json")
    assert "made from saved margins" in audit.error(*SAMPLE, "1.csv")
    assert audit.json("simulate", "plan.json", "--runs", 5)["first_round_share"] == 1


def test_a_plan_fixes_its_inputs_and_moves_with_its_folder(audit, monkeypatch):
    Path("here").mkdir()
    monkeypatch.chdir("here")
    printed = audit.json("plan", parliament(SEATS), "--out", "plan.json")["fingerprint"]
    assert printed == hashlib.sha256(Path("plan.json").read_bytes()).hexdigest()
    monkeypatch.chdir("..")
    Path("here").rename("there")
    sample = ["sample", "there/plan.json", "--seed", SEED, "--out", "1.csv"]
    audit.text(*sample)
    for name in ("election.yaml", "candidates.csv", "ballots/N.csv"):
        original = Path("there", name).read_bytes()
        write(f"there/{name}", original + b"\n[")
        assert f"{Path(name).name}: this file has changed" in audit.error(*sample)
        write(f"there/{name}", original)
    Path("there/ballots/N.csv").unlink()
    assert "N.csv is no longer in" in audit.error(*sample)


@pytest.mark.parametrize(
    ("method", "edit", "message"),
    [
        (
            "margin",
            lambda p: p["claims"][0]["seats"][0]["tests"][0].update(margin=120),
            "its proof shows only 60",
        ),
        ("margin", lambda p: p["claims"].pop(), "do not cover its goal"),
        (
            "assertions",
            lambda p: p["claims"][0]["seats"][0]["tests"][0].update(margin=99),
            "not its assertion's",
        ),
        ("margin", lambda p: p.update(format="audit-plan/2"), "Upgrade"),
        ("margin", lambda p: p.update(risk_limit=2), "damaged"),
    ],
)
def test_an_edited_plan_is_refused(audit, method, edit, message):
    audit.text("plan", parliament(SEATS), "--method", method, "--out", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    edit(plan)
    write("plan.json", json.dumps(plan))
    assert message in audit.error(*SAMPLE, "1.csv")


def test_nothing_is_written_over_a_sheet_or_an_input(audit, rows):
    before = Path("1.csv").read_bytes()
    assert "never written over" in audit.error(*SAMPLE, "1.csv")
    assert "never written over" in audit.error("plan", "ballots", "--csv", "1.csv")
    assert "never written over" in audit.error("plan", "ballots", "--out", "ballots/North.csv")
    assert "never written over" in audit.error(*MEASURE, "1.csv", "--html", "plan.json")
    assert Path("1.csv").read_bytes() == before


def test_a_plan_or_an_election_file_is_not_lost(audit, rows):
    before = Path("plan.json").read_bytes()
    for name in ("plan.json", write("other.yaml", "ballots: ballots")):
        assert "never written over" in audit.error("count", "ballots", "--csv", name)
    assert "is kept as" in audit.notices("plan", "ballots", "--risk", "1%", "--out", "plan.json")
    assert [path.read_bytes() for path in Path().glob("plan-*.json")] == [before]


def test_papers_with_no_record_are_in_every_verdict(audit):
    rows = read_rows(seat_file("Seat", {"A": 30, "B": 20}))  # the margin is 5
    write_rows("Seat.csv", [row | {"position": i} for i, row in enumerate(rows, 1)])
    write("m.csv", "batch,papers\nBatch 1,90\n")
    election, caution = write("e.yaml", "ballots: Seat.csv\nmanifest: m.csv"), "record: 40 in Seat"
    plan = audit.text("plan", election, "--out", "plan.json", "--html", "plan.html")
    assert "Unrecorded papers alone could change Seat" in plan
    assert caution in Path("plan.html").read_text("utf-8")
    assert caution in audit.text("check", election, "--missing", 1)
    audit.text(*SAMPLE, "1.csv")
    measured = audit.text(*MEASURE, fill("1.csv", open_election(election), lambda *_: "B"))
    assert (caution in measured, "recorded [no record]" in measured) == (True, True)


def test_a_failed_write_leaves_the_old_file(audit, rows, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = sorted(Path().iterdir()), Path("plan.json").read_bytes()
    monkeypatch.setattr(writing.os, "fsync", full)
    assert "No space left" in audit.error("plan", "ballots", "--risk", "1%", "--out", "plan.json")
    assert (sorted(Path().iterdir()), Path("plan.json").read_bytes()) == before


def test_names_stay_text(audit):
    seat_file("=Seat", {"=1+1>@b": 80, "[bold]x>-d": 10, "<script>>+c": 10})
    write("=Seat.csv", Path("=Seat.csv").read_text().replace("<script,,+c", "<script>,+c,"))
    assert "[bold]x" in audit.text("count", "=Seat.csv")
    audit.text("plan", "=Seat.csv", "--risk", "0.01%", "--out", "plan.json", "--csv", "table.csv")
    audit.text(*SAMPLE, "1.csv")
    audit.text("simulate", "plan.json", "--rehearse", "1.csv", "--out", "filled.csv")
    cells = {
        cell
        for name in ("filled.csv", "table.csv")
        for row in read_rows(name)
        for cell in row.values()
    }
    assert "<script> > +c" in cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    result = audit.json(*MEASURE, "filled.csv")
    assert (result["confirmed"], result["rehearsal"]) == (True, True)


def test_simulate(audit):
    total = audit.json("plan", "demo.yaml", "--goal", "majority", "--out", "plan.json")[
        "total_sample"
    ]
    simulate = ["simulate", "plan.json", "--runs", 2000]
    assert audit.json(*simulate)["mean_sample"] == total
    noisy = audit.json(*simulate, "--error-rate", "0.45%")
    assert noisy == audit.json(*simulate, "--error-rate", "0.0045")
    assert noisy["first_round_share"] == pytest.approx(0.9955**total, abs=0.04)  # a clean round
    wrong = audit.json(*simulate, "--wrong-outcome")
    low, high = wrong["confirmed_interval"]
    assert 0.02 < low < wrong["confirmed_share"] < high < 0.07
    assert "Name 2 seats" in audit.error(*simulate, "--wrong-seat", "Quarry")


@pytest.mark.parametrize("name", ["margin", "assertions"])
def test_version_1_plans_and_sheets_still_open(audit, name):
    """The fixtures are never rewritten: see docs/checking/architecture.md."""
    folder = Path(shutil.copytree(ROOT / "tests/fixtures/version1", "stored"))
    plan, sheets = folder / f"{name}-plan.json", [folder / f"{name}-round{n}.csv" for n in (1, 2)]
    audit.text("sample", plan, "--seed", SEED, "--out", "again.csv")
    assert read_rows("again.csv") == [row | {"observed": ""} for row in read_rows(sheets[0])]
    first = audit.json("measure", plan, sheets[0], "--seed", SEED)
    assert (first["confirmed"], first["next_sample"]) == (False, len(read_rows(sheets[1])))
    assert audit.json("measure", plan, *sheets, "--seed", SEED)["confirmed"]
    shutil.rmtree(folder / "ballots")
    assert [s["margin"] for s in audit.json("margins", folder / "election.yaml")["seats"]] == [
        30,
        20,
        25,
    ]
