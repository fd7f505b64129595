import contextlib

import pytest

from audit import open_election
from tests.councils import council

WARD = {"Rex": 135, "Roy": 135, "Bea": 115, "Ben": 115}
OAK = {"Al": 90, "Di": 70, "Cy>Al": 15, "Cy>Di": 25, "": 3}


@pytest.fixture(scope="package")
def election(tmp_path_factory):
    """Dale elects two, with a quota of 167. Oak elects one, and has batches of 50 in this order."""
    with contextlib.chdir(tmp_path_factory.mktemp("council")):
        return open_election(council({"Dale": WARD, "Oak": OAK}, members="{Dale: 2}").resolve())
