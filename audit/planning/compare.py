"""Every design of an audit, priced against the same errors, and the one to choose."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from os import PathLike

from audit.common.errors import AuditError
from audit.common.shell import as_typed
from audit.common.tabular import Tabular
from audit.common.work import Work
from audit.election.cautions import Caution, about, on_the_count, on_the_papers
from audit.election.model import Election
from audit.planning.designs import Catalogue, Setup
from audit.planning.methods import Method
from audit.planning.next_election import CostRange, NextElection, SwingSpread
from audit.planning.options import Incidents, check_rates, read_exposure, read_staffing
from audit.planning.swing import LARGEST_SWING, Finalists, SwungParliament, why_no_swing
from audit.planning.workload.price import Price
from audit.risk.goals import Goal, claims_for

USUAL_RISK_LIMIT = 0.05
USUAL_ERROR_RATE = 0.001
_COLUMNS = (  # of a comparison as a table
    *("goal", "method", "sorted_by", "bundles", "risk_limit", "swing", "available", "papers"),
    *("hours", "days", "recommended", "command"),
)

BUDGET_LIMITS = [n / 10**p for p in (5, 4, 3, 2) for n in range(10, 100) if n / 10**p < 0.5]
"""The risk limits that a budget may buy: those of two figures, from 0.01% to 49%."""


@dataclass(frozen=True)
class PricedDesign:
    """One row of `audit compare`. Its `command` plans it, once the files have what it `needs`.

    A row with a `swing` is of an election that was never held, and has no command. A design for
    every seat cannot confirm those that it leaves `unconfirmed`, because of votes in doubt.
    """

    goal: Goal
    setup: Setup
    risk_limit: float
    price: Price
    days: float
    command: str | None
    recommended: bool = False
    swing: float = 0.0
    next_election: CostRange | None = None
    unconfirmed: tuple[str, ...] = ()

    @property
    def method(self) -> Method:
        """How it weighs the papers."""
        return self.setup.method

    @property
    def sorted_by(self) -> str | None:
        """How the papers lie, for an audit of piles."""
        return self.setup.sorted_by

    @property
    def bundles(self) -> int | None:
        """How many papers there are to a bundle, if they are kept so."""
        return self.setup.bundles

    @property
    def needs(self) -> tuple[str, ...]:
        """What it takes that the election's files lack."""
        return self.setup.needs

    @property
    def available(self) -> bool:
        """Whether it can be carried out with the files as they are."""
        return not self.needs

    @property
    def hours(self) -> float:
        """One board's mean hours for a whole audit."""
        return self.price.hours

    @property
    def papers(self) -> int:
        """The mean papers of a whole audit, hand counts included."""
        return self.price.papers


@dataclass(frozen=True)
class Comparison(Tabular):
    """The answer to `audit compare`. There are so many `boards` at each of the seats' `sites`.

    `bought` is the lowest risk limit that the `budget` of hours buys for each goal, if it buys any.
    `why_no_swing` is set if `swings` or the `next_election` were asked for and cannot be given.
    """

    election: Election
    error_rate: float
    boards: int
    sites: Mapping[str, str]
    full_count_hours: float
    designs: tuple[PricedDesign, ...]
    budget: float | None
    bought: Mapping[Goal, float | None]
    cautions: tuple[Caution, ...]
    notices: tuple[str, ...]
    catalogue: Catalogue = field(compare=False)
    swings: tuple[SwungParliament, ...] = ()
    next_election: NextElection | None = field(default=None, compare=False)
    why_no_swing: str | None = None

    def __repr__(self) -> str:
        return f"Comparison({self.election.name!r}, designs={len(self.designs)})"

    def _rows(self) -> list[dict[str, object]]:
        return [{name: getattr(design, name) for name in _COLUMNS} for design in self.designs]

    def _sentences(self) -> list[str]:
        answer = (
            f"{self.election.name}: each design at an error rate of {100 * self.error_rate:g}%. A "
            f"full count takes {self.full_count_hours:,.0f} hours."
        )
        return [answer, *(caution.message for caution in self.cautions)]

    @property
    def recommended(self) -> list[PricedDesign]:
        """The design to choose for each goal and risk limit, where any is available."""
        return [design for design in self.designs if design.recommended and not design.swing]


def compare_designs(
    election: Election,
    *,
    risk_limits: Sequence[float] | float | None = None,
    error_rate: float = USUAL_ERROR_RATE,
    boards: int = 1,
    sites: str | PathLike[str] | None = None,
    budget: float | None = None,
    incidents: Incidents | None = None,
    swings: Sequence[float] | float = (),
    next_election: bool = False,
    spread: SwingSpread | None = None,
    work: Work | None = None,
) -> Comparison:
    """Price every design for each goal and risk limit, each at the least hours.

    The risk limit is 5% by default; or, with a `budget` of hours, the lowest that it buys.
    `boards`, `sites` and `incidents` are as for `plan_audit`. Each design is priced again for
    each of the `swings`, in points, and for a `next_election` whose swings have this `spread`.
    """
    work, notices = work or Work(), list[str]()
    limits = [risk_limits] if isinstance(risk_limits, float | int) else list(risk_limits or ())
    check_rates(limits, error_rate)
    if budget is not None and not 0 < budget < math.inf:
        raise AuditError("The budget must be a number of hours, above 0.")
    swings = [swings] if isinstance(swings, float | int) else list(swings)
    if not all(abs(swing) <= LARGEST_SWING for swing in swings):
        raise AuditError(f"A swing must be from -{LARGEST_SWING} to {LARGEST_SWING} points.")
    site_of = read_staffing(election, election.seats, boards, sites, notices)
    catalogue = Catalogue(election, read_exposure(election, incidents, notices), work)
    given = _files_and_staff(election, incidents, boards, sites)
    designs, bought = [], dict[Goal, float | None]()
    for goal in catalogue.goals:
        claims = {setup: catalogue.claims(setup, goal) for setup in catalogue.setups}
        if budget is not None:
            bought[goal] = _lowest_limit(catalogue, goal, error_rate, budget)
        asked = [*limits, *filter(None, [bought.get(goal)])] or [USUAL_RISK_LIMIT]
        for limit in sorted(set(asked)):
            for setup in filter(claims.get, claims):
                price = catalogue.price(setup, claims[setup], limit, error_rate)
                options = ["--goal", goal, "--method", setup.method, "--risk", f"{limit:g}"]
                options += ["--error-rate", f"{error_rate:g}", "--minimise", "hours"]
                command = as_typed("plan", *given, *options)
                days = price.days(boards, site_of)
                design = PricedDesign(goal, setup, limit, price, days, command)
                designs.append(replace(design, unconfirmed=_unconfirmed(catalogue, setup, goal)))
    comparison = Comparison(
        election=election,
        error_rate=error_rate,
        boards=boards,
        sites=site_of,
        full_count_hours=catalogue.shelves(catalogue.setups[0]).full_count_hours,
        designs=recommend(designs),
        budget=budget,
        bought=bought,
        cautions=(
            *on_the_count(election),
            *on_the_papers(election.seats),
            *_out_of_reach(catalogue),
        ),
        notices=tuple(notices),
        catalogue=catalogue,
    )
    if not (swings or next_election or spread):
        return comparison
    if why := why_no_swing(election):
        return replace(comparison, why_no_swing=why)
    finalists = Finalists(catalogue)
    if next_election or spread:
        outlook = NextElection(finalists, spread or SwingSpread())
        comparison = _with_next_election(comparison, outlook, work)
    return _with_swings(comparison, finalists, sorted({0.0, *swings})) if swings else comparison


def _with_next_election(comparison: Comparison, outlook: NextElection, work: Work) -> Comparison:
    designs: list[PricedDesign] = []
    for design in comparison.designs:
        work.progress("Pricing the next election", len(designs), len(comparison.designs))
        cost = outlook.cost(design.setup, design.goal, design.risk_limit, comparison.error_rate)
        designs.append(replace(design, next_election=cost))
    return replace(comparison, designs=tuple(designs), next_election=outlook)


def _with_swings(comparison: Comparison, finalists: Finalists, swings: list[float]) -> Comparison:
    elections, designs = finalists.swung(swings), list(comparison.designs)
    for (row, swing), real in product(enumerate(swings), comparison.designs):
        if swing:
            price = elections.price(
                row, real.setup, real.goal, real.risk_limit, comparison.error_rate
            )
            days = price.days(comparison.boards, comparison.sites)
            designs.append(
                replace(real, price=price, days=days, command=None, swing=swing, next_election=None)
            )
    results = tuple(elections.parliament(*each) for each in enumerate(swings))
    return replace(comparison, designs=recommend(designs), swings=results)


def recommend(designs: Iterable[PricedDesign]) -> tuple[PricedDesign, ...]:
    """The same designs, with the quickest available one marked for each goal, limit and swing.

    One that confirms fewer seats is not chosen for being quicker.
    """
    designs, best = list(designs), dict[object, PricedDesign]()
    for design in sorted(designs, key=lambda design: (len(design.unconfirmed), design.hours)):
        if design.available:
            best.setdefault((design.goal, design.risk_limit, design.swing), design)
    chosen = set(map(id, best.values()))
    return tuple(replace(design, recommended=id(design) in chosen) for design in designs)


def _files_and_staff(
    election: Election, incidents: Incidents | None, boards: int, sites: object
) -> list[object]:
    """The arguments of `audit plan` that every design shares."""
    options = {
        "--data": election.files.data,
        "--incidents": None if isinstance(incidents, Mapping) else incidents,
        "--boards": boards if boards > 1 else None,
        "--sites": sites,
    }
    given = (word for option in options.items() if option[1] for word in option)
    return [election.files.given_as, *given]


def _lowest_limit(
    catalogue: Catalogue, goal: Goal, error_rate: float, budget: float
) -> float | None:
    """The lowest limit at which the mean hours of a design are within the budget.

    Only the designs that are available count, if any is.
    """
    setups = [setup for setup in catalogue.setups if not setup.needs] or catalogue.setups
    tested = [(setup, claims) for setup in setups if (claims := catalogue.claims(setup, goal))]

    def affordable(limit: float) -> bool:
        return any(catalogue.price(*each, limit, error_rate).hours <= budget for each in tested)

    index = bisect_left(BUDGET_LIMITS, True, key=affordable)
    return BUDGET_LIMITS[index] if index < len(BUDGET_LIMITS) else None


def _unconfirmed(catalogue: Catalogue, setup: Setup, goal: Goal) -> tuple[str, ...]:
    seats = catalogue.election.seats if goal is Goal.SEATS else ()
    contested = (seat for seat in seats if seat.challengers)
    return tuple(s.name for s in contested if not catalogue.leads(setup, s.name, s.challengers))


def _out_of_reach(catalogue: Catalogue) -> list[Caution]:
    """The caution for seats that the votes in doubt put beyond some design."""
    election, setups = catalogue.election, catalogue.setups
    lost = {seat for setup in setups for seat in _unconfirmed(catalogue, setup, Goal.SEATS)}
    message = (
        "The votes in doubt may be enough to have changed {}. A design that cannot confirm a "
        "winner is priced without that."
    )
    at_stake = election.coalitions and claims_for(election, election.seats, Goal.MAJORITY)
    if at_stake and not any(catalogue.claims(setup, Goal.MAJORITY) for setup in setups):
        message += " No sample can confirm who governs."
    return about("not-auditable", sorted(lost), message)
