"""Forecasts of the next election against what it really cost, and the time to make their page."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist

import numpy as np

from audit import Comparison, SwingSpread, compare_designs, open_election
from audit.risk.evidence import Floats
from benchmarks.timing import Line, fastest, ratio, timed
from benchmarks.workloads import NSW_ARCHIVE

_VOTES = 50_000


def _house(data: Path, year: int) -> Path:
    return next(data.glob(f"aec/{year}/HouseDopByDivisionDownload-*.csv"))


def _forecasts(data: Path) -> Iterator[Line]:
    """Each design's hours last time, its forecast at 10%, 50% and 90%, and its real hours."""
    houses = {y: ("federal.yaml", _house(data, y)) for y in (2013, 2016, 2022, 2025)}
    pairs: dict[str, tuple[tuple[str | Path, Path | None], ...]] = {
        "House of 2016": (houses[2013], houses[2016]),
        "House of 2025": (houses[2022], houses[2025]),
        "NSW 2019": (("nsw2015.yaml", data / NSW_ARCHIVE), (data / "nsw2019", None)),
    }
    for name, (last, following) in pairs.items():
        before = compare_designs(open_election(*last), next_election=True)
        after = compare_designs(open_election(*following))
        real = {(d.goal, d.method, d.sorted_by): d for d in after.designs if not d.bundles}
        for design in (design for design in before.designs if not design.bundles):
            key, found = (design.goal, design.method, design.sorted_by), design.next_election
            if found and key in real:
                low, typical, high = found.hours.values()
                figures = f"last {design.hours:,.0f}, forecast {low:,.0f}; {typical:,.0f}; "
                figures += f"{high:,.0f}, real {real[key].hours:,.0f}"
                what = f"{name}, {design.goal}, {design.sorted_by or design.method}"
                yield f"{what}: hours, spanning at most 100 times", figures, high <= 100 * low


def coverage(folder: Path, seats: int, elections: int) -> dict[str, float]:
    """For each design, the share of invented next elections whose hours are in its 80% range."""
    random, spread = np.random.default_rng(1), SwingSpread()
    shares = random.normal(53, 9, seats)

    def compare(shares: Floats, next_election: bool = False) -> Comparison:
        rows = ["seat,round,candidate,party,tally"]
        for seat, votes in enumerate((shares.clip(1, 99) * _VOTES / 100).astype(int)):
            rows += [f"S{seat},1,Ada,RED,{votes}", f"S{seat},1,Bo,BLUE,{_VOTES + 1 - votes}"]
        (folder / "tallies.csv").write_text("\n".join(rows), encoding="utf-8")
        return compare_designs(open_election(folder / "tallies.csv"), next_election=next_election)

    designs, hours = compare(shares, next_election=True).designs, []
    for number in range(elections):
        common = NormalDist(0, spread.common).inv_cdf((number + 0.5) / elections)
        following = compare(shares + random.normal(common, spread.seat, seats))
        hours.append([design.hours for design in following.designs])
    return {
        f"{design.goal}, {design.sorted_by or design.method}": float(
            np.mean((found.hours[10] <= real) & (real <= found.hours[90]))
        )
        for design, real in zip(designs, np.transpose(hours), strict=True)
        if (found := design.next_election)
    }


def _forecast_coverage(data: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        for design, share in coverage(Path(folder), seats=15, elections=500).items():
            yield f"{design}: in the range, 75% to 85%", f"{share:.0%}", 0.75 <= share <= 0.85


def _budget_page(data: Path) -> Iterator[Line]:
    house = ("federal.yaml", "--data", _house(data, 2013), "--json")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "budget.html")
        made = timed("audit", "compare", *house, "--next-election", "--html", page)
        megabytes = page.stat().st_size / 1e6
    (count,) = fastest(("audit", "count", *house))
    yield ratio("House of 2013: the page / count", made, count, 60)
    yield "The page, under 2 MB", f"{megabytes:.2f} MB", megabytes < 2


PARTS = (_forecasts, _forecast_coverage, _budget_page)
