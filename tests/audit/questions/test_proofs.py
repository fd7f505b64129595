"""`margins --proof` and `verify`. The files of tests/fixtures/proofs1 are never rewritten."""

import doctest
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from audit import Work, open_election, seat_margins
from audit.questions.proofs import save_proof
from tests.doc_examples import check, examples_in
from tests.support import ROOT, parliament, read_rows, seat_file, write

VERIFY = ["verify", "proof.json", "election.yaml"]
WITHOUT_SOLVERS = """
import runpy, sys
sys.modules.update(dict.fromkeys(["pyomo", "swiglpk", "scipy"]))
runpy.run_module("audit", run_name="__main__")
"""


@pytest.fixture
def stored():
    shutil.copytree(ROOT / "tests/fixtures/proofs1", ".", dirs_exist_ok=True)
    return json.loads(Path("proof.json").read_text())


def verify_without_solvers(*arguments):
    command = [sys.executable, "-c", WITHOUT_SOLVERS, "verify", "--json"]
    paths = [Path(path).resolve() if path != "--data" else path for path in arguments]
    return json.loads(subprocess.check_output([*command, *paths], cwd=ROOT))


def bounds(entries):
    return [(entry["margin"], entry["upper_bound"]) for entry in entries]


def test_a_stored_proof_verifies_with_no_solver(stored):
    found = verify_without_solvers("proof.json", "election.yaml")
    # By hand, South is (80 - 50) / 2 and West (70 - 62) / 2. North: brute force finds none in 2.
    assert found["verified"] and bounds(found["seats"]) == [(3, 3), (15, 15), (4, 4)]
    assert bounds(found["parliament"]) == [(3 + 4, 3 + 4), (9 + 4, 9 + 4)]


def test_an_assumption_is_named_and_cannot_be_dropped(audit, stored):
    verify = ["verify", "tallies-proof.json", "tallies.yaml"]
    assert "Proved, assuming that only the last 3 candidates" in audit.text(*verify)
    assert [caution["kind"] for caution in audit.json(*verify)["cautions"]] == ["contenders"]
    write(verify[1], json.dumps(json.loads(Path(verify[1]).read_text()) | {"contenders": None}))
    assert "The proof fails. North: step '1' fails" in audit.text(*verify)


@pytest.mark.parametrize(
    "question",
    [
        ["election.yaml"],
        ["election.yaml", "--seat", "North"],
        ["election.yaml", "--elect", "Opposition"],
        ["election.yaml", "--elect", "A,D"],
        ["election.yaml", "--elect", "Government"],
        ["election.yaml", "--contenders", 2],
        ["election.yaml", "--time-limit", 1e-9],
        ["tallies.yaml"],
        ["tallies.yaml", "--contenders", 2],
        ["tallies.yaml", "--elect", "A"],
    ],
)
def test_what_margins_says_is_what_is_proved(audit, stored, question):
    said = audit.json("margins", *question, "--proof", "new.json")
    proved = audit.json("verify", "new.json", question[0])
    assert proved["verified"]
    for part in ("seats", "parliament"):
        assert bounds(proved[part]) == bounds(said[part])


def test_a_search_cut_short_proves_its_bound(stored):
    survey = seat_margins(open_election("election.yaml"), seat="North", elect=["D"], work=Work(0))
    (found,), (proved,) = survey.seats, save_proof(survey, "new.json", Work(0)).seats
    assert not found.margin.exact
    assert (proved.margin, proved.upper) == (found.margin.lower, found.margin.upper)


def test_uncontested_and_tied_seats(audit):
    election = parliament({"One": {"A": 5}, "Tie": {"A": 5, "B": 5}, "Two": {"A": 9, "B": 1}})
    audit.text("margins", election, "--proof", "proof.json")
    found = audit.json(*VERIFY)
    assert found["verified"] and [seat["margin"] for seat in found["seats"]] == [None, 0, 4]


def test_a_parliament_with_ballots_for_some_seats_and_tallies_for_the_rest(audit, stored):
    Path("ballots/West.csv").unlink()
    write("election.yaml", Path("election.yaml").read_text() + "tallies: tallies.csv\n")
    audit.text("margins", "election.yaml", "--proof", "proof.json")
    found = audit.json(*VERIFY)
    assert [seat["basis"] for seat in found["seats"]] == ["ballots", "ballots", "tallies"]
    assert found["verified"] and bounds(found["parliament"])[0] == (3 + 4, 3 + 4)


def test_papers_with_no_record_are_in_the_proof(audit):
    seat_file("N", {"A": 30, "B": 10})
    write("manifest.csv", "seat,batch,ballots\nN,Batch 1,45\n")
    write("election.yaml", "ballots: N.csv\nmanifest: manifest.csv\n")
    audit.text("margins", "election.yaml", "--proof", "proof.json")
    assert "taken here to be informal" in audit.text(*VERIFY)


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        (["election.yaml", "--by", "added"], "covers changed ballots, and not added"),
        (["tallies.yaml", "--by", "removed"], "covers changed ballots, and not removed"),
        (["nsw2015.yaml"], "A proof needs the ballots"),
    ],
)
def test_what_no_proof_covers_is_refused(audit, stored, question, reason):
    assert reason in audit.error("margins", *question, "--proof", "new.json")
    assert not Path("new.json").exists()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda p: p["seats"][0].update(margin=4), "North: step '"),
        (lambda p: p["seats"][0]["steps"].pop("2 1"), "North: step '2 1' fails: it is missing"),
        (lambda p: p["seats"][0]["also"][0]["steps"].pop("0 2 1 3 +"), "step '0 2 1 3 +' fails"),
        (lambda p: p["seats"][0].update(targets="0 3", witness=None), "not all the challengers"),
        (lambda p: p["seats"][1]["witness"].update(changes=["14: 1 > 2"]), "South: the witness"),
        (lambda p: p["seats"][1].update(name="\x1b[2J"), r"\x1b[2J: the election has no such"),
        (lambda p: p["seats"].pop(), "West: the proof leaves it out"),
        (lambda p: p["seats"][2]["candidates"].reverse(), "West: the candidates are not"),
        (lambda p: p["seats"][0].update(also=[]), "Opposition a majority: its 2 cheapest"),
        (lambda p: p["parliament"][0].update(margin=8), "2 cheapest seats show only 7"),
        (lambda p: p["parliament"][0].update(margin=None), "whether that could happen"),
        (lambda p: p["parliament"][0].update(parties=["C", "D"]), "not the election's"),
    ],
)
def test_a_proof_that_fails_says_where(audit, stored, edit, message):
    edit(stored)
    write("proof.json", json.dumps(stored))
    assert message in audit.text(*VERIFY)
    assert audit.json(*VERIFY)["verified"] is False


def test_a_proof_of_some_seats_says_so(audit, stored):
    audit.text("margins", "election.yaml", "--seat", "West", "--proof", "proof.json")
    assert "says nothing of North and South" in audit.text(*VERIFY)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "not a whole proof"),
        (lambda text: text[:900], "not a whole proof"),
        (lambda text: "[" * 100_000, "not a whole proof"),
        (lambda text: text.replace('"margin": 3', '"margin": ' + "9" * 10**6), "not a whole proof"),
        (lambda text: text.replace('"margin": 3', '"margin": 3.5'), "damaged (seats.0.margin"),
        (lambda text: text.replace('"margin": 3', '"margin": -3'), "damaged (seats.0.margin"),
        (lambda text: text.replace('"each"', "[]"), "damaged (seats.0.steps.1"),
        (lambda text: text.replace("1*0<3", "1*0<3 " * 10**5), "damaged (seats.0.steps.0 3 2 1"),
        (lambda text: text.replace('"South"', '"West"'), "lists a seat twice"),
        (lambda text: text.replace("proof/1", "proof/9"), "Upgrade"),
        (lambda text: Path("plan.json").read_text(), "this is a plan"),
        (lambda text: text + " " * 2**25, "too large"),
        (lambda text: text.replace('"also": [', '"also": [' + "[]," * 10**5), "too large"),
    ],
)
def test_a_malformed_proof_is_refused_before_the_ballots_are_read(audit, stored, damage, message):
    write("proof.json", damage(Path("proof.json").read_text()))
    assert message in audit.error("verify", "proof.json", "no such election.yaml")


def test_the_manuals_examples(audit):
    check(audit, examples_in("docs/checking/proofs.md"))
    result = doctest.testfile(str(ROOT / "docs/checking/proofs.md"), False, encoding="utf-8")
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("year", "seats", "parliament"),
    [(2015, "nsw2015-paper.csv", [10_398, 22_746, 16_349]), (2019, "nsw2019.csv", [])],
)
def test_new_south_wales_is_proved_exactly(shared, nsw_archive, year, seats, parliament):
    """Those of 2015 are the paper's margins, and those of 2019 a separate program's."""
    source = [ROOT / "configs/nsw2015.yaml", nsw_archive]
    source = source if year == 2015 else [shared / "data/nsw2019"]
    save_proof(seat_margins(open_election(*source)), "proof.json")
    data = ["--data", *source[1:]] * (year == 2015)
    found = verify_without_solvers("proof.json", source[0], *data)
    expected = {row["seat"]: int(row["margin"]) for row in read_rows(shared / "expected" / seats)}
    assert found["verified"] and len(expected) == 93
    assert bounds(found["seats"]) == [(expected[seat["name"]],) * 2 for seat in found["seats"]]
    assert bounds(found["parliament"]) == [(margin, margin) for margin in parliament]
    assert Path("proof.json").stat().st_size < 2_000_000


@pytest.mark.slow
def test_every_single_contest_is_proved_exactly(shared):
    for row in read_rows(shared / "expected/contests.csv"):
        survey = seat_margins(open_election(shared / "data/contests" / row["file"]))
        (proved,) = save_proof(survey, "proof.json").seats
        assert proved.margin == proved.upper == int(row["margin"]), row["file"]


@pytest.mark.slow
@pytest.mark.parametrize(("contenders", "lower"), [(None, 21), (3, 531)])
def test_the_house_of_2016_is_proved_from_its_tallies(shared, contenders, lower):
    """The figures are a separate program's."""
    (tallies,) = (shared / "data/aec/2016").glob("HouseDopByDivision*")
    election = open_election(ROOT / "configs/federal.yaml", tallies)
    proved = save_proof(seat_margins(election, contenders=contenders, work=Work(0)), "proof.json")
    government = proved.parliament[0]
    assert (government.margin, government.upper, proved.notices) == (lower, 531, ())
