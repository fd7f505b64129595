"""Fill in a sheet from the records, so that an audit can be walked through without paper."""

import random
from pathlib import Path

import numpy as np

from audit.common.errors import InputError
from audit.election.model import Election
from audit.fieldwork.draws import paper_records
from audit.fieldwork.reading import write_reading
from audit.fieldwork.sheet import HEADER, REHEARSAL, read_sheets, write_rows


def rehearse(election: Election, blank: Path, filled: Path, error_rate: float, seed: int) -> int:
    """Write a copy of a sheet with every row filled in and marked. Returns the number of rows.

    With chance `error_rate`, a paper is given the ranking of another in its seat that differs.
    """
    rng, rows = random.Random(seed), []
    seats = {seat.name: seat for seat in election.seats}
    for row in read_sheets([blank], election, []).values():
        seat, entry = seats[row.seat], row.entry
        records, ballots = paper_records(seat), seat.contest.ballots if seat.contest else {}
        there = np.flatnonzero(records.position == entry.number("position")).tolist()
        matches = [paper for paper in there if records.batch[paper] == entry["batch"]]
        if not matches:
            problem = "no record has this batch and position. Use the sheet just as it was written."
            raise InputError(entry.where, problem)
        paper = list(ballots)[records.ranking[matches[0]]]
        if rng.random() < error_rate:
            others = {r: n for r, n in ballots.items() if r != paper and n} or {(): 1}
            paper = rng.choices(list(others), list(others.values()))[0]
        observed = entry["observed"] or write_reading(seat, paper)
        rows.append((*(entry[column] for column in HEADER[:5]), observed, REHEARSAL))
    write_rows(filled, rows)
    return len(rows)
