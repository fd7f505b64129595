"""From files of tallies to each seat's `Recount`, under the election's own names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import fold, join, plural
from audit.election.model import Election, Seat
from audit.files.source import read_source
from audit.inputs.loading.aliases import by_alias
from audit.inputs.readers.reading import LAYOUTS_OF_TALLIES
from audit.inputs.readers.results.checks import check_rounds
from audit.inputs.readers.results.raw import RawRounds, Tallied
from audit.risk.hand_count import Counted, Recount
from audit.running.counts.due import papers_due
from audit.running.counts.parts import Part, add_up, holds_count, read_parts
from audit.running.counts.tables import passed_over
from audit.running.sheets.observed import Reader

__all__ = ["holds_count", "read_counts", "read_file", "recount_of"]

_NO_NAMES = "To name who won is not enough, as that cannot show that every paper was counted."
_FOR_SEVERAL = (
    "With several members, give the count's ballots in any format that is read; or its stages, as "
    "a column 'Candidate' and columns 'Stage 1', 'Stage 2'..., with a row named Informal."
)


def read_counts(
    paths: Iterable[Path], election: Election, notices: list[str]
) -> dict[str, Recount]:
    """The hand counts in some files, by seat. A seat's batches may be in several files."""
    sheets: dict[str, dict[str, Part]] = {}
    of_several: dict[str, Recount] = {}
    for path in paths:
        counts, parts = read_file(path, election, notices)
        for count in counts:
            if of_several.setdefault(count.seat, count) is not count:
                problem = f"the hand count of {count.seat} is given twice."
                raise InputError(path, f"{problem} Keep the latest count, whole and in one file.")
        for seat, part in parts:
            if sheets.setdefault(seat, {}).setdefault(fold(part.batch), part) is not part:
                what = f"batch '{part.batch}' of {seat}" if part.batch else seat
                problem = f"the hand count of {what} is given twice. Keep the latest count."
                raise InputError(part.raw.label, problem)
    return of_several | {
        name: recount_of(election, election.seat(name), parts, notices)
        for name, parts in sheets.items()
    }


def read_file(
    path: Path, election: Election, notices: list[str]
) -> tuple[list[Recount], list[tuple[str, Part]]]:
    """A file's whole counts of seats with several members; or else its tally sheets, by seat."""
    counts, parts = _read_file(path, election, notices)
    seats_read = {count.seat for count in counts} | {seat for seat, _ in parts}
    if problems := passed_over(read_source(path), election, seats_read):
        raise AuditError("\n".join(problems))
    return counts, parts


def _read_file(
    path: Path, election: Election, notices: list[str]
) -> tuple[list[Recount], list[tuple[str, Part]]]:
    if election.has_several_members:
        from audit.running.counts.members import read_members  # others start without it

        if counts := read_members(path, election, notices):
            return counts, []
    parts = read_parts(path, notices)
    if not parts:
        layouts = _FOR_SEVERAL if election.has_several_members else LAYOUTS_OF_TALLIES
        raise InputError(path, f"there are no round tallies here. {_NO_NAMES} {layouts}")
    by_seat = []
    for part in parts:
        seat = _seat_of(part, parts, path, election)
        if seat.members > 1:
            raise InputError(part.raw.label, f"{seat.name} elects several. {_FOR_SEVERAL}")
        by_seat.append((seat.name, part))
    return [], by_seat


def _seat_of(part: Part, in_file: Sequence[Part], path: Path, election: Election) -> Seat:
    """A file of one seat that is named for none is taken to be the seat that has its candidates."""
    raw, spec = part.raw, election.files.spec
    seats = {fold(seat.name): seat for seat in election.seats}
    other_names = by_alias(spec.seat_names)
    for name in filter(None, (raw.name, raw.file_name)):
        if seat := seats.get(fold(other_names.get(fold(name), name))):
            return seat
    is_alone = all(other.raw.name == raw.name for other in in_file)
    if is_alone and fold(raw.file_name or raw.name) in fold(path.name):
        aliases = by_alias(spec.names)
        written = (person for other in in_file for person in other.raw.candidates)
        people = {fold(aliases.get(fold(person), person)) for person in written}
        fitting = [seat for seat in election.seats if people == set(map(fold, seat.candidates))]
        if len(fitting) == 1 or len(seats) == 1:
            return (fitting or election.seats)[0]
    with blame(raw.label):
        return election.seat(raw.name)


def recount_of(
    election: Election, seat: Seat, sheets: Mapping[str, Part], notices: list[str]
) -> Recount:
    """A seat's tally sheets, by folded batch, added up and checked as one count."""
    whole, batches = sheets.get(""), [part for key, part in sheets.items() if key]
    raw = add_up(batches, whole)
    draws = {fold(name): order for name, order in election.files.spec.tie_breaks.items()}
    tallied = check_rounds(raw, notices, draws.get(fold(seat.name), ()))
    names, published = _names(election, seat, tallied), tallied.published
    total = Counted(published.formal, published.informal, _paperless(seat, whole, batches))
    return Recount(
        seat.name,
        names[published.winner],
        tuple({names[c]: votes for c, votes in step.items()} for step in published.rounds),
        total,
        _batches(seat, batches, total, notices),
        declared=_states_its_draws(raw, tallied),
        may_exhaust=published.may_exhaust and not election.rules.short_is_informal,
    )


def _names(election: Election, seat: Seat, tallied: Tallied) -> list[str]:
    """The seat's own name for each candidate in the tallies."""
    reader, aliases = Reader(seat, election.rules), by_alias(election.files.spec.names)
    places = [reader.listed(aliases.get(fold(n), n), tallied.label) for n in tallied.candidates]
    if len(set(places)) < len(places):
        problem = f"two names in the tallies of {seat.name} are one candidate's."
        raise InputError(tallied.label, f"{problem} Give each candidate one name.")
    if absent := [name for c, name in enumerate(seat.candidates) if c not in places]:
        problem = f"there is no tally for {join(absent, most=5)} in {seat.name}."
        raise InputError(tallied.label, f"{problem} Give every candidate one, even if it is 0.")
    return [seat.candidates[place] for place in places]


def _paperless(seat: Seat, whole: Part | None, batches: Sequence[Part]) -> int | None:
    """How many paperless votes the tallies are said to hold, if the file says."""
    stated = [part.paperless for part in batches if part.paperless is not None]
    in_all = whole.paperless if whole else None
    most = max(sum(stated), in_all or 0)
    if most > seat.paperless:
        raise InputError(
            (whole or batches[0]).raw.label,
            f"the row named Paperless has {most:,}, and {seat.name} has "
            f"{plural(seat.paperless, 'vote')} with no paper. Give the number that these tallies "
            "include.",
        )
    every_batch_says = bool(batches) and len(stated) == len(batches)
    return most if in_all is not None or every_batch_says else None


def _batches(
    seat: Seat, parts: Sequence[Part], total: Counted, notices: list[str]
) -> dict[str, Counted]:
    """Each batch's papers, under the name that the seat has for it."""
    known = {fold(name): name for name in papers_due(seat).batches} if parts else {}
    if known and not any(fold(part.batch) in known for part in parts):
        notices.append(
            f"The hand count of {seat.name} names none of its batches, such as "
            f"'{next(iter(known.values()))}', so only its total is compared."
        )
    return {
        known.get(fold(part.batch), part.batch): Counted(
            sum(part.first_round.values()),
            part.raw.informal,
            0 if total.paperless == 0 else part.paperless,
        )
        for part in parts
    }


def _states_its_draws(raw: RawRounds, tallied: Tallied) -> bool:
    """Whether a file shows every exclusion and names the winner, so that it says how ties went."""
    rounds = tallied.published.rounds
    shows_all = len(rounds[-1]) == 2 and all(
        sum(step[c] > 0 for c in leaving) <= 1
        for step, leaving in zip(rounds[:-1], tallied.published.leaving, strict=False)
    )
    marks_runner_up = bool(raw.eliminated.get(max(raw.rounds)))
    return shows_all and (raw.winner is not None or marks_runner_up)


def with_winners(count: Recount, winners: Sequence[str]) -> Recount:
    """The same count, won as declared. A winner must lead its last round, if only by a draw."""
    if count.elected:
        if set(count.elected) != set(winners):
            problem = f"its file elects {join(count.elected)}, but {join(winners)} are given."
            raise InputError(f"The hand count of {count.seat}", f"{problem} Check both.")
        return count
    (winner,) = winners
    last = count.rounds[-1]
    leaders = [name for name, votes in last.items() if votes == last[count.winner]]
    if winner not in leaders:
        problem = f"its tallies elect {join(leaders, 'or')}, but the winner given is {winner}."
        raise InputError(f"The hand count of {count.seat}", f"{problem} Check both.")
    return replace(count, winner=winner, declared=True)
