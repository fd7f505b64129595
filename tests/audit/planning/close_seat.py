"""The tallies of a seat that is very close."""

from tests.support import write


def close_seat():
    """Ash wins by 240. Each of the two leads Cedar by over 11,000, with all three standing."""
    rounds = "Ash,19320,23160\nBirch,19080,22920\nCedar,7680,\nInformal,1920,\n"
    write("Oak.csv", f"candidate,round 1,round 2\n{rounds}")
    return write("election.yaml", "tallies: Oak.csv\nsorted_by: last-round\n")
