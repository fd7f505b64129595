"""Set the seats against a commission's list of the members elected."""

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from audit.files.source import read_source
from audit.inputs.loading.aliases import by_alias
from audit.inputs.loading.winners import as_declared
from audit.inputs.readers.dispatch import read_members
from audit.inputs.readers.results.aec_members import Member


def with_members_elected(files: ElectionFiles, seats: list[Seat], notices: list[str]) -> list[Seat]:
    """The seats, once checked against the AEC's list of members, if one was given."""
    aliases = by_alias(files.spec.seat_names)
    for source in map(read_source, files.paths("members")):
        listed = {
            fold(aliases.get(fold(member.division), member.division)): member
            for member in read_members(source)
        }
        notices += source.notices
        _check_size(source.label, listed, seats)
        told = len(notices)
        seats = [_with_member(files, seat, listed[fold(seat.name)], notices) for seat in seats]
        if len(notices) == told:
            notices.append(
                f"{source.label} agrees on the {plural(len(seats), 'seat')} and winners."
            )
    return seats


def _check_size(label: str, listed: dict[str, Member], seats: list[Seat]) -> None:
    """Raise an error unless the list of members and the tallies have just the same seats."""
    read = {fold(seat.name) for seat in seats}
    if lacking := [member.division for key, member in listed.items() if key not in read]:
        raise InputError(
            label,
            f"it lists {plural(len(listed), 'member')}, but there are no tallies for "
            f"{join(lacking, most=8)}. Give the tallies of the whole House; or, for some seats "
            "alone, move this list away.",
        )
    if unlisted := [seat.name for seat in seats if fold(seat.name) not in listed]:
        problem = f"it lists no member for {join(unlisted, most=8)}."
        raise InputError(label, f"{problem} Keep the whole files of one election, or move it away.")


def _with_member(files: ElectionFiles, seat: Seat, member: Member, notices: list[str]) -> Seat:
    stated = f"{member.given} {member.surname}".strip()
    stated = by_alias(files.spec.names).get(fold(stated), stated)
    # The AEC's files differ in how much of a given name they have.
    same = [name for name in seat.candidates if fold(name) == fold(stated)]
    alike = same or [name for name in seat.candidates if fold(member.surname) in fold(name)]
    if seat.winner_name in alike:
        return seat
    if member.is_final:
        return as_declared(seat, alike if len(alike) == 1 else [stated], member.where)
    notices.append(
        f"{member.where} lists {stated} for {seat.name}, whose tallies elect {seat.winner_name}. "
        "The list says that it is not final, so the tallies stand."
    )
    return seat
