"""One mixed incident shared out between seats, to change several of them at once.

Seats trade one kind of ballot for another at different rates, so the cheapest seats cannot just
be added up. Each seat keeps a frontier of order ends that covers all its ways to change. A master
program picks seats, an end for each, and their shares of the incident. An end enters it through
its gaps, which is a relaxation, until it has been picked and completed; from then on it enters
through its full model. The master's optimum is a lower bound that rises to the true one.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from margins.contest import Candidates, Contest, Order
from margins.cost import Cost, Kind, Place
from margins.errors import WitnessError
from margins.incident.places import without_whole_places
from margins.incident.seat import Incident
from margins.search import LARGEST_MODEL, Search, model, solver
from margins.search.bounds import fewest_to_close, gaps
from margins.search.tallies import Integers, Tallies
from margins.witness import Witness, replay

_FIRST_EXPANSIONS = 200
_ROUNDS_FOR_SHORTFALL = 12  # once the answer is "could not", further rounds only refine by how much


@dataclass(frozen=True)
class SharedResult:
    """Bounds on the changed ballots needed beside the missing and ineligible ones.

    `witnesses` achieves `upper`.
    """

    lower: int
    upper: int
    witnesses: Mapping[str, Witness]


@dataclass(eq=False)
class _End:
    order: Order
    gap: Integers
    paths: model.Paths | None = None


class _Frontier:
    """Ends of orders that between them cover every way for a seat to go to its targets.

    Unless the places' alterations `are_shared` with other seats, the gaps allow for them already.
    """

    def __init__(
        self, contest: Contest, targets: Candidates, places: Sequence[Place], are_shared: bool
    ) -> None:
        self.contest, self._targets, self.places = contest, targets, places
        self.tallies = self._outside = Tallies(contest)
        self._refilled, self.are_shared = 0, are_shared
        if places and not are_shared:
            rest, cost = without_whole_places(contest, Incident(), places)
            self._outside, self._refilled = Tallies(rest), cost.free_added
        none = np.zeros(len(contest.candidates) - 1, np.int64)
        self.ends = [_End((target,), none) for target in sorted(targets)]
        for _ in range(_FIRST_EXPANSIONS):
            if self._whole(self.cheapest()):
                break
            self._expand(self.cheapest())

    def cheapest(self) -> _End:
        return min(self.ends, key=lambda end: (end.gap[0], -len(end.order), end.gap.sum()))

    def undominated(self) -> list[_End]:
        """The ends that the master needs: not those whose gaps exceed an unmodelled end's."""
        loose: list[_End] = []
        for end in sorted((e for e in self.ends if not e.paths), key=lambda e: e.gap.sum()):
            if not any((other.gap <= end.gap).all() for other in loose):
                loose.append(end)
        return loose + [end for end in self.ends if end.paths]

    def best_for(self, share: Cost, deadline: float) -> Witness:
        """The fewest changed ballots that turn the seat, beside a share of the other kinds."""
        found = Search(self.contest, share).margin(self._targets, deadline - time.monotonic())
        assert found.witness is not None
        return found.witness

    def modelled(self, order: Order) -> _End:
        """A whole order with its model, apart from the frontier."""
        return _End(
            order, np.zeros(0, np.int64), model.find_paths(self.tallies, order, self.places)
        )

    def complete(self, end: _End, share: Cost) -> None:
        """Follow an end to the whole order that best suits a share, and model that order."""
        while not self._whole(end):
            end = min(self._expand(end), key=lambda e: (fewest_to_close(e.gap, share), e.gap.sum()))
        end.paths = end.paths or model.find_paths(self.tallies, end.order, self.places)

    def _whole(self, end: _End) -> bool:
        return len(end.order) == len(self.contest.candidates)

    def _expand(self, end: _End) -> list[_End]:
        found = gaps(self._outside, frozenset(end.order))
        children = []
        for candidate, step in zip(found.outsiders, found.just_before, strict=True):
            gap = end.gap.copy()
            to_close = np.maximum(step, found.any_time) - self._refilled
            gap[: len(step)] = np.maximum(gap[: len(step)], to_close)
            children.append(_End((candidate, *end.order), gap))
        self.ends.remove(end)
        self.ends += children
        return children


_Option = tuple[_Frontier, _End]


def share_incident(
    seats: Sequence[tuple[Contest, Candidates, Sequence[Place]]],
    needed: int,
    incident: Incident,
    in_places: Incident,
    time_limit: float,
) -> SharedResult:
    """The fewest changed ballots that, with the rest of the incident, turn `needed` seats.

    Besides that, the seats' places may have the alterations `in_places` between them.
    """
    deadline = time.monotonic() + time_limit
    every_place = [place for _, _, places in seats for place in places]
    goes_round = in_places.changed >= sum(place.size for place in every_place)
    are_shared = not (goes_round and all(place.is_whole for place in every_place))
    frontiers = [_Frontier(*seat, are_shared) for seat in seats]
    closest = sorted(frontiers, key=lambda frontier: frontier.cheapest().gap[0])[:needed]
    picked = [(frontier, frontier.cheapest(), Cost()) for frontier in closest]
    # Against one rival, a changed ballot closes a gap by two and any other by one.
    gap = sum(int(end.gap[0]) for _, end, _ in picked)
    gap -= (in_places.size + in_places.changed) * are_shared
    lower = max(0, (gap - incident.missing - incident.ineligible + 1) // 2)
    best: dict[str, Witness] = {}
    spare_rounds = _ROUNDS_FOR_SHORTFALL
    while picked and spare_rounds:
        # Each seat's best order for its share is one way. Sharing out afresh may improve on it.
        alone = {f.contest.name: f.best_for(share, deadline) for f, _, share in picked}
        best = min(filter(None, (best, alone)), key=_changed)
        small = all(len(f.contest.candidates) <= LARGEST_MODEL for f, _, _ in picked)
        if small and _changed(best) > max(lower, incident.changed):
            orders = [(f, f.modelled(alone[f.contest.name].order)) for f, _, _ in picked]
            afresh = _reshare(orders, incident, in_places, deadline)
            best = min(filter(None, (best, afresh)), key=_changed)
        if not small or _changed(best) <= max(lower, incident.changed):
            break
        for frontier, end, share in picked:
            frontier.complete(end, share)
        options = [(frontier, end) for frontier in frontiers for end in frontier.undominated()]
        master = _master(options, needed, incident, in_places)
        solution = solver.solve_with_highs(master, deadline)
        lower = max(lower, solution.bound)
        picked = [
            (frontier, end, _share(block, frontier.places))
            for (frontier, end), block in zip(options, master.option.values(), strict=True)
            if solution.found and block.in_use.value and lower < _changed(best)
        ]
        spare_rounds -= lower > incident.changed
    if _changed(best) < lower:
        raise WitnessError("A bound for the parliament exceeds a replayed change.")
    return SharedResult(lower, _changed(best), best)


def _changed(witnesses: Mapping[str, Witness]) -> int:
    return sum(witness.price(Kind.CHANGED) for witness in witnesses.values())


def _share(block: Any, places: Sequence[Place]) -> Cost:
    """The part of the incident that a solved block was given."""
    given = tuple(
        replace(place, changed=block.changed_at[k].value, ineligible=block.removed_at[k].value)
        for k, place in enumerate(places)
    )
    return Cost(Kind.CHANGED, block.total[Kind.ADDED].value, block.total[Kind.REMOVED].value, given)


def _reshare(
    whole: list[_Option], incident: Incident, in_places: Incident, deadline: float
) -> dict[str, Witness]:
    """The best way to make all these orders happen, replayed; nothing if the solver gave up."""
    master = _master(whole, len(whole), incident, in_places)
    found = {}
    if solver.solve_with_highs(master, deadline).found:
        for (frontier, end), block in zip(whole, master.option.values(), strict=True):
            assert end.paths is not None
            witness = Witness(model.read_changes(block, end.paths, frontier.tallies), end.order)
            replay(frontier.contest, witness)
            found[frontier.contest.name] = witness
    return found


def _master(options: list[_Option], needed: int, incident: Incident, in_places: Incident) -> Any:
    master = pyo.ConcreteModel()
    master.option = pyo.Block(range(len(options)))
    master.rules = pyo.ConstraintList()
    blocks = list(master.option.values())
    of_seat: dict[_Frontier, list[Any]] = {}
    for (frontier, end), block in zip(options, blocks, strict=True):
        block.in_use = pyo.Var(domain=pyo.Binary)
        of_seat.setdefault(frontier, []).append(block.in_use)
        model.add_totals(block, frontier.places)
        changed, added, removed = (block.total[kind] for kind in Kind)
        if frontier.are_shared:
            changed = changed + pyo.quicksum(block.changed_at.values())
            removed = removed + pyo.quicksum(block.removed_at.values())
        for q, gap in enumerate(end.gap.tolist(), 1):
            if gap > 0:
                master.rules.add((q + 1) * changed + added + q * removed >= gap * block.in_use)
        if end.paths:
            model.add_order(block, end.paths, in_use=block.in_use)
    for choices in of_seat.values():
        master.rules.add(pyo.quicksum(choices) <= 1)
    master.rules.add(pyo.quicksum(block.in_use for block in blocks) == needed)
    for kind in (Kind.ADDED, Kind.REMOVED):
        master.rules.add(pyo.quicksum(b.total[kind] for b in blocks) <= incident.amount(kind))
    if rewritten := [number for block in blocks for number in block.changed_at.values()]:
        taken_out = [number for block in blocks for number in block.removed_at.values()]
        master.rules.add(pyo.quicksum(rewritten) <= in_places.changed)
        master.rules.add(pyo.quicksum(taken_out) <= in_places.ineligible)
    master.fewest = pyo.Objective(expr=pyo.quicksum(b.total[Kind.CHANGED] for b in blocks))
    return master
