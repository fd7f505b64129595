"""The checker holds a record to the rules of `audit-folder/2`, whatever program wrote it."""

import pytest

from audit.observer.verify import check_record
from tests.audit.observer.forgery import json_lines, sha256, worked_piles, write_journal
from tests.support import write

FILE = {"received/a.csv": sha256(b"a")}
HELD = {"kind": "held", "name": "inbox/a.csv", "sha256": sha256(b"a"), "files": FILE}
ACCEPTED = HELD | {"kind": "decision", "decision": "accepted", "because": "It is true."}
RESULT = {"kind": "result", "round": 1, "risk": 0.05342, "confirmed": True, "overturned": []}


def count(ash, **fields):
    tallies = {"Ash": ash, "Birch": 40 - ash}
    total = {"formal": 40, "informal": 0, "paperless": None}
    given = {"winner": max(tallies, key=tallies.get), "declared": False, "rounds": [tallies]}
    given |= {"total": total, "batches": {}}
    head = {"kind": "count", "rehearsal": False, "seat": "Oak", "files": FILE}
    return head | {"count": given} | fields


def sixth_paper(ranking):
    """The manual's sixth paper is informal, and is from Ash's pile."""
    sheet = worked_piles().entries[3]
    return sheet | {"rows": [sheet["rows"][5] | {"ranking": ranking}], "files": FILE}


def check(*more, edition=2):
    folder = worked_piles().save("audit")
    start, *entries = json_lines(folder / "journal.jsonl")
    write(folder / "received/a.csv", b"a")
    is_named = any("files" in entry for entry in more)
    start |= {
        "format": f"audit-folder/{edition}",
        "files": start["files"] | ({} if is_named else FILE),
    }
    write_journal(folder, [start, *entries, *more])
    return check_record(folder)


@pytest.mark.parametrize(
    ("before", "last", "problem"),
    [
        ([count(10)], count(29), "it replaces a count in which Oak changed hands"),
        ([], count(30, reported=True), "it has the reported figures"),
        ([sixth_paper([1])], sixth_paper([]), "it undoes a correction"),
    ],
)
def test_what_needs_the_officers_word(before, last, problem):
    assert problem in check(*before, last).sentence
    assert "accepting inbox/a.csv (It is true.)" in check(*before, ACCEPTED, last).sentence
    assert check(*before, last, edition=1).verified


def test_nothing_is_confirmed_while_a_file_is_held():
    assert (check(HELD).verified, check(HELD).confirmed) == (True, False)
    assert "has not been accounted for" in check(HELD, RESULT).sentence
    assert check(HELD, ACCEPTED | {"decision": "set-aside"}, RESULT).confirmed


def test_no_reading_lowers_the_risk_once_a_count_is_asked_for():
    """The risk of 0.0534 is worked by hand in the manual."""
    asked = {"kind": "counts-due", "seats": ["Oak"]}
    assert check(sixth_paper([0])).risk < 0.05 < 0.0534 < check(asked, sixth_paper([0])).risk
    terms = worked_piles().entries[1] | {"round": 2}
    assert "after its count was asked for" in check(asked, terms).sentence


def test_a_risk_that_was_shown_in_passing_is_checked():
    interim = RESULT | {"kind": "interim"}
    assert check(HELD, interim).verified
    assert "it gives a risk of 0.01" in check(HELD, interim | {"risk": 0.01}).sentence
