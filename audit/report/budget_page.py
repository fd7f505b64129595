"""The page of `audit compare`, on which a reader tries out goals, risk limits, boards and rates.

Every choice is priced here. The page's script only looks the labour up, and multiplies it by the
rates. What it shows at first is written here too, so that the page needs no script for that.
"""

import base64
import hashlib
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from itertools import product
from typing import Any

import numpy as np
from markupsafe import Markup

from audit.common.errors import AuditError
from audit.common.names import join, plural
from audit.common.work import Work
from audit.planning.compare import Comparison
from audit.planning.designs import RECORDS, SORTINGS, Setup
from audit.planning.next_election import ELECTIONS, NextElection, SwingSpread
from audit.planning.swing import Finalists, SwungParliament, why_no_swing
from audit.planning.workload.hours import in_hours
from audit.planning.workload.price import Price
from audit.report import words
from audit.report.page import templates
from audit.report.swings import WORTH_NAMING, how_often_hung, much_quicker, outcome, swing_notes
from audit.report.work import rate_points, short_hours
from audit.risk.goals import Goal

_RISK_LIMITS = (0.01, 0.05, 0.1)
_ERROR_RATES = (0.001, 0.0045, 0.01)
_SWINGS = range(-2, 11)

# Which seats are best counted by hand depends on the rates. So each design is planned for these
# multiples of a count's time, and the script takes a plan that is near to the reader's rates.
_COUNTING_TIMES = (1, 1 / 4, 1 / 2, 2, 4)

_RATES = {
    "paper": "Seconds to read a sampled paper",
    "batch": "Seconds to open a box of papers",
    "passed": "Seconds to leaf past a paper",
    "counted": "Seconds to count a paper by hand",
    "day": "Hours in a working day",
}


def budget_page(comparison: Comparison, command: str = "", work: Work | None = None) -> bytes:
    """One file that needs no network. It ends with the `command` that made it."""
    if not comparison.designs:
        raise AuditError("There is nothing here that an audit could confirm, so no page is made.")
    election, page = comparison.election, _Page(comparison)
    catalogue, rates = comparison.catalogue, election.files.spec.work
    notes = [
        "Hours are averages, and luck in the draw moves them. They leave out the time to sort, "
        "bundle or scan the papers, and to train the boards.",
        "The rates that come with the program are from American audits and from guesses, as no "
        "Australian timing was found. A pilot should replace them.",
        *rate_points(catalogue.shelves(catalogue.setups[0]))[1:],
        *(swing_notes(page.outlook.finalists, page.outlook) if page.outlook else ()),
        *comparison.notices,
    ]
    script, style = (
        (files("audit.report") / "templates" / name).read_text(encoding="utf-8")
        for name in ("budget.js", "budget.css")
    )
    html = (
        templates()
        .get_template("budget.html")
        .render(
            election=election.name,
            page=page,
            data=page.data(work or Work()),
            shown=page.shown(),
            rates=[(name, title, f"{getattr(rates, name):g}") for name, title in _RATES.items()],
            comparison=comparison,
            why_no_swing=why_no_swing(election),
            elections=f"{ELECTIONS:,}",
            hung=how_often_hung(page.outlook) if page.outlook else [],
            notes=notes,
            command=command,
            version=version("parliament-audit"),
            style=Markup(style),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    return html.encode(errors="replace")


class _Page:
    """The choices that a page offers, and what each costs. It starts at the comparison's own."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._catalogue = comparison, comparison.catalogue
        designs = sorted(comparison.designs, key=lambda design: design.goal is Goal.SEATS)
        self._setups: dict[Goal, list[Setup]] = {}
        for goal, setup in dict.fromkeys((design.goal, design.setup) for design in designs):
            self._setups.setdefault(goal, []).append(setup)
        self._risks = sorted({*_RISK_LIMITS, *(design.risk_limit for design in designs)})
        self._errors = sorted({*_ERROR_RATES, comparison.error_rate})
        self._start = designs[0].goal, designs[0].risk_limit, comparison.error_rate
        self.chosen = 0, self._risks.index(self._start[1]), self._errors.index(self._start[2])
        self.outlook: NextElection | None = None
        self._swings: list[SwungParliament] = []
        if not why_no_swing(comparison.election):
            finalists = Finalists(self._catalogue)
            self.outlook = comparison.next_election or NextElection(finalists, SwingSpread())
            points = sorted({*_SWINGS, *(result.swing for result in comparison.swings)})
            self._swung = finalists.swung(points)
            self._swings = [self._swung.parliament(*each) for each in enumerate(points)]

    def data(self, work: Work) -> dict[str, Any]:
        """The data that the page's script needs: every choice, and its cost."""
        choices, cells = list(product(self._setups, self._risks, self._errors)), []
        for done, (goal, risk, error) in enumerate(choices):
            work.progress("Pricing the page's choices", done, len(choices))
            cells.append([self._cell(setup, goal, risk, error) for setup in self._setups[goal]])
        return {
            "goals": [
                {"name": self._goal(goal), "designs": [self._label(s, goal) for s in setups]}
                for goal, setups in self._setups.items()
            ],
            "risks": list(map(words.percent, self._risks)),
            "errors": list(map(words.percent, self._errors)),
            "cells": cells,
            "worthNaming": WORTH_NAMING,
            "sites": self._sites(),
            "swings": self._swing_labels(),
            "fullCount": self._catalogue.shelves(self._catalogue.setups[0]).full_count,
        }

    def shown(self) -> dict[str, Any]:
        """What the page shows at first. It is what the script's `toShow` gives."""
        comparison, goal = self._comparison, self._start[0]
        rates = comparison.election.files.spec.work
        prices = {setup: self._plans(setup, *self._start)[0] for setup in self._setups[goal]}
        setups = sorted(prices, key=lambda setup: prices[setup].hours)
        labels = {setup: self._label(setup, goal) for setup in setups}
        best = next(setup for setup in setups if labels[setup]["offered"])
        labels[best]["kind"] += " best"
        days = prices[best].days(comparison.boards, comparison.sites)
        loads = prices[best].site_loads(comparison.sites)
        sites = _bars(self._sites(), [[load.hours] for load in loads])
        shown = {
            "goal": self._goal(goal),
            "design": labels[best]["phrase"],
            "hours": short_hours(prices[best].hours),
            "days": f"{days:,g} {'day' if days == 1 else 'days'}",
            "boards": plural(comparison.boards, "board"),
            "papers": f"{prices[best].papers:,}",
            "cheaper": " ".join(
                f"With {labels[s]['needs']}, it would take {short_hours(prices[s].hours)} hours."
                for s in much_quicker({s: prices[s].hours for s in setups}, best)
            ),
            "fullCount": short_hours(comparison.full_count_hours),
            "ownRates": "",
            "available": not best.needs,
            "designs": _bars(list(labels.values()), [[prices[setup].hours] for setup in setups]),
            "sites": sorted(sites, key=lambda bar: -bar["length"]),
        }
        if not self.outlook:
            return shown
        ranges = {s: in_hours(self.outlook.labour(s, *self._start), rates).tolist() for s in setups}
        setups.sort(key=lambda setup: ranges[setup][2])
        steadiest = much_quicker({s: ranges[s][2] for s in setups}, best) or [best]
        swung = [price or prices[best] for price in self._at_swings(best, *self._start)]
        return shown | {
            "swings": _bars(self._swing_labels(), [[price.hours] for price in swung]),
            "budget": short_hours(ranges[best][2]),
            "steadiest": "; or better still, ".join(labels[s]["phrase"] for s in steadiest),
            "ranges": _bars([labels[s] for s in setups], [ranges[s] for s in setups]),
        }

    def swing_key(self) -> list[tuple[str, str]]:
        """The meaning of each kind of bar in the chart of swings."""
        key: dict[str, dict[str, None]] = {}
        for label in self._swing_labels():
            key.setdefault(label["kind"], {})[label["outcome"]] = None
        return [(kind, ", then ".join(texts)) for kind, texts in key.items() if any(texts)]

    def _cell(self, setup: Setup, *choice: Any) -> dict[str, Any]:
        """A design's labour for one goal, risk limit and error rate."""
        plans, swung = [], []
        offered = self._label(setup, choice[0])["offered"]
        for multiple, price in zip(_COUNTING_TIMES, self._plans(setup, *choice), strict=True):
            by_site = np.array(list(price.by_site(self._comparison.sites).values()))
            sites = by_site if offered else by_site.sum(axis=(0, 1), keepdims=True)
            plans.append(
                {
                    "multiple": multiple,
                    "chances": price.chances,
                    "papers": price.papers,
                    "sites": _short(sites),
                }
            )
        if offered:
            swung = [
                p and _short(p.labour.sum(axis=(0, 1))) for p in self._at_swings(setup, *choice)
            ]
        spread = _short(self.outlook.labour(setup, *choice)) if self.outlook else []
        return {"plans": plans, "swings": swung, "range": spread}

    def _plans(self, setup: Setup, goal: Goal, risk: float, error: float) -> list[Price]:
        catalogue, rates = self._catalogue, self._comparison.election.files.spec.work
        claims = catalogue.claims(setup, goal)
        others = [rates.model_copy(update={"counted": rates.counted * n}) for n in _COUNTING_TIMES]
        return [catalogue.price(setup, claims, risk, error, each) for each in others]

    def _at_swings(self, setup: Setup, *choice: Any) -> list[Price | None]:
        """A design's price at each swing, and None for no swing."""
        return [
            self._swung.price(row, setup, *choice) if result.swing else None
            for row, result in enumerate(self._swings)
        ]

    def _goal(self, goal: Goal) -> str:
        if goal is Goal.MAJORITY:
            return "who governs"
        return "every winner" if self._comparison.election.members > 1 else "the winner"

    def _label(self, setup: Setup, goal: Goal) -> dict[str, Any]:
        """A design in words. It is `offered` if it is available, or if none is."""
        papers = (
            SORTINGS[setup.sorted_by] if setup.sorted_by else f"scanned papers, by {setup.method}"
        )
        bundles = f", in bundles of {setup.bundles:,}" if setup.bundles else ""
        return {
            "name": papers.removeprefix("papers ").capitalize() + ", in bundles" * bool(bundles),
            "phrase": f"an audit of {papers}{bundles}",
            "needs": join(setup.needs).replace(RECORDS, "every paper scanned"),
            "unscanned": RECORDS not in setup.needs,
            "kind": "needs" if setup.needs else "ready",
            "offered": not setup.needs or all(other.needs for other in self._setups[goal]),
        }

    def _sites(self) -> list[dict[str, Any]]:
        names = sorted(set(self._comparison.sites.values())) or [""]
        return [{"name": name, "kind": "ready"} for name in names]

    def _swing_labels(self) -> list[dict[str, Any]]:
        labels = []
        for result in self._swings:
            kind = "other" if result.government else "hung"
            labels.append(
                {
                    "name": f"{result.swing:g}%".replace("-", "\N{MINUS SIGN}"),
                    "note": "" if result.seats_held is None else plural(result.seats_held, "seat"),
                    "kind": "ready" if result.government == result.against else kind,
                    "outcome": outcome(result),
                }
            )
        return labels


def _bars(labels: Sequence[dict[str, Any]], hours: list[list[float]]) -> list[dict[str, Any]]:
    """Rows of a chart. Each has its `hours`, after the low end and the middle if it is a range."""
    longest = max(map(max, hours)) or 1
    return [
        label
        | {"low": short_hours(its[0]), "hours": short_hours(its[-1]), "length": its[-1]}
        | {"style": ";".join(f"--at{n}:{each / longest:.3f}" for n, each in enumerate(its))}
        for label, its in zip(labels, hours, strict=True)
    ]


def _short(labour: Any) -> Any:
    """Labour as lists of numbers with few digits."""
    return np.round(labour, 3).tolist()
