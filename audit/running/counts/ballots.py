"""A hand count of several members, given as the ranking of every paper."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from audit.common.errors import AuditError, InputError
from audit.common.names import fold, join
from audit.election.model import Election, Seat
from audit.inputs.loading.aliases import apply_names, by_alias
from audit.inputs.loading.candidates import Nomination
from audit.inputs.loading.interpret import interpret_seat
from audit.inputs.loading.members import ballot_rules
from audit.inputs.loading.paperless import mark_paperless
from audit.inputs.readers.raw import RawSeat
from audit.risk.hand_count import Counted, Recount
from audit.running.counts.names import NamesInSeat, find_seat
from audit.running.counts.tally_sheet import TallySheet
from margins.contest import Ranking


def sheets_of_ballots(
    raw: RawSeat, election: Election, file: str, notices: list[str]
) -> list[TallySheet]:
    """A sheet for each batch, if every ballot names one; and otherwise one for the seat."""
    seat = find_seat(election, "", [raw.name], raw.candidates, raw.label)
    if seat.poll is None:
        problem = f"these are ballots, and {seat.name} elects one member."
        raise InputError(raw.label, f"{problem} Give the tallies of its hand count.")
    spec = election.files.spec
    nominated = [Nomination(raw.label, seat.name, name, None) for name in seat.candidates]
    raw = replace(apply_names(raw, by_alias(spec.names)), name=seat.name)
    gone = set(map(fold, seat.withdrawn))
    raw.withdrawn |= {c for c, name in enumerate(raw.candidates) if fold(name) in gone}
    try:
        read = interpret_seat(raw, nominated, ballot_rules(spec.rules, seat.poll.rule), notices)
    except InputError as error:
        if set(map(fold, raw.candidates)) <= set(map(fold, seat.candidates)):
            raise
        cure = "give the count's stages, with '(unlisted)' after that name."
        raise AuditError(f"{error} If someone stood who is in no record, {cure}") from None
    if strangers := [name for name in read.contest.candidates if name not in seat.candidates]:
        problem = f"{join(strangers, most=5)} did not stand in {seat.name}."
        raise InputError(raw.label, f"{problem} Check the names, and the ballot rules.")
    if absent := [name for name in seat.candidates if name not in read.contest.candidates]:
        problem = f"it withdraws {join(absent, most=5)}, who stood in {seat.name}."
        raise InputError(raw.label, f"{problem} Give the ballots with every candidate standing.")
    contest, records = read.contest, read.records and read.records.carrying()
    by_batch, paperless = {"": Counter(contest.ballots)}, None
    if records and spec.paperless and not records.channel.empty().any():
        # The file says which votes had no paper, so they can be left out.
        records = records.take(np.flatnonzero(mark_paperless(records, spec.paperless).on_paper))
        by_batch, paperless = {"": records.ballots(contest, records.on_paper)}, 0
    if records and not records.batch.empty().any():
        codes = enumerate(records.batch.names)
        by_batch = {name: records.ballots(contest, records.batch.codes == c) for c, name in codes}
    elif records and not records.batch.empty().all():
        notices.append(f"{raw.label}: some ballots name no batch, so only the total is compared.")
    if not any(ballots.total() for ballots in by_batch.values()):
        raise InputError(raw.label, "this holds no ballot on paper. Give the count's own papers.")
    # Files of ballots often leave the informal papers out, so to have none is not to say so.
    has_informal = any(ballots[()] for ballots in by_batch.values())
    ours, names = list(map(seat.candidates.index, contest.candidates)), NamesInSeat(election, seat)
    return [
        TallySheet(
            seat.name,
            file,
            *names.batches(str(label)),
            informal=ballots[()] if has_informal else None,
            paperless=paperless,
            ballots=tuple(sorted((tuple(ours[c] for c in r), n) for r, n in (+ballots).items())),
        )
        for label, ballots in by_batch.items()
        if ballots.total()
    ]


def of_ballots(seat: Seat, ballots: Mapping[Ranking, int], paperless: int | None) -> Recount:
    """A count that found these ballots, of which so many had no paper."""
    from audit.risk.members_count import with_ballots  # other elections start without these
    from margins import stv

    assert seat.poll is not None
    found = tuple(sorted((ranking, papers) for ranking, papers in ballots.items() if papers))
    count = Recount(seat.name, "", ballots=found)
    result = stv.count(with_ballots(seat.poll, count))
    elected = tuple(seat.candidates[winner] for winner in result.winners)
    first = {seat.candidates[c]: int(tally) for c, tally in result.stages[0].tallies.items()}
    total = Counted(result.formal, ballots.get(()) or None, paperless)
    return replace(count, winner=elected[0], rounds=(first,), total=total, elected=elected)
