"""Bundles, from the paper's side; and the work that `plan` and `sample` show."""

import random
import re
from pathlib import Path

import pytest
from scipy.stats import binom

from audit import draw_sample, measure_risk, open_election, plan_audit, save_plan
from audit.running.sheets.boards import share_out
from tests.support import SEED, handled, parliament, read_rows, write, write_rows

SAMPLE = ["sample", "plan.json", "--seed", SEED]
SIZE = 20
REPORTED = {"Ada": 260, "Bo": 140}


def reported(method, bundles=f"bundles: {SIZE}"):
    """One seat, whose papers for Ada and for Bo are kept apart: as two piles, or two batches."""
    if method == "piles":
        write("S.csv", "seat,round,candidate,tally\nS,1,Ada,260\nS,1,Bo,140\nS,1,Informal,0")
        return write("e.yaml", f"tallies: S.csv\nsorted_by: first-preference\n{bundles}")
    rows = [
        {"batch": name, "position": position + 1, "rank 1": name, "rank 2": ""}
        for name, papers in REPORTED.items()
        for position in range(papers)
    ]
    write_rows("S.csv", rows)
    return write("e.yaml", f"ballots: S.csv\n{bundles}")


def shelves(fault):
    """The true bundles, by number. Bo has won by 201 to 199, with 61 papers among Ada's.

    Those lie where no sheet can name them, as far as the fault allows.
    """
    ada = {number: ["Ada"] * SIZE for number in range(1, 14)}
    if fault == "short and long":
        for number in range(1, 11):
            del ada[number][-6:]
        ada[11] += ["Bo"] * 60
    elif fault == "missing":
        del ada[2], ada[5], ada[9]
        ada[14] = ["Bo"] * 60
    else:
        assert fault == "all three"
        del ada[1], ada[4][5:], ada[7][1:], ada[8][14:]
        ada[3] += ["Bo"] * 60
    ada[12][0] = "Bo"
    found = {"Ada": ada, "Bo": {number: ["Bo"] * SIZE for number in range(1, 8)}}
    papers = [paper for bundles in found.values() for b in bundles.values() for paper in b]
    assert (papers.count("Ada"), papers.count("Bo")) == (199, 201)
    return found


def as_told(bundles, row):
    bundle = bundles.get(row["bundle"], [])
    return bundle[row["in_bundle"] - 1] if row["in_bundle"] <= len(bundle) else "not found"


def counting_on(bundles, row):
    """What the instructions forbid: going on into the next bundle, when one ends."""
    onward = [paper for n in sorted(bundles) if n >= row["bundle"] for paper in bundles[n]]
    return onward[row["in_bundle"] - 1]


def confirmations(method, fault, runs, fetch=as_told):
    """How many audits confirm Ada, each going on until it does or a hand count is due."""
    plan = save_plan(plan_audit(open_election(reported(method)), method=method), "plan.json")
    true, rng, confirmed = shelves(fault), random.Random(0), 0
    for _ in range(runs):
        seed, readings = str(rng.randrange(10**19, 10**20)), {}
        draws = draw_sample(plan, seed)
        while draws:
            for row in share_out(draws, 1)[0].rows(plan):
                readings["S", row["draw"]] = fetch(true[row["pile"] or row["batch"]], row)
            verdict = measure_risk(plan, seed, readings)
            draws = verdict.next_draws
        confirmed += verdict.confirmed
    return confirmed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "fault"),
    [("margin", "short and long"), ("assertions", "missing"), ("piles", "all three")],
)
def test_a_wrong_outcome_is_seldom_confirmed_whatever_the_bundles_hold(method, fault):
    assert confirmations(method, fault, 100) <= binom.ppf(0.99, 100, 0.05)


def test_counting_on_into_the_next_bundle_would_confirm_it():
    assert confirmations("margin", "short and long", 20, counting_on) > 10


def work(document):
    return document["batches_opened"], document["papers_handled"]


@pytest.mark.parametrize("method", ["margin", "piles"])
def test_sheets_pages_and_errors_give_the_bundle(audit, method):
    audit.text("plan", reported(method), "--out", "plan.json")
    sample = audit.json(*SAMPLE, "--out", "1.csv", "--html", "1.html")
    rows, page = read_rows("1.csv"), Path("1.html").read_text("utf-8")
    assert work(sample) == handled(rows)
    for row in rows:
        assert 1 <= int(row["in_bundle"]) <= SIZE
        assert (int(row["bundle"]) - 1) * SIZE + int(row["in_bundle"]) == int(row["position"])
    cards = re.findall(r"bundle (\d+), paper (\d+)", page)
    assert cards == 2 * [(row["bundle"], row["in_bundle"]) for row in rows]
    assert "Do not count on into the next bundle" in page
    audit.text("simulate", "plan.json", "--rehearse", "1.csv", "--out", "filled.csv")
    first, *rest = read_rows("filled.csv")
    measure = ["measure", "plan.json", "--seed", SEED]
    assert audit.json(*measure, "filled.csv")["confirmed"]
    said = audit.error(*measure, write_rows("moved.csv", [first | {"bundle": "99"}, *rest]))
    assert f"bundle {first['bundle']}, paper {first['in_bundle']}, but the row names" in said


@pytest.mark.parametrize("method", ["margin", "piles"])
def test_bundles_change_no_draw_and_a_sheet_without_them_has_no_column(audit, method):
    sheets = []
    for name, bundles in (("with.csv", "bundles: 7"), ("without.csv", "")):
        audit.text("plan", reported(method, bundles), "--out", "plan.json")
        assert work(audit.json(*SAMPLE, "--out", name)) == handled(read_rows(name))
        sheets.append(read_rows(name))
    for row in sheets[0]:
        del row["bundle"], row["in_bundle"]
    assert sheets[0] == sheets[1]


def test_a_paper_that_is_found_by_its_id_is_given_no_bundle(audit):
    audit.text("plan", parliament({"S": REPORTED}, "bundles: 10"), "--out", "plan.json")
    assert "bundles of 10, numbered" not in audit.text(*SAMPLE, "--out", "1.csv")
    assert {(row["find_by"], row["bundle"]) for row in read_rows("1.csv")} == {("id", "")}


@pytest.mark.parametrize("size", ["0", "-5", "fifty", "2.5"])
def test_a_bundle_holds_a_whole_number_of_papers(audit, size):
    assert "bundles" in audit.error("plan", reported("piles", f"bundles: {size}"))


def test_the_plan_says_when_a_hand_count_would_be_less_work(audit):
    write("Safe.csv", "seat,round,candidate,tally\nSafe,1,Ada,6000\nSafe,1,Bo,4000")
    write("Close.csv", "seat,round,candidate,tally\nClose,1,Ada,208\nClose,1,Bo,192")
    election = "tallies: [Safe.csv, Close.csv]\nsorted_by: first-preference\n"
    said = audit.text("plan", write("e.yaml", election))
    # By hand: 10,400 papers at 6 seconds each.
    assert "a full count would take 17 hours" in said
    assert "the hours assume batches of 1,000 papers, in bundles of 50" in said
    assert "Add --minimise hours" in said
    assert audit.json("plan", "e.yaml", "--minimise", "hours")["seats"][0]["full_count"]


def test_the_plan_says_why_close_seats_of_a_majority_have_no_sample(audit):
    """A holds five of seven seats, so it can spare one; and in Allied, its ally runs second."""
    seats = {f"Safe {n}": {"Ada": 700, "Bo": 300} for n in range(3)}
    seats |= {"Spare": {"Ada": 501, "Bo": 499}, "Opposed": {"Bo": 502, "Ada": 498}}
    seats |= {"Allied": {"Ada": 450, "Cy>Ada": 440, "Bo": 110}, "Lost": {"Bo": 990, "Ada": 10}}
    election = parliament(seats, "coalitions:\n  Government: [A, C]\n")
    said = audit.text("plan", election, "--goal", "majority")
    assert "No sample is drawn in Opposed, however close" in said
    assert "No sample is drawn in Spare: it takes 2 seats" in said
    assert "In Allied the margin may be larger than the one that `audit margins` gives" in said
    assert "Why these seats" not in audit.text("plan", election)


def test_lists_show_where_a_batch_is_kept_and_the_size_of_each_pile(audit, case):
    case("room/storage-location-dropped")
    audit.text("plan", "election.yaml", "--out", "plan.json")
    audit.text(*SAMPLE, "--out", "r.csv", "--html", "r.html")
    kept = {("Hall", "Bin 17"), ("School", "Bin 4")}
    assert {(row["batch"], row["location"]) for row in read_rows("r.csv")} == kept
    cells = "".join(rf'<td class="{c}">(.*?)</td>' for c in ("location", "batch", "pile", "size"))
    listed = re.findall(cells, Path("r.html").read_text("utf-8"))
    assert {(batch, location) for location, batch, _, _ in listed} == kept
    piles = {(row["batch"], row["pile"], row["papers"]) for row in read_rows("piles.csv")}
    assert {row[1:] for row in listed} <= piles
