"""The official winners and draws that files state, set against the count."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, join
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from audit.inputs.readers.terms import CountingTerms
from margins import Contest, MarginError


def check_seats_named(files: ElectionFiles, seats: Collection[str], ties: bool = True) -> None:
    """Raise an error if 'winners', or with `ties` 'tie_breaks', names an unknown seat."""
    draws = files.spec.tie_breaks if ties else {}
    for key, named in (("winners", files.spec.winners), ("tie_breaks", draws)):
        for name in named:
            with blame(files.document.at(key, name)):
                find(name, seats, "seat")


def with_recorded_lots(contest: Contest, terms: CountingTerms, where: str) -> Contest:
    """The contest with the official decisions of ties that its own file records."""
    if not terms.lots:
        return contest
    from margins.stv import order_of_lots

    try:
        return replace(contest, tie_breaks=order_of_lots(terms.lots))
    except MarginError:
        problem = "its decisions of ties contradict each other, so no one draw gives them all."
        cure = "Remove them, and give the draws that matter under 'tie_breaks' in an election file."
        raise InputError(where, f"{problem} {cure}") from None


def with_tie_breaks(files: ElectionFiles, contest: Contest) -> Contest:
    """The contest with the official draw for its ties, if the election file gives one."""
    for seat, names in files.spec.tie_breaks.items():
        if fold(seat) == fold(contest.name):
            with blame(files.document.at("tie_breaks", seat)):
                found = [find(name, contest.candidates, f"candidate in {seat}") for name in names]
            drawn = (*map(contest.candidates.index, found), *contest.tie_breaks)
            return replace(contest, tie_breaks=tuple(dict.fromkeys(drawn)))
    return contest


def with_stated_winner(files: ElectionFiles, seat: Seat) -> Seat:
    """The seat, once its count is checked against 'winners' in the election file."""
    for name, stated in files.spec.winners.items():
        if fold(name) == fold(seat.name):
            where = files.document.at("winners", name)
            if all(seat.candidates):  # saved margins name nobody but the winner
                with blame(where):
                    stated = [find(s, seat.candidates, f"candidate in {name}") for s in stated]
            seat = as_declared(seat, stated, where)
    return seat


def as_declared(seat: Seat, stated: Sequence[str], where: str) -> Seat:
    """The seat, if a file's `stated` winners are those of its count, in any order.

    Where published tallies end level, the stated winner takes the seat. Any other is refused.
    """
    if len(set(stated)) != len(seat.winners):
        problem = f"{seat.name} elects {len(seat.winners)}, but {len(set(stated))} are declared."
        raise InputError(where, f"{problem} List every member, like [A, B], or correct 'members'.")
    declared = [name for name in stated if fold(name) not in map(fold, seat.winner_names)]
    counted = [name for name in seat.winner_names if fold(name) not in map(fold, stated)]
    if not counted:
        return seat
    if seat.tallies and stated[0] in seat.candidates:
        winner = seat.candidates.index(stated[0])
        if seat.votes.may_be_declared(winner):
            return replace(seat, winner=winner, tallies=replace(seat.tallies, winner=winner))
    if seat.poll and seat.stages:
        cure = "Check the ballot file, the ballot rules and 'counting'."
        if any(not lot.official for lot in seat.stages.lots):
            cure = f"{cure[:-1]}, and give the official draw for a tie under 'tie_breaks'."
        raise InputError(
            where,
            f"the official members for {seat.name} include {join(declared or stated)}, but by the "
            f"rule '{seat.poll.rule.name}' these ballots elect {join(counted)} instead. {cure}",
        )
    cure = "Check both."
    if seat.votes.has_ballots:
        cure = "Check the ballot file and the rules."
        if any(step.tied_with for step in seat.votes.rounds()):
            cure = f"{cure[:-1]}, and give the official draw for the tie under 'tie_breaks'."
    problem = f"the official winner of {seat.name} is {stated[0]}, but {seat.votes.elects}"
    raise InputError(where, f"{problem} {seat.winner_name}. {cure}")
