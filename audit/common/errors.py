"""The errors that this package raises. Each message names the place and the cure."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class AuditError(Exception):
    """The request cannot be met as it stands."""


class InputError(AuditError):
    """A file is at fault."""

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(f"{where}: {problem}")
        self._where, self._problem = where, problem

    @staticmethod
    def listing(faults: Sequence["InputError"]) -> "InputError":
        """Several faults as one, with a line for each."""
        first, *others = faults
        return InputError(first._where, "\n".join([first._problem, *map(str, others)]))


class ProgramFault(AuditError):
    """Two parts of the program disagree, so no answer is given. No input is to blame."""


@contextmanager
def blame(where: str) -> Iterator[None]:
    """Turn an error that names no place into an `InputError` at `where`."""
    try:
        yield
    except InputError:
        raise
    except AuditError as error:
        raise InputError(where, str(error)[0].lower() + str(error)[1:]) from None


OUT_OF_MEMORY = "Memory ran out. Close other programs, or use a computer that has more."

# How libraries, the loader and threads say it, where they raise no MemoryError.
_SIGNS = (
    "failed to map segment",
    "cannot map zero-fill",
    "cannot allocate memory",
    "out of memory",
    "bad_alloc",
    "can't start new thread",
    "failed to launch worker thread",
    "paging file is too small",
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, is for lack of memory."""
    while error:
        said = "" if isinstance(error, AuditError) else str(error).lower()
        if isinstance(error, MemoryError) or any(sign in said for sign in _SIGNS):
            return True
        error = error.__cause__ or error.__context__
    return False
