"""How many members each seat elects, and the rule that a seat with several is counted by."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, join, tidy
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from audit.election.rules import Rules, is_write_in
from audit.inputs.readers.raw import RawSeat
from margins import Contest, MarginError

if TYPE_CHECKING:  # elections of single members start without it
    from margins.stv import Poll, Rule

_OFFERED = "scotland, rctab, nsw-local or senate"


def stated_members(files: ElectionFiles, seat: str) -> int | None:
    """The number of members that the election file gives for a seat; None if it gives none."""
    members = files.spec.members
    if isinstance(members, dict):
        return next((n for name, n in members.items() if fold(name) == fold(seat)), None)
    return members


def check_counting(files: ElectionFiles, seats: Collection[str]) -> None:
    """Raise an error if 'counting' names an unknown rule, or 'members' an unknown seat."""
    if files.spec.counting:
        _rule(files.spec.counting, files.document.at("counting"))
    if isinstance(files.spec.members, dict):
        for name in files.spec.members:
            with blame(files.document.at("members", name)):
                find(name, seats, "seat")


def find_members(files: ElectionFiles, raw: RawSeat, notices: list[str]) -> int:
    """How many a seat elects: by the election file, or else by its own file, or else one."""
    stated, in_file = stated_members(files, raw.name), raw.terms.members
    if stated and in_file and stated != in_file:
        notices.append(
            f"{raw.name} is counted for {stated}, as the election file says under 'members'. Its "
            f"own file says {in_file} ({raw.terms.where})."
        )
    return stated or in_file or 1


def find_rule(files: ElectionFiles, raw: RawSeat, members: int, notices: list[str]) -> "Rule":
    """The rule that the election file gives, or else the one that the seat's file implies."""
    if files.spec.counting:
        return _of_its_time(files, _rule(files.spec.counting, files.document.at("counting")))
    terms = raw.terms
    where = files.document.at("members") if stated_members(files, raw.name) else terms.where
    if not terms.counting:
        raise InputError(
            where,
            f"this is a multi-winner contest, for {members} seats, and nothing says how {raw.name} "
            f"is counted. Give 'counting' in an election file: {_OFFERED}. If it elects one, give "
            "'members: 1'.",
        )
    rule = _rule(terms.counting, raw.label, f"{terms.because}. ")
    notice = (
        f"A contest with several members is counted by the rule '{rule.name}', because "
        f"{terms.because}. 'counting' in an election file would confirm or change that."
    )
    if notice not in notices:
        notices.append(notice)
    return _of_its_time(files, rule)


def _of_its_time(files: ElectionFiles, rule: "Rule") -> "Rule":
    """The rule; or, for a plan made before the Senate's ties were corrected, the one it had."""
    from margins.stv.rules import FORMER_SENATE, SENATE

    return FORMER_SENATE if rule == SENATE and files.edition < 3 else rule


def follow_counting(files: ElectionFiles, notices: list[str]) -> None:
    """Under 'nsw-local', end a ranking at a gap, unless the election file says otherwise."""
    spec, written = files.spec, files.document.value.get("rules")
    if files.edition < 3 or not spec.counting or spec.rules.skipped_ranks == "stop":
        return
    if _rule(spec.counting, files.document.at("counting")).name != "nsw-local":
        return
    if isinstance(written, dict) and "skipped_ranks" in written:
        notices.append(
            f"The election file has 'skipped_ranks: {spec.rules.skipped_ranks}', which is "
            "followed. But the law of 'nsw-local' counts only the preferences before a gap "
            "(Schedule 5, clause 2). To follow the law, leave that line out."
        )
    else:
        files.spec = spec.model_copy(update={"rules": replace(spec.rules, skipped_ranks="stop")})


def _rule(name: str, where: str, reason: str = "") -> "Rule":
    from margins.stv import rule_named

    try:
        return rule_named(re.sub(r"[\s_]+", "-", name.strip()))
    except MarginError as error:
        raise InputError(where, f"{reason}{error}") from None


def ballot_rules(rules: Rules, rule: "Rule | None") -> Rules:
    """The ballot rules for a count. RCTab's keeps write-ins, as they add to its quota."""
    if rule and rule.name == "rctab" and rules.write_ins == "as-declared":
        return replace(rules, write_ins="candidate")
    return rules


def make_poll(contest: Contest, members: int, rule: "Rule", rules: Rules) -> "Poll":
    """The contest ready for an STV count. Any line for write-ins is excluded first."""
    from margins.stv import Poll

    write_ins = frozenset(c for c, name in enumerate(contest.candidates) if is_write_in(name))
    if ballot_rules(rules, rule) is rules or write_ins == contest.everyone:
        write_ins = frozenset()
    return Poll(contest, members, rule, excluded_first=write_ins)


def refuse_without_ballots(files: ElectionFiles, seats: Sequence[Seat]) -> None:
    """Raise an error if a seat elects several, but has only tallies or saved margins."""
    bare = [seat.name for seat in seats if not seat.votes.has_ballots and seat.challengers]
    if several := [name for name in bare if (stated_members(files, name) or 1) > 1]:
        raise InputError(
            files.document.at("members"),
            f"there are no ballots for {join(several, most=3)}. With several members, neither "
            "tallies nor saved margins give a margin. Give the ballots.",
        )


def refuse_published(files: ElectionFiles, seats: Sequence[Seat]) -> None:
    """Raise an error if official tallies are given for a seat that elects several."""
    tallied = set(map(fold, files.tallied))
    if several := [seat.name for seat in seats if seat.poll and fold(seat.name) in tallied]:
        raise InputError(
            files.document.at("tallies"),
            f"there are tallies for {join(several, most=3)}, with several members. Those give no "
            "margins. Leave them out, and give the declared members under 'winners'.",
        )


def name_apart(raws: Sequence[RawSeat], listed: Collection[str], notices: list[str]) -> None:
    """Name contests for their files where they share a title, but not their candidates.

    A ward keeps its title from one election to the next. Folded titles that are `listed` under
    'seat_names' are left alone.
    """
    titled: dict[str, list[RawSeat]] = {}
    for raw in raws:
        if raw.declared and raw.terms.members and fold(raw.name) not in listed:
            titled.setdefault(fold(raw.name), []).append(raw)
    for alike in titled.values():
        lists = {frozenset(map(fold, raw.candidates)) for raw in alike}
        if len(lists) == len(alike) > 1 and any(raw.terms.members != 1 for raw in alike):
            title = alike[0].name
            for raw in alike:
                raw.name = tidy(raw.file.stem.replace("_", " "))
            notices.append(
                f"{len(alike)} contests are titled '{title}', with different candidates. They are "
                f"named for their files: {join([raw.name for raw in alike], most=4)}."
            )
