"""Manifests as counties head them and fill them in."""

import pytest

from audit import InputError, open_election
from audit.files.source import read_source
from audit.inputs.loading.manifests.table import read_manifest
from tests.support import write

ROWS = "Larch,1,1,20,Bin 4\nLarch,2,1,30,Bin 5\n"


def read(text):
    source = read_source(write("m.csv", text))
    return {b.name: b.papers for b in read_manifest(source)}, " ".join(source.notices)


@pytest.mark.parametrize(
    "papers", ["# of Ballots Cards", "# of Ballot", "# of cards", "# in Batch", "No. of Sheets"]
)
@pytest.mark.parametrize("tabulator", ["Device", "Scanner #", "Machine ID"])
def test_headings_are_told_by_their_words(tabulator, papers):
    assert read(f"County,{tabulator},Batch,{papers},Box\n{ROWS}") == ({"1-1": 20, "2-1": 30}, "")


def test_other_headings_are_told_by_colorados_order_with_a_notice():
    batches, said = read(f"County,ICC,Batch,Amount,Location\n{ROWS}")
    assert batches == {"1-1": 20, "2-1": 30}
    assert "'Amount' is read as the papers" in said and "'ICC' is read as the tabulator" in said


def test_a_total_with_no_label_is_no_batch_and_a_wrong_one_is_refused():
    header = "County,Device,Batch,Cards,Box\n"
    assert read(f"{header}{ROWS},,,50\n")[0] == {"1-1": 20, "2-1": 30}
    with pytest.raises(InputError, match="row 4: the batch is empty"):
        read(f"{header}{ROWS},,,51\n")


@pytest.mark.parametrize("text", ["batch,papers\nA,1,200\n", "batch,papers,bin\nA,1,200,Bin 4\n"])
def test_a_comma_in_a_number_is_not_taken_for_a_remark(text):
    with pytest.raises(InputError, match="round any name or number that has a comma"):
        read(text)


@pytest.mark.parametrize("name", ["cards", "device", "note", "pad"])
def test_the_batches_match_the_records(shared, name):
    (seat,) = open_election(shared / f"cases/readers/manifest-county-headings/{name}.yaml").seats
    assert (seat.manifest, seat.unrecorded) == ({"1-1": 20, "2-1": 20}, 0)


def test_five_counties_give_their_published_totals(shared):
    paths = sorted((shared / "data/formats/manifests/colorado-counties").iterdir())
    totals = [sum(batch.papers for batch in read_manifest(read_source(path))) for path in paths]
    assert totals == [899, 1272, 2027, 2400, 185_631]
