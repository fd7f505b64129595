"""One record of a JSON or XML export, whose fields are checked as they are asked for."""

from functools import lru_cache
from typing import Any, NamedTuple

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files import limits
from audit.files.numbers import as_whole

_TRUTH = {"true": True, "1": True, "false": False, "0": False, "": False}
_tidy = lru_cache(2**12)(tidy)


class Node(NamedTuple):
    """One record of JSON or XML. A single value and a list of one are treated alike."""

    where: str
    fields: dict[str, Any]

    @classmethod
    def of(cls, where: str, value: Any, name: str = "the record") -> "Node":
        """Wrap a value as a record. Raises an error unless it has fields or is empty."""
        if not isinstance(value, dict) and value != "":
            raise cls(where, {}).fault(f"{name} is not a group of fields")
        return cls(where, value or {})

    def fault(self, problem: str) -> InputError:
        """The error to raise for a problem in this record."""
        return InputError(self.where, f"{problem}. Get a fresh export.")

    def _values(self, name: str, required: bool) -> list[Any]:
        value = self.fields.get(name)
        if value is None and required:
            raise self.fault(f"{name} is missing")
        if value is None:
            return []
        return value if isinstance(value, list) else [value]

    def all(self, name: str, *, required: bool = False) -> list["Node"]:
        """The child records called `name`."""
        return [Node.of(self.where, value, name) for value in self._values(name, required)]

    def texts(self, name: str) -> list[str]:
        """The plain values of the field `name`, as text."""
        values = self._values(name, False)
        if any(isinstance(value, dict | list) for value in values):
            raise self.fault(f"{name} is not plain text")
        return [
            str(v).removesuffix(".0") if isinstance(v, float) else _tidy(str(v)) for v in values
        ]

    def text(self, name: str, *, required: bool = False) -> str:
        """The one value of the field `name`, as text; empty if there is none."""
        if type(value := self.fields.get(name)) in (int, bool):  # most of a large JSON file
            return str(value)
        text, *others = self.texts(name) or [""]
        if others or (required and not text):
            raise self.fault(f"{name} is {'given twice' if others else 'missing'}")
        return text

    def number(self, name: str, *, required: bool = False) -> int | None:
        """The field `name` as a whole number; None if it is absent."""
        text = self.text(name, required=required)
        if (number := as_whole(text)) is None and text:
            raise self.fault(f"{name} is '{text[:40]}', which is not a whole number")
        return number

    def rank(self) -> int:
        """The rank of a mark; 0 if it has none."""
        rank = self.number("Rank") or 0
        limits.check(self.where, rank, limits.RANKS, "ranks")
        return rank

    def flag(self, name: str, *, required: bool = False) -> bool:
        """The field `name` as true or false; false if it is absent."""
        text = self.text(name, required=required)
        if text.lower() not in _TRUTH:
            raise self.fault(f"{name} is '{text[:40]}', which is neither true nor false")
        return _TRUTH[text.lower()]
