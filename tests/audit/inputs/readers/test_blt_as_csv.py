"""The CSV form of BLT. The truth is the same invented ward, written as BLT."""

import pytest

from audit import InputError, open_election
from tests.support import write

BLT = '3 1\n9 1 0\n7 2 3 0\n4 3 2 1 0\n0\n"Ann" "Red (R)"\n"Bo" "Blue"\n"Cy" ""\n"Ward 1, Quay"\n'
CSV = """\
3,1,
9,1,
7,2,3,
4,3,2,1,
"Candidate 1","Ann","Red (R)",
"Candidate 2","Bo","Blue",
"Candidate 3","Cy","",
""Ward 1, Quay"",
"""


def test_it_is_the_same_seat():
    ours, theirs = (open_election(write("ward.csv", text)).seats[0] for text in (BLT, CSV))
    assert (theirs.name, theirs.parties) == ("Ward 1, Quay", ("Red (R)", "Blue", None))
    assert theirs.contest == ours.contest


@pytest.mark.parametrize("lines", [3, 5, 6])
def test_a_file_that_is_cut_short_is_refused(lines):
    with pytest.raises(InputError, match=r"ward\.csv"):
        open_election(write("ward.csv", "\n".join(CSV.splitlines()[:lines])))


def test_a_title_does_not_stand_in_for_a_lost_candidate():
    with pytest.raises(InputError, match="candidates"):
        open_election(write("ward.csv", CSV.replace('"Candidate 3","Cy","",\n', "")))
