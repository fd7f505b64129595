"""What an audit costs: its papers, rounds, hours and days."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from audit.election.rates import Rates
from audit.planning.workload.hours import Shelves, in_hours
from audit.risk.evidence import Floats


@dataclass(frozen=True)
class SiteLoad:
    """The mean papers and hours of a whole audit at one site, and those of its first round."""

    site: str
    papers: int
    hours: float
    first_round: int
    hours_first_round: float


@dataclass(frozen=True, eq=False)
class Price:
    """The mean cost of whole audits of a right outcome. A hand count is all its seat's papers.

    Each round happens with one of the `chances`. `labour` has a row for each round and a column
    for each of `seats`, and is the mean over all audits, even those that end sooner. Nine audits
    in ten take at most `hours_90`. `hand_counts` is the mean number of seats counted by hand.
    """

    seats: tuple[str, ...]
    rates: Rates
    chances: tuple[float, ...]
    labour: Floats
    seat_first_round: Floats
    seat_papers: Floats
    hours_90: float
    hand_counts: float

    def __repr__(self) -> str:
        return f"Price(papers={self.papers}, rounds={self.rounds:.1f}, hours={self.hours:.1f})"

    @property
    def first_round(self) -> int:
        """The papers of the first round."""
        return round(float(self.seat_first_round.sum()))

    @property
    def papers(self) -> int:
        """The papers of a whole audit."""
        return round(float(self.seat_papers.sum()))

    @property
    def rounds(self) -> float:
        """The rounds of a whole audit."""
        return sum(self.chances)

    @property
    def hours(self) -> float:
        """One board's hours for a whole audit."""
        return float(in_hours(self.labour, self.rates).sum())

    @property
    def hours_first_round(self) -> float:
        """One board's hours for the first round."""
        return float(in_hours(self.labour[:1], self.rates).sum())

    @property
    def seat_hours(self) -> dict[str, float]:
        """The hours of a whole audit in each seat."""
        hours = in_hours(self.labour, self.rates).sum(axis=0)
        return dict(zip(self.seats, hours.tolist(), strict=True))

    def by_site(self, sites: Mapping[str, str]) -> dict[str, Floats]:
        """Each site's labour, by round. With no `sites`, all the seats are at one with no name."""
        return {site: self.labour[:, at].sum(axis=1) for site, at in self._at(sites).items()}

    def site_loads(self, sites: Mapping[str, str]) -> list[SiteLoad]:
        """The load of each site, in order of name."""
        hours = in_hours(self.labour, self.rates)
        return [
            SiteLoad(
                site,
                round(self.seat_papers[at].sum()),
                float(hours[:, at].sum()),
                round(self.seat_first_round[at].sum()),
                float(hours[:1, at].sum()),
            )
            for site, at in self._at(sites).items()
        ]

    def days(self, boards: int, sites: Mapping[str, str]) -> float:
        """The mean working days, with so many boards at each site.

        A round starts on a new day, and lasts as long as its busiest site.
        """
        busiest = np.max([in_hours(each, self.rates) for each in self.by_site(sites).values()], 0)
        total = sum(
            chance * max(1, math.ceil(hours / chance / (boards * self.rates.day)))
            for chance, hours in zip(self.chances, busiest.tolist(), strict=True)
        )
        return round(total, 1)

    def _at(self, sites: Mapping[str, str]) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, seat in enumerate(self.seats):
            columns.setdefault(sites.get(seat, ""), []).append(column)
        return dict(sorted(columns.items()))


def one_round(shelves: Shelves, sizes: Floats) -> Price:
    """The price of an audit that is sure to end with a round of these sizes, if it has any."""
    counted = (sizes > 0) & (sizes >= shelves.papers)
    labour = shelves.labour(np.where(counted, 0, sizes), counted)[None][: int(sizes.any())]
    hours, chances = float(in_hours(labour, shelves.rates).sum()), (1.0,) * len(labour)
    return Price(shelves.seats, shelves.rates, chances, labour, sizes, sizes, hours, counted.sum())
