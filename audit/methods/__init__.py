"""The methods of auditing. Each is one module here, behind the interface in `base`."""

from enum import StrEnum
from importlib import import_module

from audit.election.model import Election
from audit.methods.base import AuditMethod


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


def default_method(election: Election) -> Method:
    """The first method that suits what is known of an election."""
    return next(method for method in Method if method.steps.suits(election))
