"""One mixed incident shared out between seats that are known by their tallies."""

from collections.abc import Mapping

from margins.contest import Candidates
from margins.cost import Cost, Kind
from margins.published.lower import lower_bound
from margins.published.rounds import Published
from margins.published.upper import Recipe, upper_bound


def share_between(
    seats: Mapping[str, tuple[Published, Candidates]], needed: int, cost: Cost
) -> tuple[int, int, dict[str, Recipe]]:
    """Bounds on the changed ballots that turn `needed` seats, and recipes for the upper one.

    The seats share the free additions and removals of `cost` between them.
    """
    free = cost.free_added + cost.free_removed

    def least(each: Cost) -> int:
        return sum(sorted(lower_bound(*seat, each)[0] for seat in seats.values())[:needed])

    # In the test of `lower`, taking a ballot off a tally does at least as much as handing one out.
    # So a seat's share is worth no more than removals: two if changed, and otherwise one.
    as_removals = (least(Cost(Kind.REMOVED)) - free + 1) // 2
    lower = max(least(cost), least(Cost()) - free, as_removals)
    closest = sorted(seats, key=lambda name: upper_bound(*seats[name], Cost())[0])[:needed]
    ways = [_in_turn(seats, names, cost) for names in (closest, closest[::-1])]
    return lower, *min(ways, key=lambda way: way[0])


def _in_turn(
    seats: Mapping[str, tuple[Published, Candidates]], names: list[str], cost: Cost
) -> tuple[int, dict[str, Recipe]]:
    """Each seat takes what it can use of the free ballots that are left."""
    recipes = {}
    for name in names:
        _, recipes[name] = upper_bound(*seats[name], cost)
        added, removed = map(recipes[name].size, (Kind.ADDED, Kind.REMOVED))
        cost = Cost(Kind.CHANGED, cost.free_added - added, cost.free_removed - removed)
    return sum(recipe.size(Kind.CHANGED) for recipe in recipes.values()), recipes
