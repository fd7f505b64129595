"""The exports in ../shared/cases/vendors. Each expected result is from its case's README."""

import json
from pathlib import Path

import pytest

from audit import InputError, open_election
from tests.support import ROOT, SEED, read_rows, write

WON = {
    "clear-ballot-folder/export": ("Ada Ashby", 4, 2, "holds no ballots"),
    "clear-ballot-overvote/Lakeside.cvr.csv": ("Ben Dalton", 3, 2, "exports an overvote"),
    "clear-ballot-two-scanners/election.yaml": ("Ada Ashby", 4, 2, ""),
    "hart-invalid-vote/export": ("Ada Ashby", 2, 1, "as invalid are taken not to carry it"),
    "nist-position-as-rank/cvr.json": ("Ada Ashby", 2, 1, ""),
    "nist-unknown-mark/cvr.json": ("Ada Ashby", 2, 1, "2 marks did not count"),
    "nist-unknown-mark/invalidated.json": ("Ada Ashby", 2, 1, "2 marks did not count"),
    "nist-unknown-mark/needs-adjudication.json": ("Ada Ashby", 2, 1, "2 marks did not count"),
}


@pytest.mark.parametrize("name", WON)
def test_each_case_gives_its_winner(shared, name):
    election = open_election(shared / "cases/vendors" / name)
    (seat,), (*result, notice) = election.seats, WON[name]
    last = sorted(seat.count.rounds[-1].tallies.values(), reverse=True)
    assert [seat.winner_name, *last] == result
    assert notice in " ".join(election.notices)


def test_a_mark_that_is_only_not_known_to_be_allocable_counts_with_a_notice(case):
    case("vendors/nist-unknown-mark")
    report = Path("cvr.json").read_text(encoding="utf-8")
    write("cvr.json", report.replace('"HasIndication": "unknown"', '"HasIndication": "yes"'))
    election = open_election("cvr.json")
    assert election.seats[0].winner_name == "Ben Dalton"
    assert "2 marks counted, though the export is unsure" in " ".join(election.notices)


def test_hidden_overvotes_are_no_matter_where_the_rules_treat_them_as_gaps(case):
    case("vendors/clear-ballot-overvote")
    election = open_election(write("e.yaml", "ballots: '*.csv'\nrules: {skipped_ranks: stop}\n"))
    assert election.seats[0].winner_name == "Ada Ashby"
    assert "exports an overvote" not in " ".join(election.notices)


def test_two_scanners_have_a_batch_each(case):
    case("vendors/clear-ballot-two-scanners")
    (seat,) = open_election("election.yaml").seats
    assert (seat.manifest, seat.unrecorded) == ({"Scan1-BATCH1": 3, "Scan2-BATCH1": 3}, 0)


def test_ids_may_start_again_in_each_file_that_rctab_read():
    header = "Source Filepath,CVR Provider,Contest Id,RCTab CVR Id,Rank 1\n"
    rows = "a.xlsx,ess,1,1,Ada\na.xlsx,ess,1,2,Ada\nb.xlsx,ess,1,1,Ben\n"
    assert open_election(write("cvr.csv", header + rows)).seats[0].ballots == 3
    with pytest.raises(InputError, match="same batch and id"):
        open_election(write("cvr.csv", f"{header}{rows}b.xlsx,ess,1,1,Ben\n"))


def places(seat):
    return [(seat.records.batch[row], int(p)) for row, p in enumerate(seat.records.position)]


IN_ORDER = [(batch, position) for batch in ("1-1", "1-2") for position in range(1, 21)]


@pytest.mark.parametrize("name", ["dominion-qr-cards", "dominion-record-ids-run-on"])
def test_a_paper_is_one_record_at_its_place_in_its_batch(case, name):
    case(f"vendors/{name}")
    (seat,) = open_election("election.yaml").seats
    assert (seat.ballots, seat.unrecorded, places(seat)) == (40, 0, IN_ORDER)
    assert not seat.records.lost.any()
    (bare,) = open_election("export").seats
    assert set(places(bare)) <= set(IN_ORDER)


def test_a_manifest_shows_that_gaps_in_the_ids_are_no_papers(case):
    case("vendors/dominion-record-ids-run-on")
    export = json.loads(Path("export/CvrExport.json").read_text(encoding="utf-8"))
    for session in export["Sessions"]:
        session["RecordId"] *= 3
    export["Sessions"].reverse()
    write("export/CvrExport.json", json.dumps(export))
    (seat,) = open_election("election.yaml").seats
    assert places(seat) == IN_ORDER
    assert [seat.records.ids[row] for row in (0, 20)] == ["1-1-3", "1-2-63"]


@pytest.mark.parametrize("name", ["dominion-qr-cards", "dominion-record-ids-run-on"])
def test_a_plan_from_before_the_readers_changed_draws_as_it_did(audit, name):
    """Release 7ad2d4e made the plan and its sheet. A new plan has these papers elsewhere."""
    stored = ROOT / "tests/fixtures/first-reading" / name
    audit.text("sample", stored / "plan.json", "--seed", SEED, "--out", "sheet.csv")

    def drawn(sheet):
        return [(r["draw"], r["batch"], r["position"], r["ballot_id"]) for r in read_rows(sheet)]

    assert drawn("sheet.csv") == drawn(stored / "round1.csv") != []
    audit.text("plan", stored / "election.yaml", "--out", "new.json")
    audit.text("sample", "new.json", "--seed", SEED, "--out", "new.csv")
    assert drawn("new.csv") != drawn("sheet.csv")


def test_limits_are_named(case, audit):
    case("vendors/limits-unclear")
    assert "more than 100,000,000 votes" in audit.error("count", "tbig.csv")
    assert "within the first 30 rows" in audit.error("count", "hdr.csv")


def test_a_page_spells_out_a_control_character_in_the_elections_name(case, audit):
    case("vendors/name-override-in-page")
    audit.text("margins", "election.yaml", "--html", "m.html")
    page = Path("m.html").read_text(encoding="utf-8")
    assert "\u202e" not in page
    assert "Lakeside \\u202e2026" in page
