"""Fill in a sheet as the papers should be, so that an audit can be walked through without them."""

import random
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.planning.saved import SavedPlan
from audit.running.sheets.made_up import made_up_reading
from audit.running.sheets.readings import refuse
from audit.running.sheets.sheet import (
    Problem,
    SheetRow,
    read_sheets,
    write_rows,
)


def rehearse(plan: SavedPlan, blank: Path, filled: Path, error_rate: float, seed: int) -> int:
    """Write a copy of a sheet with every row filled in and marked. Returns the number of rows.

    With chance `error_rate`, a paper is given the ranking of another in its seat that differs.
    """
    note = plan.steps.wording.rehearsal_note
    rng, rows = random.Random(seed), []
    given = read_sheets([blank], plan.election, [])
    refuse(row.message for row in given if isinstance(row, Problem))
    for row in (row for row in given if isinstance(row, SheetRow)):
        seat, entry = plan.election.seat(row.seat), row.entry
        if why := plan.steps.why_no_draws(seat):
            raise AuditError(f"The papers of {seat.name} cannot be drawn. {why}")
        place = entry["batch"], entry["pile"], entry.number("position")
        if (reading := made_up_reading(plan, seat.name, place, rng, error_rate)) is None:
            problem = "no paper has this batch and position. Use the sheet just as it was written."
            raise InputError(entry.where, problem)
        is_filled_in = entry["observed"] or any(row.boxes)
        observed = entry["observed"] if is_filled_in else reading
        rows.append({**entry.cells, "observed": observed, "note": note})
    write_rows(filled, rows, plan.steps.sheet_columns)
    return len(rows)
