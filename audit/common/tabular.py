"""Results that give a table back in Python, and show as one in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any


class Tabular(ABC):
    """A result with a row for each seat or design. Any library of Arrow's tables can take it."""

    @abstractmethod
    def _rows(self) -> Sequence[Mapping[str, object]]:
        """Each row's plain values, under the names of the columns."""

    @abstractmethod
    def _sentences(self) -> Sequence[str]:
        """What is shown above the table: the answer, and then its cautions."""

    def to_table(self) -> Any:
        """The rows as a `pyarrow.Table`. Its `to_pandas()` gives a data frame."""
        import pyarrow

        return pyarrow.Table.from_pylist(list(self._rows()))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_table().__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        rows = self._rows()
        said = "".join(f"<p>{escape(sentence)}</p>" for sentence in self._sentences())
        head = "".join(f"<th>{name.replace('_', ' ')}</th>" for row in rows[:1] for name in row)
        lines = ("".join(f"<td>{_shown(cell)}</td>" for cell in row.values()) for row in rows)
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        # The classes stop Jupyter from reading dollar signs in a name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{said}<table><thead><tr>{head}</tr>'
            f"</thead><tbody>{body}</tbody></table></div>"
        )


def _shown(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:g}"
    return "" if cell is None else escape(str(cell))
