"""What `audit compare` says of swings, and of the next election."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from audit.common.names import join
from audit.planning.compare import Comparison, PricedDesign
from audit.planning.designs import RECORDS, Setup
from audit.planning.next_election import ELECTIONS, PERCENTILES, NextElection, SwingSpread
from audit.planning.swing import Finalists, SwungParliament
from audit.planning.workload.price import Price
from audit.report import words
from audit.report.view import Fact, Table
from audit.report.work import hours, short_hours

WORTH_NAMING = 0.85
"""Another design is worth naming if it takes under this share of the hours."""


def swing_fields(comparison: Comparison) -> dict[str, Any]:
    """The JSON fields of the swings and the next election, where they were asked for."""
    fields: dict[str, Any] = {}
    if comparison.why_no_swing:
        fields["why_no_swing"] = comparison.why_no_swing
    if comparison.swings:
        fields["swings"] = list(map(asdict, comparison.swings))
    if outlook := comparison.next_election:
        fields |= {"hung_share": outlook.hung_share, "spread": asdict(outlook.spread)}
    return fields


def range_fields(design: PricedDesign) -> dict[str, Any]:
    """A design's JSON field for the next election, if it has one."""
    if not (found := design.next_election):
        return {}
    return {
        "next_election": {
            "hours": {str(share): round(number, 2) for share, number in found.hours.items()},
            "papers": {str(share): number for share, number in found.papers.items()},
        }
    }


def outcome(result: SwungParliament) -> str:
    """Who would govern, in a few words."""
    if result.government:
        return f"{result.government} governs"
    return "Nobody has a majority" if result.against else ""


def swing_table(comparison: Comparison, aim: str, first: PricedDesign, name: str) -> Table:
    """What one design would cost at each swing."""
    prices = _prices_by_swing(comparison, first)
    rows = [
        (
            f"{result.swing:g}",
            f"{result.seats_changed:,}",
            outcome(result),
            f"{prices[result.swing].papers:,}",
            short_hours(prices[result.swing].hours),
        )
        for result in comparison.swings
    ]
    return Table(
        f"With a swing against {comparison.swings[0].against or 'each winner'}: {aim}",
        ("Points", "Seats that change", "Result", "Papers", "Hours"),
        rows,
        (0, 1, 3, 4),
        [f"By {name}."],
    )


def range_table(aim: str, designs: Sequence[PricedDesign], names: Sequence[str]) -> Table:
    """Each design's range for the next election, the steadiest first."""
    ranges = [
        (d.next_election, d, name)
        for d, name in zip(designs, names, strict=True)
        if d.next_election
    ]
    rows = [
        (
            name,
            f"{design.bundles or '-'}",
            *map(short_hours, (design.hours, *found.hours.values())),
            f"{found.papers[10]:,} to {found.papers[90]:,}",
        )
        for found, design, name in sorted(ranges, key=lambda each: each[0].hours[90])
    ]
    return Table(
        f"Hours for the next election: {aim}",
        ("Design", "Bundle", "Last", "Low", "Typical", "Budget", "Papers, low to high"),
        rows,
        (1, 2, 3, 4, 5, 6),
    )


def with_ranges(table: list[Sequence[object]], comparison: Comparison) -> list[Sequence[object]]:
    """The CSV table of the designs, with columns for the next election if it was asked for."""
    if not comparison.next_election:
        return table
    names = [f"next_{unit}_{share}" for unit in ("hours", "papers") for share in PERCENTILES]
    rows: list[Sequence[object]] = [[*table[0], *names]]
    for row, design in zip(table[1:], comparison.designs, strict=True):
        found = range_fields(design).get("next_election", {})
        figures = [figure for unit in found.values() for figure in unit.values()]
        rows.append([*row, *(figures or [None] * len(names))])
    return rows


def first_choice(designs: Sequence[PricedDesign]) -> PricedDesign:
    """The design that is recommended, or the quickest if none is available."""
    return min(designs, key=lambda design: (not design.recommended, design.hours))


def facts(
    comparison: Comparison, designs: Sequence[PricedDesign], name: Callable[[PricedDesign], str]
) -> Iterator[Fact]:
    """What the first choice among some designs would cost with a swing, and next time."""
    first = first_choice(designs)
    prices = _prices_by_swing(comparison, first)
    if swung := [f"{hours(prices[n].hours)} at {n:g}" for n in prices if n]:
        yield Fact("  with a swing", f"{join(swung)} points.")
    budgets = {d.setup: d.next_election.hours[90] for d in designs if d.next_election}
    if budgets:
        names = {design.setup: name(design) for design in designs}
        others = [f"{names[s]}: {hours(budgets[s])}" for s in much_quicker(budgets, first.setup)]
        close = "no other design is much cheaper"
        if others:
            close = f"it is cheaper to use {'; or '.join(others)}"
        said = f"Budget {hours(budgets[first.setup])}. When the result is close, {close}."
        yield Fact("  next time", said)


def much_quicker(hours: Mapping[Setup, float], than: Setup) -> list[Setup]:
    """Of setups much quicker `than` this: the quickest that needs no records, and the quickest."""
    in_order = sorted(hours, key=lambda setup: hours[setup])
    quicker = [setup for setup in in_order if hours[setup] < WORTH_NAMING * hours[than]]
    unscanned = [setup for setup in quicker if RECORDS not in setup.needs]
    return list(dict.fromkeys([*unscanned[:1], *quicker[:1]]))


def _prices_by_swing(comparison: Comparison, design: PricedDesign) -> dict[float, Price]:
    same = design.goal, design.risk_limit, design.setup
    return {d.swing: d.price for d in comparison.designs if (d.goal, d.risk_limit, d.setup) == same}


def assumptions(comparison: Comparison) -> list[str]:
    """The notes on the swings and the next election, where they were asked for."""
    outlook = comparison.next_election
    if outlook is None:
        return swing_notes(Finalists(comparison.catalogue), None) if comparison.swings else []
    return [
        *swing_notes(outlook.finalists, outlook),
        "Of those elections, 1 in 10 would take under 'Low', half under 'Typical', and 9 in 10 "
        f"under 'Budget'. {''.join(how_often_hung(outlook))}".strip(),
        "A forecast is never a plan: no audit can be started from it.",
    ]


def swing_notes(finalists: Finalists, outlook: NextElection | None) -> list[str]:
    """What a swing is taken to be, and what is assumed of the next election."""
    sides = "from each winner to the runner-up, as no coalitions are known"
    if finalists.against:
        sides = (
            f"from {finalists.against.name} to its rival, in each seat where it is in the last two"
        )
    notes = [f"A swing of 1 point moves 1 vote in 100 {sides}."]
    if any(finalists.catalogue.exposure.of(seat).size for seat in finalists.election.seats):
        notes.append(
            "The votes in doubt stay as many as now. A seat that they could change is left out of "
            "a swing's cost, though who governs may then be beyond any sample."
        )
    if outlook:
        spread, source = outlook.spread, "These figures were chosen for this forecast."
        if spread == SwingSpread():
            source = (
                "These are the standard deviations in Australia's federal elections of 2004 to "
                "2025, and yours may differ."
            )
        common = "that all seats share" if finalists.against else "for or against each winner"
        notes.append(
            f"In each of {ELECTIONS:,} next elections, a swing {common} is typically "
            f"{spread.common:g} points. A seat's own is typically {spread.seat:g} more or less, "
            f"as is its third candidate's. {source} The seats, the roll and the parties stay as "
            "they are."
        )
    return notes


def how_often_hung(outlook: NextElection) -> list[str]:
    """A sentence on the hung parliaments among the next elections, if there are coalitions."""
    if outlook.hung_share is None:
        return []
    return [f"Nobody has a majority in {words.percent(round(outlook.hung_share, 2))} of them."]
