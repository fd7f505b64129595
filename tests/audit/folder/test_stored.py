"""Stored folders, each written by the first release of its format. Never make them again."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from audit import advance_audit, verify_audit
from tests.support import ROOT, write

TOTALS = """\
Candidate,Stage 1,Stage 2,Stage 3
Ada Quill,90,66,66
Bram Oster,60,68,71
Cleo Varn,25,35,55
Dov Ketch,20,26,0
Informal,5,,
"""


def unpacked(name):
    shutil.unpack_archive(ROOT / f"tests/fixtures/folder1/{name}.zip", name)
    return Path(name)


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("second-look", "those changes cannot lower the risk"),
        ("one-pair-twice", "Look at the paper again"),
        ("gains-as-tallies", "was entered by an earlier release, and is in doubt"),
        ("reported-rows", "replaced a count in which Eastwick changed hands"),
        ("late-box", "it may have papers that were not due"),
    ],
)
def test_a_wrong_verdict_is_withheld_and_it_says_why(name, why):
    folder = unpacked(name)
    journal = (folder / "journal.jsonl").read_bytes()
    standing = advance_audit(folder)
    assert not standing.verdict.confirmed and standing.state != "finished"
    assert why in " ".join([*standing.problems, *(found.message for found in standing.cautions)])
    assert (folder / "journal.jsonl").read_bytes().startswith(journal)
    assert not verify_audit(folder).confirmed


def test_an_upgrade_replaces_the_checker_and_the_audit_goes_on():
    """Bram has 71 and Cleo 55, so the true count elects Bram."""
    folder = unpacked("gains-as-tallies")
    old_checker = (folder / "check.py").read_bytes()
    assert [form.seat for form in advance_audit(folder).count_forms] == ["Westby"]
    write(folder / "check.py", old_checker)  # as if the run had been killed before replacing it
    write(folder / "inbox/Westby.csv", TOTALS)
    standing = advance_audit(folder)
    assert (standing.state, standing.verdict.overturned) == ("finished", ("Westby",))
    said = subprocess.check_output([sys.executable, folder / "check.py", folder], text=True)
    assert "hand counts overturn" in said and verify_audit(folder).verified


def test_a_folder_of_the_second_format_opens_and_goes_on():
    """It has a file held, decisions, later doubt, and a count that came batch by batch."""
    frozen, folder = ROOT / "tests/fixtures/folder2", Path("records")
    shutil.unpack_archive(frozen / "records.zip", folder)
    journal = (folder / "journal.jsonl").read_bytes()
    standing = advance_audit(folder)
    assert (folder / "journal.jsonl").read_bytes() == journal and verify_audit(folder).verified
    assert json.loads((frozen / "expected.json").read_text()) == {
        "state": standing.state,
        "fingerprint": standing.fingerprint,
        "risk": pytest.approx(standing.verdict.risk, rel=1e-9),
        "corrections": len(standing.corrections),
        "cautions": [caution.kind for caution in standing.cautions],
    }
    standing = advance_audit(folder, set_aside="scan.pdf", because="It is blank.", rehearse=True)
    assert standing.verdict.confirmed
    subprocess.run([sys.executable, folder / "check.py", folder], check=True)
