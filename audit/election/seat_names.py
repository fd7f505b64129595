"""The seat that a cell of a table names."""

from audit.common.names import fold
from audit.election.model import Election
from audit.files.numbers import as_whole


class SeatNames:
    """Finds a seat by what a table calls it."""

    def __init__(self, election: Election) -> None:
        self._election = election
        names = [seat.name for seat in election.seats]
        self._by_name = {
            fold(other): name
            for name, others in election.files.spec.seat_names.items()
            for other in others
            if name in names
        }
        self._by_name |= {fold(name): name for name in names}
        # A spreadsheet turns 01 into 1.
        self._by_number = {as_whole(name): name for name in names if as_whole(name)}

    def known(self, name: str) -> str | None:
        """The seat's own name, if there is such a seat."""
        return self._by_name.get(fold(name)) or self._by_number.get(as_whole(name))

    def seat(self, name: str) -> str:
        """The seat's own name; otherwise an error with a suggestion."""
        return self.known(name) or self._election.seat(name).name
