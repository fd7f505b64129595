"""Check the arguments of a public function against its annotations."""

import collections.abc
import inspect
import numbers
from collections.abc import Callable
from enum import EnumType
from functools import wraps
from types import UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

from audit.common.errors import AuditError
from audit.common.names import join
from audit.common.work import Work

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


class ArgumentError(AuditError, ValueError, TypeError):
    """An argument is of the wrong kind. It can be caught as Python's own errors for that, too."""


def checked(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """The same function, which raises `AuditError` for an argument of the wrong kind."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            hint, default = (
                signature.parameters[name].annotation,
                signature.parameters[name].default,
            )
            if not (_fits(value, hint) or (value is None and default == ())):
                raise ArgumentError(
                    f"In {function.__name__}, '{name}' must be {_in_words(hint)}, and not "
                    f"{repr(value)[:60]}."
                )
        return function(*args, **kwargs)

    call.__module__ = "audit.api"  # where pickle will find it
    return call


def _fits(value: Any, hint: Any) -> bool:
    """Whether a value fits a type hint. Similar types pass, and so does any unknown hint."""
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return any(_fits(value, option) for option in _options(hint))
    if not isinstance(kind, type) or kind in (Any, bool, inspect.Parameter.empty):
        return True
    if isinstance(kind, EnumType):
        return isinstance(value, str | kind) and value in list(kind)
    if kind in (int, float):
        return isinstance(value, numbers.Number)
    if issubclass(kind, collections.abc.Mapping):
        return hasattr(value, "items") and all(_fits(v, inner[1]) for _, v in value.items())
    if kind is not str and issubclass(kind, collections.abc.Iterable):
        items = value if inner and isinstance(value, list | tuple) else ()  # a generator is spared
        return isinstance(value, collections.abc.Iterable) and all(
            _fits(v, inner[0]) for v in items
        )
    if isinstance(value, Work):
        return kind is Work and _fits(value.time_limit, float) and _fits(value.jobs, int | None)
    return isinstance(value, kind)


def _options(union: Any) -> list[Any]:
    """The kinds in a union. Beside an enumeration, `str` stands only for its values."""
    has_enum = any(isinstance(option, EnumType) for option in get_args(union))
    return [option for option in get_args(union) if not (has_enum and option is str)]


def _in_words(hint: Any) -> str:
    kind = get_origin(hint) or hint
    if kind in (Union, UnionType):
        return join([*dict.fromkeys(map(_in_words, _options(hint)))], "or")
    if isinstance(kind, EnumType):
        return ", ".join(map(repr, map(str, kind)))
    if inner := get_args(hint):
        return f"{kind.__name__} of {_in_words(inner[-1])}"
    return str(kind.__name__).replace("NoneType", "None")
