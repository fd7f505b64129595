"""The election file's keys."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from audit.election.rates import Rates
from audit.election.rules import Rules, with_preset
from audit.files.numbers import as_whole


def _number(value: Any) -> Any:
    return as_whole(value) or value if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


Number = Annotated[int, BeforeValidator(_number), Field(ge=1)]
Texts = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
Parties = Annotated[list[str], BeforeValidator(_split), Field(min_length=1)]


class Download(BaseModel, frozen=True):
    """Where `audit fetch` gets the ballots."""

    url: Annotated[str, Field(pattern=r"^https?://")]
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]


class Spec(BaseModel, frozen=True):
    """An election file. Every key is described in docs/reference/formats.md."""

    version: Literal["1"] = "1"
    name: str | None = None
    ballots: Texts | None = None
    format: str | None = None
    candidates: str | None = None
    manifest: Texts | None = None
    seat_count: Number | None = None
    majority: Number | None = None
    coalitions: dict[str, Parties] = {}
    rules: Annotated[Rules, BeforeValidator(with_preset)] = Rules()
    members: Number | dict[str, Number] | None = None
    counting: str | None = None
    withdrawn: Texts | dict[str, Texts] = []
    winners: dict[str, Texts] = {}
    tie_breaks: dict[str, Texts] = {}
    download: Download | None = None
    saved_margins: str | None = None
    paperless: Annotated[list[str], BeforeValidator(_listed)] = []
    tallies: Texts | None = None
    piles: Texts | None = None
    sorted_by: Literal["first-preference", "last-round", "nothing"] = "nothing"
    bundles: Number | None = None
    work: Rates = Rates()
    data_from: str | None = None
    columns: dict[str, Annotated[str, AfterValidator(str.lower)]] = {}
    names: dict[str, Texts] = {}
    seat_names: dict[str, Texts] = {}
