"""How long a board takes over each step of an audit. docs/guide/choose.md gives the sources."""

from typing import Annotated

from pydantic import BaseModel, Field

_Seconds = Annotated[float, Field(ge=0, le=86_400)]


class Rates(BaseModel, frozen=True):
    """The election file's `work`. Rates price and steer the work, and never touch the risk.

    In seconds: a `paper` that is drawn and read, a `batch` that is opened, a paper that is
    `passed` on the way down a pile, and one that is `counted` in a hand count. A `day` is in hours.
    """

    paper: _Seconds = 75.0
    batch: _Seconds = 150.0
    passed: _Seconds = 1.0
    counted: _Seconds = 6.0
    day: Annotated[float, Field(ge=0.1, le=24)] = 7.0
