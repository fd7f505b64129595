"""The blank form for a seat's hand count. It shows nothing of the reported result."""

from audit.election.model import Seat
from audit.files.write import csv_bytes
from audit.running.counts.due import papers_due

FORM = "audit-count/1"
"""What every row of a form has in its last column."""


def blank_form(seat: Seat) -> bytes:
    """A CSV file with a row for each candidate in each batch, and a column for each round.

    Rows for the whole seat follow those of its batches. Whatever is not needed is left empty.
    """
    batches = [name for name, due in papers_due(seat).batches.items() if name and due.papers]
    if len(batches) != 1:
        batches.append("Whole seat")
    names = [*seat.candidates, "Informal"]
    if seat.paperless:
        names.append("Paperless")
    if seat.members > 1:
        names.append("Exhausted")
        steps = [f"Stage {number + 1}" for number in range(len(seat.candidates))]
    else:
        steps = [f"Round {number + 1}" for number in range(max(1, len(seat.candidates) - 1))]
    blanks = [""] * (len(steps) + 1)
    rows = [(seat.name, batch, "", name, *blanks, FORM) for batch in batches for name in names]
    return csv_bytes(("seat", "batch", "sheet", "candidate", *steps, "elected", "form"), rows)
