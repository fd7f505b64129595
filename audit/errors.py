"""The errors that this package raises. Each message names the place and the cure."""


class AuditError(Exception):
    """The request cannot be met as it stands."""


class InputError(AuditError):
    """A file is at fault."""

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(f"{where}: {problem}")
