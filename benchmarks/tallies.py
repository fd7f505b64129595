"""The margins of a whole House from its tallies, estimates included, against counting it."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Line, fastest, ratio


def _tallies(data: Path) -> Iterator[Line]:
    for path in sorted(data.glob("aec/*/HouseDopByDivisionDownload-*.csv")):
        house = ("federal.yaml", "--data", path, "--json")
        margins, count = fastest(("audit", "margins", *house), ("audit", "count", *house))
        yield ratio(f"House of {path.parent.name}: margins / count", margins, count, 30)


PARTS = (_tallies,)
