"""The methods of auditing. Each is one module here, behind the interface in `base`."""

from collections.abc import Iterable
from enum import StrEnum
from importlib import import_module

from audit.common.errors import AuditError
from audit.common.names import join
from audit.election.model import Election, Seat
from audit.planning.methods.base import AuditMethod


class Method(StrEnum):
    """How papers are weighed. Each value names a module here, whose `METHOD` does the work."""

    MARGIN = "margin"
    ASSERTIONS = "assertions"
    PILES = "piles"

    @property
    def steps(self) -> type[AuditMethod]:
        """The class that plans, verifies and carries out this method."""
        found: type[AuditMethod] = import_module(f"{__name__}.{self}").METHOD
        return found


_WHY_ONE_MEMBER = {
    Method.ASSERTIONS: "No set of assertions is known that proves every count with surpluses",
    Method.PILES: "A pile shows who holds a paper, and not the value at which it moved",
}


def refuse_several_members(method: Method, seats: Iterable[Seat]) -> None:
    """Refuse a method that can audit only seats with one member, if any of these has more."""
    several = [seat.name for seat in seats if seat.members > 1]
    if several and method in _WHY_ONE_MEMBER:
        raise AuditError(
            f"The method '{method}' cannot audit {join(several, most=3)}, with several members. "
            f"{_WHY_ONE_MEMBER[method]}. Plan with --method margin."
        )


def default_method(election: Election) -> Method:
    """The first method that suits what is known of an election."""
    if election.has_several_members:
        return Method.MARGIN
    return next(method for method in Method if method.steps.suits(election))
