"""Find the cells of a count's table that say more than a figure or a name.

This looks at every cell, whichever layout the table was read by. So a remark is found even where
that layout's reader would drop it, as in '102 (recounted: 92)'.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from audit.common.errors import InputError
from audit.common.names import fold
from audit.election.model import Election
from audit.election.seat_names import SeatNames
from audit.files.grid import Grid
from audit.inputs.readers.results.figures import read_heading
from audit.running.counts.form import FORM
from audit.running.counts.names import NamesInSeat, mentions_a_candidate
from audit.running.counts.tally_sheet import TallySheet

# A number, perhaps with its sign, and then its share, its transfer or a mark of election.
_FIGURE = re.compile(
    r"(?i)(elected )?[-+\u2212\u2013]?[\d.,' ]+%?"
    r"( ?\(?([\d.,]+ ?%|[-+\u2212][\d., ]+|elected)\)?| ?\*)?"
)


def remarks_in(grid: Grid, sheets: Sequence[TallySheet], election: Election) -> list[str]:
    """A notice for each such cell, from the first row of figures down. `sheets` were read there."""
    seats = [election.seat(name) for name in dict.fromkeys(sheet.seat for sheet in sheets)]
    in_seats, seat_names = [NamesInSeat(election, seat) for seat in seats], SeatNames(election)
    batches = {sheet.batches for sheet in sheets}
    known = {FORM, *(fold(party or "") for seat in seats for party in seat.parties)}
    known |= {fold(word) for sheet in sheets for word in (sheet.part, *sheet.part.split())}

    def is_plain(cell: str) -> bool:
        if _FIGURE.fullmatch(cell) or cell in known or fold(cell) in known:
            return True
        if not re.search(r"\d", cell) and not mentions_a_candidate(cell, election):
            return True
        if seat_names.known(cell) or read_heading([cell]).names_round:
            return True
        return any(names.batches(cell)[0] in batches - {()} for names in in_seats) or any(
            _is_candidate(names, cell) for names in in_seats
        )

    remarks: dict[str, str] = {}
    has_begun = False
    for row in grid.rows:
        has_begun = has_begun or any(map(_FIGURE.fullmatch, row.cells[1:]))
        has_begun = has_begun or any(_is_candidate(n, row.cells[0]) for n in in_seats)
        for cell in row.cells if has_begun else ():
            if cell not in remarks:
                remarks[cell] = (
                    "" if is_plain(cell) else f"{grid.at(row)}: '{cell[:80]}' is a remark."
                )
    return list(filter(None, remarks.values()))


def _is_candidate(names: NamesInSeat, cell: str) -> bool:
    with suppress(InputError):
        return bool(cell and names.candidate(cell, ""))
    return False
