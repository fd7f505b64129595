"""The errors that this package raises. Each message names the place and the cure."""

from collections.abc import Iterator
from contextlib import contextmanager


class AuditError(Exception):
    """The request cannot be met as it stands."""


class InputError(AuditError):
    """A file is at fault."""

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(f"{where}: {problem}")


@contextmanager
def blame(where: str) -> Iterator[None]:
    """Give a place in a file to an error that has none."""
    try:
        yield
    except InputError:
        raise
    except AuditError as error:
        raise InputError(where, str(error)[0].lower() + str(error)[1:]) from None
