"""What a report says, apart from how it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Table:
    """Text cells under headings. The columns in `figures` are set to the right."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: Sequence[int] = ()
    key: Sequence[str] = ()


@dataclass(frozen=True)
class Points:
    """Sentences under a heading. The last may end in a `command`, which is never broken."""

    title: str
    points: Sequence[str]
    command: str = ""


@dataclass(frozen=True)
class Dot:
    """One row of a chart: a value, perhaps a second to set beside it, and whether it is marked.

    A value that is a lower bound has an `upper` one, and may have an `estimate` between them.
    """

    label: str
    value: float
    text: str
    other: float | None = None
    marked: bool = False
    upper: float | None = None
    estimate: float | None = None


@dataclass(frozen=True)
class Chart:
    """Rows of dots on a logarithmic axis. The names are those of the legend.

    `left_out` is how many rows of the table have no dot.
    """

    title: str
    axis: str
    dots: Sequence[Dot]
    value_name: str
    marked_name: str
    other_name: str = ""
    limit: float | None = None
    left_out: int = 0


@dataclass(frozen=True)
class Report:
    """A result in every form. `document` is its JSON, and `csv` its table, header first."""

    title: str
    verdict: Sequence[str]
    sections: Sequence[Table | Points]
    document: dict[str, Any]
    csv: Sequence[Sequence[object]] = ()
    charts: Sequence[Chart] = ()
    opening: int = field(default=0, kw_only=True)  # the sections that a page has before its charts

    @property
    def cautions(self) -> list[str]:
        """What the verdict must not be quoted without. They are the document's, so all agree."""
        return [caution["message"] for caution in self.document.get("cautions", ())]


@dataclass(frozen=True)
class Fact:
    """Part of an answer, in words for anyone. Its `hint` is what to type about it."""

    label: str
    text: str
    hint: str = ""


@dataclass(frozen=True, kw_only=True)
class Advice(Report):
    """A report whose verdict and `facts` come last in a terminal, and first on a page.

    A page also has a `headline`, and `meanings` for a reader who is new to audits.
    """

    facts: Sequence[Fact]
    headline: str = ""
    meanings: Sequence[Fact] = ()
    next_steps: Sequence[Points] = ()


def columns(entries: Sequence[dict[str, Any]], **names: str) -> list[Sequence[object]]:
    """A CSV table from JSON entries. Each keyword is a heading, and its value names the field."""
    return [list(names), *([entry[field] for field in names.values()] for entry in entries)]
