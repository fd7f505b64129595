"""From a file of ballots or of stages to the `Recount` of a seat with several members."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import fold, join
from audit.election.model import Election, Seat
from audit.election.records import Records
from audit.files.archive import Unpacker
from audit.files.grid import read_grids
from audit.files.source import Settings, Source, read_source
from audit.inputs.loading.aliases import apply_names, by_alias
from audit.inputs.loading.candidates import Nomination
from audit.inputs.loading.interpret import interpret_seat
from audit.inputs.loading.members import ballot_rules
from audit.inputs.loading.paperless import mark_paperless
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.reading import read_ballots
from audit.inputs.readers.registry import OF_BYTES, OF_TABLES, OF_TEXT, Holds, first_to_recognise
from audit.inputs.readers.siblings import assemble
from audit.risk.hand_count import Counted, Recount
from audit.risk.members_count import with_ballots
from audit.running.counts.due import papers_due
from audit.running.counts.exclusions import check_exclusions
from audit.running.counts.stages import StageSheet, elected_by, read_stages
from audit.running.sheets.observed import REPLAN, Reader
from margins import Contest, stv
from margins.contest import Ranking


def read_members(path: Path, election: Election, notices: list[str]) -> list[Recount]:
    """The counts in a file, if it is about seats with several members; and otherwise none."""
    spec = election.files.spec
    settings = Settings(spec.columns, by_alias(spec.names), ticks=spec.rules.ticks != "refuse")
    file = replace(read_source(path), settings=replace(settings, several_members=True))
    counts, raws = [], []
    for source in Unpacker().files(file):
        if sheets := _stage_sheets(source):
            counts += _from_sheets(sheets, election)
        elif _holds_ballots(source):
            raws += read_ballots(source, None, among_others=False)
            notices += source.notices
    return counts + [_from_ballots(raw, election, notices) for raw in assemble(raws, notices)]


def _is_a_table(source: Source) -> bool:
    return not (first_to_recognise(OF_BYTES, source) or first_to_recognise(OF_TEXT, source))


def _stage_sheets(source: Source) -> list[StageSheet]:
    grids = read_grids(source) if _is_a_table(source) else []
    return [sheet for grid in grids for sheet in read_stages(grid)]


def may_hold_ballots(source: Source) -> bool:
    """Whether a file, or any in an archive, is in a format of ballots, be they sound or not."""
    try:
        return any(map(_holds_ballots, Unpacker().files(source)))
    except InputError:
        return False


def _holds_ballots(source: Source) -> bool:
    readers = [first_to_recognise(OF_BYTES, source) or first_to_recognise(OF_TEXT, source)]
    holds = [reader.holds for reader in readers if reader]
    if not holds:
        of_tables = (first_to_recognise(OF_TABLES, grid) for grid in read_grids(source))
        holds = [reader.holds for reader in of_tables if reader]
    return Holds.BALLOTS in holds


def _seat_of(name: str, people: Collection[str], election: Election) -> Seat | None:
    """The seat of this name; or else the one in which most of these people stand."""
    spec = election.files.spec
    name, aliases = by_alias(spec.seat_names).get(fold(name), name), by_alias(spec.names)
    if named := [seat for seat in election.seats if fold(seat.name) == fold(name)]:
        return named[0]
    written = {fold(aliases.get(fold(person), person)) for person in people}
    shared = Counter({s.name: len(written & set(map(fold, s.candidates))) for s in election.seats})
    (best, most), *others = shared.most_common(2)
    return election.seat(best) if most and all(n < most for _, n in others) else None


def _from_sheets(sheets: Sequence[StageSheet], election: Election) -> list[Recount]:
    seats = [_seat_of(sheet.seat, sheet.names, election) for sheet in sheets]
    if not any(seat and seat.members > 1 for seat in seats):
        return []
    counts = []
    for sheet, seat in zip(sheets, seats, strict=True):
        if seat is None or seat.members == 1:
            problem = (
                f"'{sheet.seat}' is not a seat that elects several members, as others here are."
            )
            raise InputError(sheet.label, f"{problem} Correct it, or give it a file of its own.")
        counts.append(_from_stages(sheet, seat, election))
    return counts


def _from_stages(sheet: StageSheet, seat: Seat, election: Election) -> Recount:
    if len(sheet.names) > len(seat.candidates):
        # A commission's table may keep a line of zeros for a candidate who was withdrawn.
        sheet.drop_zeros(keeping=seat.candidates)
    names = {name: _candidate(name, seat, election, sheet.label) for name in sheet.names}
    if len(set(names.values())) < len(names):
        problem = f"two names in the stages of {seat.name} are one candidate's."
        raise InputError(sheet.label, f"{problem} Give each candidate one name.")
    first = {names[name]: tally for name, tally in sheet.stages.get(1, {}).items()}
    if absent := [name for name in seat.candidates if name not in first]:
        problem = f"stage 1 has no tally for {join(absent, most=5)} in {seat.name}."
        raise InputError(sheet.label, f"{problem} Give every candidate one, even if it is 0.")
    if any(tally.denominator > 1 for tally in first.values()):
        problem = f"stage 1 of {seat.name} has a fraction of a vote."
        raise InputError(sheet.label, f"{problem} It must hold the first preferences.")
    if (sheet.paperless or 0) > seat.paperless:
        problem = f"{seat.name} has only {seat.paperless:,} votes with no paper."
        raise InputError(sheet.label, f"{problem} Correct the row named Paperless.")
    stages = [
        {names[name]: tally for name, tally in stage.items()}
        for _, stage in sorted(sheet.stages.items())
        if stage
    ]
    shown = elected_by(stages, seat.members, sheet.label)
    marked = [_candidate(name, seat, election, sheet.label) for name in sheet.elected]
    elected = tuple(dict.fromkeys((*shown, *marked)))
    if len(elected) != len(seat.winners) or (marked and set(marked) != set(elected)):
        problem = f"the stages of {seat.name} elect {join(shown) or 'nobody'} for certain"
        if marked:
            problem += f", and it marks {join(list(dict.fromkeys(marked)))} as elected"
        raise InputError(
            sheet.label,
            f"{problem}. Give every stage; and if a lot decided, mark all {len(seat.winners)} "
            "members in a column 'Elected'.",
        )
    assert seat.poll is not None
    out_first = [seat.candidates[candidate] for candidate in seat.poll.excluded_first]
    check_exclusions(stages, elected, out_first, sheet.label)
    tallies = {name: int(tally) for name, tally in first.items()}
    total = Counted(sum(tallies.values()), sheet.informal, sheet.paperless)
    return Recount(seat.name, elected[0], (tallies,), total, declared=True, elected=elected)


def _candidate(name: str, seat: Seat, election: Election, where: str) -> str:
    """The seat's own name for a candidate."""
    name = by_alias(election.files.spec.names).get(fold(name), name)
    return seat.candidates[Reader(seat, election.rules).listed(name, where)]


def named_members(names: str, seat: Seat, election: Election) -> Recount:
    """A count that gives only its members, with semicolons or else commas between them."""
    where = f"The hand count of {seat.name}"
    parts = re.split("[;|>]" if re.search("[;|>]", names) else ",", names)
    elected = tuple(
        _candidate(part.strip(), seat, election, where) for part in parts if part.strip()
    )
    if not len(set(elected)) == len(elected) == len(seat.winners):
        problem = f"it must name each of the {len(seat.winners)} members once."
        raise InputError(where, f"{problem} Put a semicolon between them.")
    return Recount(seat.name, elected[0], elected=elected)


def _from_ballots(raw: RawSeat, election: Election, notices: list[str]) -> Recount:
    seat = _seat_of(raw.name, raw.candidates, election)
    if seat is None:
        with blame(raw.label):
            seat = election.seat(raw.name)
    if seat.poll is None:
        problem = f"these are ballots, and {seat.name} elects one member."
        raise InputError(raw.label, f"{problem} Give the tallies of its hand count.")
    spec = election.files.spec
    nominated = [Nomination(raw.label, seat.name, name, None) for name in seat.candidates]
    raw = replace(apply_names(raw, by_alias(spec.names)), name=seat.name)
    try:
        read = interpret_seat(raw, nominated, ballot_rules(spec.rules, seat.poll.rule), notices)
    except InputError as error:
        if set(map(fold, raw.candidates)) <= set(map(fold, seat.candidates)):
            raise
        raise AuditError(f"{error} If someone stood who is in no record, {REPLAN}") from None
    if strangers := [name for name in read.contest.candidates if name not in seat.candidates]:
        problem = f"{join(strangers, most=5)} did not stand in {seat.name}."
        raise InputError(raw.label, f"{problem} Check the names, and the ballot rules.")
    if absent := [name for name in seat.candidates if name not in read.contest.candidates]:
        problem = f"it withdraws {join(absent, most=5)}, who stood in {seat.name}."
        raise InputError(raw.label, f"{problem} Give the ballots with every candidate standing.")
    contest, records = read.contest, read.records and read.records.carrying()
    ballots, paperless = Counter(contest.ballots), None
    if records and spec.paperless and not records.channel.empty().any():
        # The file says which votes had no paper, so they can be left out.
        records = records.take(np.flatnonzero(mark_paperless(records, spec.paperless).on_paper))
        ballots, paperless = records.ballots(contest, records.on_paper), 0
    ours = [seat.candidates.index(name) for name in contest.candidates]
    count = of_ballots(seat, {tuple(ours[c] for c in r): n for r, n in ballots.items()}, paperless)
    return replace(count, batches=_batches(seat, records, contest, paperless) if records else {})


def of_ballots(seat: Seat, ballots: dict[Ranking, int], paperless: int | None) -> Recount:
    """A count that found these ballots, of which so many had no paper."""
    assert seat.poll is not None
    found = tuple(sorted((ranking, papers) for ranking, papers in ballots.items() if papers))
    count = Recount(seat.name, "", ballots=found)
    result = stv.count(with_ballots(seat.poll, count))
    elected = tuple(seat.candidates[winner] for winner in result.winners)
    first = {seat.candidates[c]: int(tally) for c, tally in result.stages[0].tallies.items()}
    # Files of ballots often leave the informal papers out, so to have none is not to say so.
    total = Counted(result.formal, ballots.get(()) or None, paperless)
    return replace(count, winner=elected[0], rounds=(first,), total=total, elected=elected)


def _batches(
    seat: Seat, records: Records, contest: Contest, paperless: int | None
) -> dict[str, Counted]:
    """Each batch's papers, under the name that the seat has for it."""
    known = {fold(name): name for name in papers_due(seat).batches}
    has_informal = bool(contest.ballots.get(()))
    batches = {}
    for code, name in enumerate(records.batch.names):
        ballots = records.ballots(contest, records.batch.codes == code)
        if ballots:
            informal = ballots[()] if has_informal else None
            counted = Counted(ballots.total() - ballots[()], informal, paperless)
            batches[known.get(fold(name), name)] = counted
    return batches if any(batches) else {}
