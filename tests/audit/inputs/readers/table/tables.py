"""Small invented tables, and what is made of them."""

from audit import open_election
from tests.support import write

TESS, HUGO, IDA, NED = "Tess Orrin", "Hugo Vance", "Ida Pell", "Ned Quill"


def table(header, rows, name="t.csv"):
    """`rows` says how many times each row comes. A row's # is its number."""
    lines = [row for row, times in rows.items() for _ in range(times)]
    numbered = (row.replace("#", str(i)) for i, row in enumerate(lines, 1))
    return write(name, "\n".join([header, *numbered, ""]))


def settled(keys, ballots="t.csv"):
    """An election file for the table."""
    return write("e.yaml", f"ballots: {ballots}\n{keys}\n")


def firsts(path):
    """Each seat's first preferences."""
    return {
        seat.name: {seat.candidates[c]: n for c, n in seat.count.rounds[0].tallies.items()}
        for seat in open_election(path).seats
    }


def said(path):
    return " ".join(open_election(path).notices)
