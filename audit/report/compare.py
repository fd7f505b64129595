"""The report of `audit compare`."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from audit.common.names import join, plural
from audit.planning.compare import BUDGET_LIMITS, Comparison, PricedDesign
from audit.planning.designs import RECORDS, SORTINGS
from audit.planning.document import site_entries
from audit.planning.plan import Minimise
from audit.planning.workload.handling import USUAL_BUNDLE
from audit.questions.entries import document_head
from audit.report import swings, words
from audit.report.view import Advice, Fact, Points, Table, columns
from audit.report.work import (
    hours,
    papers_and_hours,
    rate_points,
    short_hours,
    sites_table,
    staffed,
)
from audit.risk.goals import Goal

_PACKING = {
    "first-preference": "by first pref.",
    "last-round": "by last round",
    "nothing": "unsorted",
}


def compare_report(comparison: Comparison) -> Advice:
    """A table of the designs for each goal and risk limit, and then the ones to choose."""
    unswung = [design for design in comparison.designs if not design.swing]
    groups = [list(its) for _, its in groupby(unswung, lambda d: (d.goal, d.risk_limit))]
    chosen = [design for design in unswung if design.recommended]
    sections: list[Table | Points] = [_table(comparison, designs) for designs in groups]
    for design in chosen if comparison.sites else ():
        title = f"Each site's load: {_aim(comparison, design)}"
        sections.append(sites_table(title, design.price, comparison.sites))
    for designs in groups:
        aim, names = _aim(comparison, designs[0]), list(map(_short_name, designs))
        if comparison.swings:
            first = swings.first_choice(designs)
            sections.append(swings.swing_table(comparison, aim, first, design_name(first)))
        if comparison.next_election:
            sections.append(swings.range_table(aim, designs, names))
    sections.append(Points("What these figures assume", _assumptions(comparison)))
    document = compare_document(comparison)
    entries = [entry | {"needs": "; ".join(entry["needs"])} for entry in document["designs"]]
    fields = [name for name in next(iter(entries), ()) if name in _CSV_FIELDS] or _CSV_FIELDS
    return Advice(
        comparison.election.name,
        _verdict(comparison, chosen),
        sections,
        document,
        swings.with_ranges(columns(entries, **{name: name for name in fields}), comparison),
        facts=[fact for designs in groups for fact in _advice(comparison, designs)],
        next_steps=[
            Points("", [f"To plan {_aim(comparison, design)}:"], design.command or "")
            for design in chosen
        ],
    )


_CSV_FIELDS = (
    *("goal", "method", "sorted_by", "bundles", "minimise", "risk_limit", "swing", "available"),
    *("needs", "first_round", "papers", "rounds", "hours", "hours_90", "days", "hand_counts"),
    *("recommended", "command"),
)


def compare_document(comparison: Comparison) -> dict[str, Any]:
    """The comparison's JSON."""
    bought = [{"goal": goal, "risk_limit": limit} for goal, limit in comparison.bought.items()]
    return document_head("compare", comparison.election, comparison.cautions) | {
        "error_rate": comparison.error_rate,
        "boards": comparison.boards,
        "rates": comparison.election.files.spec.work.model_dump(),
        "full_count_hours": round(comparison.full_count_hours, 2),
        "budget": comparison.budget,
        "bought": bought,
        "notices": list(comparison.notices),
        **swings.swing_fields(comparison),
        "designs": [_entry(comparison, design) for design in comparison.designs],
    }


def _entry(comparison: Comparison, design: PricedDesign) -> dict[str, Any]:
    price = design.price
    return {
        "goal": design.goal,
        "method": design.method,
        "sorted_by": design.sorted_by,
        "bundles": design.bundles,
        "minimise": Minimise.HOURS,
        "risk_limit": design.risk_limit,
        "swing": design.swing,
        "available": design.available,
        "needs": list(design.needs),
        "first_round": price.first_round,
        "papers": price.papers,
        "rounds": round(price.rounds, 1),
        "hours": round(price.hours, 2),
        "hours_90": round(price.hours_90, 2),
        "days": design.days,
        "hand_counts": round(price.hand_counts, 1),
        "unconfirmed": list(design.unconfirmed),
        "sites": site_entries(price, comparison.sites),
        "recommended": design.recommended,
        "command": design.command,
        **swings.range_fields(design),
    }


def _goal(comparison: Comparison, goal: Goal) -> str:
    election = comparison.election
    if goal is Goal.MAJORITY:
        return "who governs"
    return f"every {election.seat_word}" if len(election.seats) > 1 else election.seats[0].name


def _aim(comparison: Comparison, design: PricedDesign) -> str:
    return f"{_goal(comparison, design.goal)} at {words.percent(design.risk_limit)}"


def design_name(design: PricedDesign) -> str:
    """A design for a sentence: 'an audit of piles, with papers sorted by the last round'."""
    name = f"an audit by {design.method}"
    if design.sorted_by:
        name = f"an audit of piles, with {SORTINGS[design.sorted_by]}"
    return f"{name}, in bundles of {design.bundles:,}" if design.bundles else name


def _short_name(design: PricedDesign) -> str:
    return f"{design.method} {_PACKING.get(design.sorted_by or '', '')}".strip()


def _table(comparison: Comparison, designs: Sequence[PricedDesign]) -> Table:
    rows = []
    for design in sorted(designs, key=lambda design: design.hours):
        price, needs = design.price, map(_one_word, design.needs)
        rows.append(
            (
                _short_name(design),
                f"{price.papers:,}",
                short_hours(price.hours),
                short_hours(price.hours_90),
                f"{design.days:,.0f}",
                f"{price.hand_counts:,.0f}",
                "CHOOSE" if design.recommended else ", ".join(needs) or "nothing",
            )
        )
    return Table(
        f"To confirm {_goal(comparison, designs[0].goal)}, at a risk limit of "
        f"{words.percent(designs[0].risk_limit)}",
        ("Design", "Papers", "Hours", "90%", "Days", "Counts", "Needs"),
        rows,
        (1, 2, 3, 4, 5),
    )


def _one_word(need: str) -> str:
    if need in SORTINGS.values():
        return "sorting" if need != SORTINGS["nothing"] else "unsorted"
    kinds = {RECORDS: "records", "the ballots": "ballots"}
    return kinds.get(need, "bundles" if need.startswith("bundles") else "entry")


def _verdict(comparison: Comparison, chosen: Sequence[PricedDesign]) -> list[str]:
    full = f"A full hand count would take about {hours(comparison.full_count_hours)} for one board."
    if not comparison.designs:
        return ["There is nothing here that an audit could confirm."]
    sentences = [full] if chosen else ["No design can be carried out with these files.", full]
    sentences += filter(None, [comparison.why_no_swing])
    if comparison.budget is None:
        return sentences
    budget = f"{comparison.budget:,g} hours"
    if comparison.budget >= comparison.full_count_hours:
        sentences.append(f"{budget} would pay for that.")
    for goal, limit in comparison.bought.items():
        what = _goal(comparison, goal)
        if limit is None:
            sentences.append(f"For {what}, {budget} buy no risk limit under 50%.")
        else:
            lower = " or lower" if limit == BUDGET_LIMITS[0] else ""
            bought = f"a risk limit of {words.percent(limit)}{lower}"
            sentences.append(f"For {what}, {budget} buy {bought}, on average.")
    return sentences


def _advice(comparison: Comparison, designs: Sequence[PricedDesign]) -> list[Fact]:
    """The design to choose; the best way to pack the papers; and what records would save."""
    by_hours = sorted(designs, key=lambda design: design.hours)
    chosen = next((design for design in designs if design.recommended), None)
    first, word = chosen or by_hours[0], comparison.election.seat_word
    cost = papers_and_hours(first.papers, first.hours)
    if counts := round(first.price.hand_counts):
        cost += f", with {plural(counts, word)} counted by hand"
    if comparison.boards > 1 or comparison.sites:
        cost += f". That is {staffed(first.days, comparison.boards, comparison.sites)}"
    text = f"Choose {design_name(first)}: {cost}."
    if not chosen:
        text = f"With {join(first.needs)}, {design_name(first)} would take {cost}."
    label = _goal(comparison, first.goal).capitalize()
    if len(comparison.election.seats) == 1 and first.goal is Goal.SEATS:
        label = "The result"
    facts, least = [Fact(f"{label}, {words.percent(first.risk_limit)}", text)], first.hours
    repacked = (design for design in by_hours if RECORDS not in design.needs)
    for other in (next(repacked, first), by_hours[0]):
        if other.hours < swings.WORTH_NAMING * least:
            method = "" if other.method is first.method else f", by {other.method}"
            facts.append(Fact("", f"With {join(other.needs)}{method}: {hours(other.hours)}."))
            least = other.hours
    return [*facts, *swings.facts(comparison, designs, design_name)]


def _assumptions(comparison: Comparison) -> list[str]:
    election, catalogue = comparison.election, comparison.catalogue
    points = [
        "Papers and hours are means over whole audits, each run for the least hours. Hours are one "
        "board's, and nine audits in ten take at most those under '90%'. Counts are the "
        f"{election.seat_word}s counted by hand, whose papers are all included. Days are "
        f"{staffed(None, comparison.boards, comparison.sites)}.",
        f"Every design meets the same errors: {words.percent(comparison.error_rate)} of papers, at "
        "random. The margin method takes each to be as harmful as it could be.",
        *rate_points(catalogue.shelves(catalogue.setups[0])),
        f"Bundles are of {election.files.spec.bundles or USUAL_BUNDLE:,} papers. The time to sort, "
        "bundle or scan the papers is not included.",
    ]
    if guessed := sum(seat.votes.only_tallies for seat in election.seats):
        points.append(
            f"The rankings of {plural(guessed, election.seat_word)} are guessed from the tallies. "
            "One that is closer than its tallies show takes longer, and adds no risk."
        )
    if election.from_saved:
        points.append(
            "Saved margins give only a rough price for assertions, and none for an audit of piles."
        )
    if election.has_several_members:
        points.append("With several members, only the margin method can be used.")
    if not election.coalitions and len(election.seats) > 1:
        points.append(election.why_no_parliament)
    return [*points, *swings.assumptions(comparison), *comparison.notices]
