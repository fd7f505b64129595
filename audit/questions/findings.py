"""The answer to `audit check`: by how much an incident falls short of each change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from audit.election.cautions import Caution, on_contenders, on_the_count
from audit.election.channels import SeatIncident
from audit.election.model import Election
from audit.questions.asking import Answers, on_route
from audit.questions.margins import way_of
from margins import Kind, Margin, Witness
from margins.contest import Candidates
from margins.incident import Incident
from margins.parliament import ParliamentMargin, Route, parliament_margin
from margins.published import Recipe


@dataclass(frozen=True)
class Chance:
    """There were so many `changes` of outcome in so many `runs`."""

    changes: int
    runs: int

    @property
    def share(self) -> float:
        """The share of the runs in which the outcome changed."""
        return self.changes / self.runs

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's 95% interval. It allows for the number of runs, and nothing else.

        >>> [round(end, 4) for end in Chance(0, 100).interval]  # 1 - 0.025 ** (1 / 100)
        [0.0, 0.0362]
        """
        from scipy.special import betaincinv

        changes, others = self.changes, self.runs - self.changes
        low = float(betaincinv(changes, others + 1, 0.025)) if changes else 0.0
        return low, float(betaincinv(changes + 1, others, 0.975)) if others else 1.0


@dataclass(frozen=True)
class Finding:
    """The incident falls from `short_by` to `short_by_at_most` ballots of one `kind` short.

    If it could have made the change, `seats` says where, and `witnesses` says how wherever there
    were ballots to replay, and `recipes` wherever there were only tallies. `short_by` is None if
    no number of ballots would be enough. Otherwise they would be in the seats `short_in`.

    A change is not `in_reach` if no incident in the same seats, however large, could make it.
    """

    kind: Kind
    short_by: int | None
    short_by_at_most: int | None
    seats: tuple[str, ...]
    witnesses: Mapping[str, Witness] = field(repr=False)
    recipes: Mapping[str, Recipe] = field(default_factory=dict, repr=False)
    short_in: tuple[str, ...] = ()
    in_reach: bool = True
    chance: Chance | None = None

    @property
    def ways(self) -> dict[str, Witness | Recipe]:
        """How each seat could have been changed."""
        return {**self.witnesses, **self.recipes}

    @property
    def could_change(self) -> bool | None:
        """None if the time limit, or the lack of ballots, leaves it open."""
        if self.short_by != 0:
            return False
        return True if self.short_by_at_most == 0 else None


@dataclass(frozen=True)
class IncidentReport:
    """The answer to `audit check`.

    `total` is an incident that may lie anywhere. Otherwise `located` gives each seat's own, in
    which a whole `channel` is so many changed papers. `incidents` has each seat's in detail.

    `targets` are those whose election is asked about: the losers, or whom `elect` names. Chances
    take the votes in doubt to be `like` those of a channel, or of "all". `settling_contenders` is
    an assumption that would settle something which is open.
    """

    election: Election
    seats: Mapping[str, Finding]
    parliament: tuple[tuple[Route, Finding], ...]
    located: Mapping[str, Incident]
    total: Incident | None = None
    channel: str | None = None
    unlabelled: int = 0
    contenders: int | None = None
    incidents: Mapping[str, SeatIncident] = field(default_factory=dict)
    targets: Mapping[str, Candidates] = field(default_factory=dict)
    routes: tuple[Route, ...] = ()
    elect: tuple[str, ...] = ()
    like: str | None = None
    settling_contenders: int | None = None
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        could = [name for name, finding in self.seats.items() if finding.could_change]
        routes = {route.coalition.name: finding.could_change for route, finding in self.parliament}
        return f"IncidentReport({self.election.name!r}, could_change={could}, parliament={routes})"

    @property
    def cautions(self) -> list[Caution]:
        """What this answer must not be quoted without."""
        return on_contenders(self.election.seats, self.contenders) + on_the_count(self.election)

    @property
    def findings(self) -> list[Finding]:
        """Those of the seats, and then those of the coalitions."""
        return [*self.seats.values(), *(finding for _, finding in self.parliament)]

    @property
    def outstanding(self) -> int | None:
        """The votes still to be counted, if that was asked."""
        given = [t.outstanding for t in self.incidents.values() if t.outstanding is not None]
        return (given[0] if self.total else sum(given)) if given else None

    @property
    def decided(self) -> bool | None:
        """Whether a majority is proved to stand, or else none to be in reach. None if not asked."""
        if self.elect or not self.parliament:
            return None
        governing = [f.could_change is False for r, f in self.parliament if r.change == "loses"]
        return (
            any(governing)
            if governing
            else all(f.could_change is False for _, f in self.parliament)
        )

    def is_elected(self, name: str) -> bool:
        """Whether those whom `elect` names have this seat already."""
        winners, targets = {*self.election.seat(name).winners}, self.targets[name]
        return bool(targets) and (targets <= winners or winners <= targets)


def of_seat(name: str, short: Margin | None, kind: Kind) -> Finding:
    """The finding for one seat, from its shortfall. It has none if nobody could be elected."""
    if short is None:
        return Finding(kind, None, None, (), {})
    found = _finding(kind, short.lower, short.upper, {name: short})
    return replace(found, short_in=(name,) if short.lower else ())


def of_route(route: Route, answers: Answers, kind: Kind, allowed: int = 0) -> Finding:
    """Add up a route's cheapest seats, less the ballots `allowed` to be shared among them."""
    return of_total(parliament_margin(route, on_route(route, answers)), kind, allowed)


def of_total(total: ParliamentMargin, kind: Kind, allowed: int = 0) -> Finding:
    """The finding for a route from its margin, less the ballots `allowed` to be shared."""
    if total.lower is None or total.upper is None:
        return Finding(kind, None, None, (), {})
    lower, upper = max(0, total.lower - allowed), max(0, total.upper - allowed)
    found = _finding(kind, lower, upper, {share.seat: share.margin for share in total.upper_shares})
    short_in = (share.seat for share in total.lower_shares if lower and share.margin.lower)
    return replace(found, short_in=tuple(short_in))


def _finding(kind: Kind, lower: int, upper: int, margins: Mapping[str, Margin]) -> Finding:
    """A shortfall; and, if there is none, the changes behind these seats' margins."""
    ways = {} if upper else {seat: way_of(margin) for seat, margin in margins.items()}
    witnesses = {seat: way for seat, way in ways.items() if isinstance(way, Witness)}
    recipes = {seat: way for seat, way in ways.items() if isinstance(way, Recipe)}
    return Finding(kind, lower, upper, tuple(ways), witnesses, recipes)
