"""The blank manifest that `init` writes. Its batches are those of `seat_file`: 50 papers each."""

from pathlib import Path

from audit import open_election
from tests.support import read_rows, seat_file, write, write_rows


def test_a_blank_manifest_names_the_batches_and_serves_once_filled_in(audit):
    seat_file("ballots/North", {"Ada>Bo": 70, "Bo": 20})
    assert "Wrote blank-manifest.csv" in audit.text("init", "ballots")
    rows = read_rows("blank-manifest.csv")
    assert [(row["batch"], row["papers"]) for row in rows] == [("Batch 1", ""), ("Batch 2", "")]

    settings = Path("election.yaml").read_text().replace("# manifest:", "manifest:")
    write("election.yaml", settings)
    write_rows("manifest.csv", rows)
    assert "manifest.csv, row 2" in audit.error("count", "election.yaml")
    rows[0] |= {"papers": 50, "storage location": "Bin 4"}
    rows[1] |= {"papers": 41}
    write_rows("manifest.csv", rows)
    (seat,) = open_election("election.yaml").seats
    assert (seat.unrecorded, seat.storage) == (1, {"Batch 1": "Bin 4"})


def test_a_blank_manifest_is_never_written_over_nor_read_as_ballots(audit):
    seat_file("North", {"Ada>Bo": 70, "Bo": 20})
    audit.text("init", ".")
    assert audit.seat("count", "election.yaml")["ballots"] == 90
    kept = write("other/blank-manifest.csv", "half filled in")
    assert "blank-manifest" not in audit.text("init", "North.csv", "--out", "other")
    assert kept.read_text() == "half filled in"
