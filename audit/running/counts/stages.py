"""Whom the stages of a hand count of several members elect, if a count could give them.

Stages are taken on trust, so this is all that stands between a mistyped tally and a wrong member.
A table may leave stages out, exclude several at once, or move one candidate's papers in parts.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import pairwise

from audit.common.errors import InputError
from audit.common.names import join
from audit.election.model import Seat
from audit.running.counts.tally_sheet import Stage, TallySheet

_GIVE_TOTALS = "Give each candidate's total after each stage, and not the votes transferred."


def members_elected(seat: Seat, sheet: TallySheet) -> tuple[str, ...]:
    """The members that a count's stages elect, with any whom the sheet marks as elected."""
    assert seat.poll is not None
    stages = [stage for _, stage in sorted(sheet.rounds.items()) if any(stage.values())]
    if not stages:
        raise InputError(sheet.file, f"nobody has a vote in {seat.name}. Give its tallies.")
    if any(tally.denominator > 1 for tally in stages[0].values()):
        problem = f"stage 1 of {seat.name} has a fraction of a vote."
        raise InputError(sheet.file, f"{problem} It must hold the first preferences.")
    going_out = _check_transfers(stages, seat.members, sheet.file)
    shown = _shown_elected(stages, seat.members, sheet.file)
    elected, marked = tuple(dict.fromkeys((*shown, *sheet.elected))), sheet.elected
    if len(elected) != len(seat.winners) or (marked and set(marked) != set(elected)):
        problem = f"the stages of {seat.name} elect {join(shown) or 'nobody'} for certain"
        if marked:
            problem += f", and it marks {join(marked)} as elected"
        raise InputError(
            sheet.file,
            f"{problem}. Give every stage; and if a lot decided, mark all {len(seat.winners)} "
            "members in a column 'Elected'.",
        )
    if out := [name for name in elected if name in going_out or name in sheet.eliminated]:
        problem = f"{out[0]} is excluded or loses votes, and yet is elected."
        raise InputError(sheet.file, f"{problem} {_GIVE_TOTALS}")
    out_first = [seat.candidates[candidate] for candidate in seat.poll.excluded_first]
    _check_exclusions(stages, elected, out_first, sheet.file)
    return elected


def _quota(stages: Sequence[Stage], members: int) -> int:
    return sum(stages[0].values()) // (members + 1) + 1


def held_in_each(stages: Sequence[Stage], members: int) -> list[Fraction]:
    """The votes that candidates hold at each stage. A member with no figure keeps a quota."""
    quota, has_quota, totals = _quota(stages, members), set[str](), []
    for stage in stages:
        left_out = sum(not stage.get(name) for name in has_quota)
        totals.append(sum(stage.values(), Fraction(quota * left_out)))
        has_quota |= {name for name, tally in stage.items() if tally >= quota}
    return totals


def _check_transfers(stages: Sequence[Stage], members: int, label: str) -> set[str]:
    """Raise if votes appear, or leave anybody but a member or one who is being excluded.

    Returns everyone who has lost votes without having had a quota.
    """
    quota, held = _quota(stages, members), held_in_each(stages, members)
    has_quota, going_out = set[str](), set[str]()
    for number, (before, after) in enumerate(pairwise(stages), 2):
        has_quota |= {name for name, tally in before.items() if tally >= quota}
        lower = [name for name, tally in before.items() if after.get(name, 0) < tally]
        part_way = [name for name in lower if name not in has_quota and after.get(name)]
        # Rounding can give back a fraction of a vote for each candidate.
        if held[number - 1] > min(held[0], held[number - 2]) + len(after):
            problem = f"stage {number} has more votes than stage {number - 1}."
        elif len(part_way) > 1:
            problem = f"in stage {number}, {join(part_way, most=5)} lose votes, and are not out."
        elif short := [name for name in has_quota if 0 < after.get(name, 0) <= quota - 1]:
            problem = f"in stage {number}, {min(short)} falls below the quota of {quota:,}."
        elif back := [name for name in going_out if after.get(name, 0) > before.get(name, 0)]:
            problem = f"in stage {number}, {min(back)} gains votes after losing some."
        else:
            going_out |= set(lower) - has_quota
            continue
        raise InputError(label, f"{problem} {_GIVE_TOTALS}")
    return going_out


def _shown_elected(stages: Sequence[Stage], members: int, label: str) -> list[str]:
    """Whom the stages elect, as far as they show: by the quota, and then as the last ones left."""
    quota = _quota(stages, members)
    elected: list[str] = []
    for stage in stages:
        highest_first = sorted(stage, key=stage.__getitem__, reverse=True)
        elected += [name for name in highest_first if stage[name] >= quota and name not in elected]
    if len(elected) > members:
        problem = f"{join(elected)} each reach the quota of {quota:,}, for {members} members."
        raise InputError(label, f"{problem} Check the stages.")
    return elected + _last_left(stages[-1], elected, members - len(elected), quota)


def _last_left(stage: Stage, elected: Sequence[str], vacancies: int, quota: int) -> list[str]:
    """The leaders of a last stage, if nothing that is still to move could overtake them."""
    highest_first = sorted(stage, key=stage.__getitem__, reverse=True)
    left = [name for name in highest_first if name not in elected and stage[name]]
    if not 0 < vacancies <= len(left):
        return []
    waiting = sum(stage[name] - quota for name in elected if stage.get(name, 0) > quota)
    behind = sum(stage[name] for name in left[vacancies:])
    is_certain = len(left) == vacancies or stage[left[vacancies - 1]] > behind + waiting
    return left[:vacancies] if is_certain else []


def _check_exclusions(
    stages: Sequence[Stage], elected: Collection[str], out_first: Collection[str], label: str
) -> None:
    """Raise unless each stage could follow the last, and the last could elect these members.

    Those `out_first`, such as undeclared write-ins, go out whatever their tallies.
    """
    quota = _quota(stages, len(elected))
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
    """An excluded candidate and a continuing one who must have had fewer votes, if there are such.

    `free` is the votes that were still to be transferred.
    """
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
