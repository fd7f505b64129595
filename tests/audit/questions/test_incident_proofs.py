"""Proofs of "could not". The verdicts that they are held to are tested against brute force."""

import json
import random
import runpy
import shutil
from pathlib import Path

import pytest

from audit import Incident, check_channel, check_incident, open_election, save_proof, verify_proof
from audit.questions.incident_proofs import stated_incident
from tests.audit.questions.by_place import placed_parliament
from tests.support import ROOT, write

FIXTURE = ROOT / "tests/fixtures/incident-proof"


def could_not(report):
    seats = [name for name, finding in report.seats.items() if finding.short_by]
    return seats, [r.coalition.name for r, f in report.parliament if f.could_change is False]


def proved(result):
    seats = [seat.name for seat in result.seats if seat.verified]
    return seats, [found.route.coalition.name for found in result.parliament if found.verified]


def ask(election, way, changed, missing, ineligible):
    if way == "channel":
        some = {"changed": changed, "ineligible": ineligible, "missing": missing}
        return check_channel(election, ["Hall", "School"], **some)
    if way == "table":
        rows = f"N,Hall,{changed},{missing},{ineligible}\nS,School,all,{missing},0\n"
        return check_incident(
            election, write("i.csv", f"seat,place,changed,missing,ineligible\n{rows}")
        )
    return check_incident(election, Incident(changed, missing, ineligible))


@pytest.mark.parametrize("cases", [range(3), pytest.param(range(3, 24), marks=pytest.mark.slow)])
def test_each_could_not_is_proved_and_no_could(cases):
    """A larger incident is written into each proof, and must fail wherever it could do it."""
    found = wanted = refused = 0
    for seed in cases:
        rng, way = random.Random(seed), ("total", "channel", "table")[seed % 3]
        election = open_election(placed_parliament(seed, "NSW", 30))
        amounts = rng.choice([(1, 0, 0), (0, 3, 0), (0, 0, 3), (1, 2, 0), (1, 1, 1), (0, 2, 2)])
        report = ask(election, way, *amounts)
        result = save_proof(report, path := Path(f"{seed}.json"))
        assert proved(result)[0] == could_not(report)[0], seed
        found, wanted = found + len(proved(result)[1]), wanted + len(could_not(report)[1])
        if not path.exists():
            continue
        assert proved(verify_proof(path, election)) == proved(result)
        larger = ask(election, way, *(n + rng.randrange(4) * bool(n) for n in amounts))

        forged = json.loads(path.read_text("utf-8")) | stated_incident(larger)
        forged = verify_proof(write(path, json.dumps(forged)), election)
        for shown, true in zip(proved(forged), could_not(larger), strict=True):
            assert set(shown) <= set(true), seed
        refused += not forged.verified
    assert (found >= 0.9 * wanted, refused >= len(cases) // 4) == (True, True)


@pytest.mark.parametrize(
    "election", [pytest.param("demo.yaml", marks=pytest.mark.slow), "demo-tallies.yaml"]
)
def test_a_total_of_two_kinds_and_a_larger_one(audit, election):
    asked = ["check", election, "--changed", 50, "--missing", 100]
    assert "No proof was found" not in audit.notices(*asked, "--proof", "p.json")
    said = audit.text("verify", "p.json", election)
    assert "50 changed and 100 missing ballots, wherever they lie, could not have cost" in said
    proof = json.loads(Path("p.json").read_text("utf-8"))
    proof["total"]["missing"] = 150
    write("p.json", json.dumps(proof))
    assert audit.json("verify", "p.json", election)["parliament"][0]["verified"] is False


def test_a_proof_of_chosen_candidates_says_so_and_one_of_nothing_is_not_written(audit):
    write("S.csv", "rank 1,count\nAda,50\nBen,45\nCy,10\n")
    asked = ["check", "S.csv", "--missing", 9, "--proof", "p.json"]
    assert "p.json was not written" in audit.notices(*asked)
    assert not Path("p.json").exists()
    audit.text(*asked, "--elect", "Cy")
    assert "could not have elected Cy in S." in audit.text("verify", "p.json", "S.csv")


def test_the_frozen_proof(audit):
    document = audit.json("verify", FIXTURE / "proof.json", FIXTURE / "election.yaml")
    assert (document["verified"], len(document["seats"]), len(document["parliament"])) == (
        True,
        2,
        2,
    )
    text = (FIXTURE / "proof.json").read_text("utf-8")
    for old, new in (
        ('"Hall"', '"Annex"'),
        ('"missing": 3', '"missing": 10'),
        ('"North"', '"West"'),
    ):
        assert old in text
        forged = write("forged.json", text.replace(old, new))
        assert not audit.json("verify", forged, FIXTURE / "election.yaml")["verified"]


def test_a_copy_of_the_checker_is_enough():
    checker = runpy.run_path(shutil.copy(ROOT / "margins/proof/checker.py", "."))
    proof = json.loads((FIXTURE / "proof.json").read_text("utf-8"))
    hall, town = {(0,): 4, (1,): 20}, {(0,): 56, (1,): 20, (2, 0): 5, (2, 1): 7}
    seat = {
        "name": "North",
        "candidates": ["Ada", "Ben", "Cy"],
        "order": [2, 1, 0],
        "ballots": {ranking: n + hall.get(ranking, 0) for ranking, n in town.items()},
        "places": {("Hall",): hall},
    }
    assert checker["check_seat_incident"](seat, proof, proof["seats"][0]) == {1, 2}
    proof["incidents"]["North"]["missing"] = 10  # Ada leads by 18, less 2 for each of her 4 at Hall
    with pytest.raises(checker["ProofError"]):
        checker["check_seat_incident"](seat, proof, proof["seats"][0])
