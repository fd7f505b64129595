"""`check --like`, against exact arithmetic and the figures for NSW's councils in 2021."""

import math
import zipfile

import pytest
from scipy.stats import binom, hypergeom

from audit import Incident, check_channel, check_incident, open_election
from tests.support import read_rows, write

# Ada leads by 6. Ben has 3 in 5 of the postal votes.
SEAT = "channel,rank 1,count\nBooth,Ada,63\nBooth,Ben,47\nPost,Ada,20\nPost,Ben,30\n"
RUNS = 3000


def agrees(chance, truth, runs=math.inf):
    """Within four standard errors, counting those of a truth that is itself from so many runs."""
    return abs(chance.share - truth) <= 4 * math.sqrt(
        truth * (1 - truth) * (1 / chance.runs + 1 / runs)
    )


@pytest.mark.parametrize(
    ("incident", "like", "truth"),
    [
        (Incident(missing=20), "Post", binom.sf(12, 20, 0.6)),  # 13 to 7 is a tie
        (Incident(missing=21), "all", binom.sf(13, 21, 77 / 160)),
        (Incident(ineligible=30), "Booth", hypergeom.sf(17, 110, 63, 30)),
        (
            Incident(changed=20),  # Ada's papers among those taken, less hers among those put in
            "Post",
            sum(hypergeom.pmf(k, 160, 83, 20) * binom.cdf(k - 3, 20, 0.4) for k in range(21)),
        ),
    ],
)
def test_a_seat_of_two_candidates(incident, like, truth):
    election = open_election(write("S.csv", SEAT))
    chance = check_incident(election, incident, like=like, runs=RUNS).seats["S"].chance
    assert agrees(chance, truth)
    assert chance.interval[0] < chance.share < chance.interval[1]


def test_a_whole_channel_is_drawn_afresh():
    """Ada leads the booth by 16, so Ben needs 33 of the 50."""
    report = check_channel(open_election(write("S.csv", SEAT)), "Post", like="Booth", runs=RUNS)
    assert agrees(report.seats["S"].chance, binom.sf(32, 50, 47 / 110))


def test_the_government():
    """Ada's party holds three such seats, and needs two."""
    for name in "NSW":
        write(f"ballots/{name}.csv", SEAT)
    write("c.csv", "seat,candidate,party\n" + "".join(f"{s},Ada,R\n{s},Ben,B\n" for s in "NSW"))
    election = open_election(write("e.yaml", "ballots: ballots\ncandidates: c.csv\n"))
    located = dict.fromkeys("NSW", Incident(missing=20))
    for _, finding in check_incident(election, located, like="Post", runs=RUNS).parliament:
        assert agrees(finding.chance, binom.sf(1, 3, binom.sf(12, 20, 0.6)))

    turned = [binom.sf(math.ceil((n + 6) / 2) - 1, n, 0.6) for n in range(46)]
    truth = 0
    for north in range(46):  # a total falls on the three seats alike
        for south, weight in enumerate(binom.pmf(range(46 - north), 45 - north, 0.5)):
            a, b, c = turned[north], turned[south], turned[45 - north - south]
            truth += binom.pmf(north, 45, 1 / 3) * weight * (a * b + b * c + a * c - 2 * a * b * c)
    report = check_incident(election, Incident(missing=45), like="Post", runs=RUNS)
    assert agrees(report.parliament[0][1].chance, truth)


def test_a_chance_stands_beside_the_verdict(audit):
    asked = ["check", write("S.csv", SEAT), "--missing", 6, "--like", "booth", "--runs", 20]
    found = audit.seat(*asked, "--csv", "out.csv")
    assert (found["could_change"], found["chance"]["share"], found["chance"]["runs"]) == (
        True,
        0,
        20,
    )
    assert found["chance"]["interval"] == pytest.approx([0, 1 - 0.025 ** (1 / 20)], rel=1e-5)
    assert read_rows("out.csv")[0]["like"] == "Booth"
    said = audit.text(*asked)
    assert (
        said.index("could have changed") < said.index("like those of Booth") < said.index("0 of 20")
    )
    assert "Give --like too" in audit.error("check", "S.csv", "--missing", 6, "--runs", 20)


def test_from_tallies_the_rankings_are_guessed(audit):
    write("T.csv", "round,candidate,tally\n1,Ada,83\n1,Ben,77\n")
    asked = ["check", "T.csv", "--missing", 21, "--runs", 1000, "--like"]
    assert audit.seat(*asked, "all")["chance"]["share"] == pytest.approx(0.069, abs=0.032)
    assert "guessed from the tallies" in audit.text(*asked, "all")
    assert audit.json(*asked, "all") == audit.json(*asked, "all")
    assert "needs the ballots" in audit.error(*asked, "Post")


@pytest.mark.slow
def test_the_voters_shut_out_by_ivote(shared):
    """`python -m benchmarks --only chance` makes the same comparison with more runs."""
    for row in read_rows(shared / "expected/stv-nsw2021-chance.csv"):
        truth = int(row["replicated_per_million"]) / 1e6
        if truth > 0.01:
            with zipfile.ZipFile(shared / "data/stv/nsw2021.zip") as archive:
                election = open_election(archive.extract(row["file"]))
            incident = Incident(missing=int(row["excluded_voters"]))
            (finding,) = check_incident(election, incident, like="iVote", runs=500).seats.values()
            assert agrees(finding.chance, truth), row["contest"]
