"""Read files of hand counts with no audit around them."""

from audit.files.source import Source
from audit.running.counts.merging import merge
from audit.running.counts.reader import read_tally_sheets, sheets_by_seat


def read_counts(paths, election, notices):
    by_seat = sheets_by_seat(paths, election, notices)
    return {seat: merge(election, [], sheets, notices)[0] for seat, sheets in by_seat.items()}


def sheets_in(election, table, name="count.csv"):
    """The sheets of a table that is written with ' / ' between its rows."""
    source = Source(name, name, table.replace(" / ", "\n").encode())
    return read_tally_sheets(source, election, [])


def count_in(election, *tables):
    """The count that stands once these tables have been handed in, one after another."""
    standing = []
    for number, table in enumerate(tables):
        count, standing = merge(election, standing, sheets_in(election, table, f"{number}.csv"), [])
    return count
