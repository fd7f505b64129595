"""Refuse stages that no count could give: only those with the fewest votes can lose any.

Stages are taken on trust, so this is all that stands between a mistyped tally and a wrong member.
A table may leave stages out, exclude several at once, or move one candidate's papers in parts.
"""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from audit.common.errors import InputError

Stage: TypeAlias = Mapping[str, Fraction]


def quota_of(stages: Sequence[Stage], members: int) -> int:
    """The votes that elect a member."""
    return sum(stages[0].values()) // (members + 1) + 1


def check_exclusions(
    stages: Sequence[Stage], elected: Collection[str], out_first: Collection[str], label: str
) -> None:
    """Raise unless each stage could follow the last, and the last could elect these members.

    Those `out_first`, such as undeclared write-ins, go out whatever their tallies.
    """
    quota = quota_of(stages, len(elected))
    # At the end, the members may have gained any number of votes, and all the others are out.
    end = dict.fromkeys(elected, Fraction(quota))
    has_quota: set[str] = set()
    for number, (before, after) in enumerate(pairwise([*stages, end]), 1):
        has_quota |= {name for name, tally in before.items() if tally >= quota}
        free = sum(max(before.get(name, 0) - quota, 0) for name in has_quota)
        free += sum(before.get(name, 0) for name in out_first)
        hopeful = [name for name in {**before, **after} if name not in {*has_quota, *out_first}]
        if pair := _out_of_turn(hopeful, before, after, Fraction(free)):
            higher, lower = pair
            if after is end:
                problem = f"{lower} is marked as elected, but cannot overtake {higher}"
                cure = "Give every stage, and check the column 'Elected'."
            else:
                problem = f"{higher} loses votes, though {lower} has fewer"
                cure = "Check both tallies. Give each a figure in every stage until they are out."
            raise InputError(label, f"after stage {number}, {problem}. {cure}")


def _out_of_turn(
    hopeful: Sequence[str], before: Stage, after: Stage, free: Fraction
) -> tuple[str, str] | None:
    """One who goes out, with one who stays and must have had fewer. `free` votes were to move."""
    was = {name: before.get(name, Fraction(0)) for name in hopeful}
    going = sorted((n for n in hopeful if after.get(n, 0) < was[n]), key=was.__getitem__)
    staying = [name for name in hopeful if name not in going and after.get(name)]
    of_others = Fraction(0)
    for leaver in going:
        # Papers that are still being moved were not held back for another's exclusion.
        gain = free if after.get(leaver) else free + of_others
        for stayer in staying:
            if min(was[stayer] + gain, after[stayer]) < was[leaver]:
                return leaver, stayer
        of_others += was[leaver]
    return None
