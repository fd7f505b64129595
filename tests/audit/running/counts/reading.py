"""Read files of hand counts with no audit around them."""

from audit.running.counts.merging import merge
from audit.running.counts.reader import sheets_by_seat


def read_counts(paths, election, notices):
    by_seat = sheets_by_seat(paths, election, notices)
    return {seat: merge(election, [], sheets, notices)[0] for seat, sheets in by_seat.items()}
