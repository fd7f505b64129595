"""Add a seat's tally sheets up to one count, which is taken only if its arithmetic holds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.model import Election, Seat
from audit.election.rules import is_write_in
from audit.inputs.readers.results.checks import check_rounds
from audit.inputs.readers.results.raw import RawRounds
from audit.risk.hand_count import Counted, Recount
from audit.running.counts.ballots import of_ballots
from audit.running.counts.cells import INFORMAL_ONLY
from audit.running.counts.stages import members_elected
from audit.running.counts.tally_sheet import TallySheet, sum_of_rounds
from margins.contest import Ranking

NUMBER_THEM = (
    "If they are of different papers, number them in a column 'sheet', and they are added up."
)


def add_up(election: Election, sheets: Sequence[TallySheet], notices: list[str]) -> Recount:
    """Add a seat's tally sheets up to one count. Raise if no real count could give the sum.

    The whole seat's sheet may repeat the rounds of the batches, or go on from them.
    """
    seat, by_batch = election.seat(sheets[0].seat), group_by_batch(sheets)
    whole = _sum(by_batch[""]) if "" in by_batch else None
    batches = [_sum(parts) for name, parts in by_batch.items() if name]
    has_ballots = [bool(sheet.ballots) for sheet in sheets if sheet.rounds or sheet.ballots]
    if any(has_ballots) and not (all(has_ballots) and not (batches and whole and whole.ballots)):
        problem = f"the count of {seat.name} is given both as ballots and in another way."
        raise InputError(sheets[-1].file, f"{problem} Give the whole count in one way.")
    total = _with_whole(batches, whole) if batches else whole
    assert total is not None
    if (total.paperless or 0) > seat.paperless:
        raise InputError(
            total.file,
            f"the row named Paperless has {total.paperless:,}, and {seat.name} has "
            f"{plural(seat.paperless, 'vote')} with no paper. Give the number that these tallies "
            "include.",
        )
    if total.ballots:
        found = of_ballots(seat, dict(total.ballots), total.paperless)
        counted = Counted(total.formal, total.informal, total.paperless)
        recount = replace(found, total=counted)
    else:
        recount = _from_tallies(election, seat, total, notices)
    marks = {frozenset(sheet.elected) for sheet in (whole, *batches) if sheet and sheet.elected}
    if any(not marked <= set(recount.elected or [recount.winner]) for marked in marks):
        problem = f"the sheets of {seat.name} do not agree on who is elected."
        raise InputError(sheets[-1].file, f"{problem} Correct the column 'elected'.")
    parts = (pair for same in by_batch.values() for pair in combinations(same, 2))
    for one, other in parts:
        if one.formal and one.is_among([other]):
            notices.append(f"In {seat.name}, {one.what} and {other.what} have the same figures.")
    if not any(batch.formal for batch in batches):
        batches = []  # only the informal papers were given by batch
    return replace(
        recount,
        batches={
            b.batch: Counted(b.formal, b.informal, 0 if total.paperless == 0 else b.paperless)
            for b in batches
        },
        joined={b.batch: b.batches for b in batches if len(b.batches) > 1},
    )


def group_by_batch(sheets: Iterable[TallySheet]) -> dict[str, list[TallySheet]]:
    """The sheets of each batch, by its folded name. The whole seat's have no name."""
    by_batch = defaultdict(list)
    for sheet in sheets:
        by_batch[fold(sheet.batch)].append(sheet)
    return dict(by_batch)


def _sum(sheets: Sequence[TallySheet]) -> TallySheet:
    """Add sheets of different papers together. Paperless votes are known only if all give them."""
    ballots = sum((Counter[Ranking](dict(sheet.ballots)) for sheet in sheets), Counter[Ranking]())
    informal = [sheet.informal for sheet in sheets if sheet.informal is not None]
    alone = [s for s in sheets if s.part == INFORMAL_ONLY]
    paperless = [sheet.paperless for sheet in sheets if sheet.paperless is not None]
    for sheet in alone:
        if (sheet.informal is not None and informal[1:]) or (
            sheet.paperless is not None and paperless[1:]
        ):
            problem = f"another sheet of {sheet.seat} already has a figure for these papers."
            raise InputError(sheet.file, f"{problem} Correct that sheet. {NUMBER_THEM}")
    all_say = len(paperless) == len(sheets) - sum(sheet.paperless is None for sheet in alone)
    is_stated = paperless and (all_say or any(sheet.paperless is not None for sheet in alone))
    total = replace(
        sheets[-1],
        part="",
        rounds=sum_of_rounds(sheets),
        informal=sum(informal) if informal else None,
        paperless=sum(paperless) if is_stated else None,
        elected=tuple(dict.fromkeys(name for sheet in sheets for name in sheet.elected)),
        eliminated={name: n for sheet in sheets for name, n in sheet.eliminated.items()},
        ballots=tuple(sorted(ballots.items())),
    )
    for sheet in sheets if len(sheets) > 1 else ():
        _check_rows(sheet, total)
    return total


def _check_rows(sheet: TallySheet, total: TallySheet) -> None:
    """Raise if a sheet omits a continuing candidate, whose votes would pass for exhausted."""
    had_votes: set[str] = set()
    for number, sums in total.rounds.items():
        given = sheet.rounds.get(number, {})
        standing = [name for name, votes in sums.items() if votes]
        if len(standing) < 2:
            continue  # a round that only names the winner
        lacking = [name for name in standing if name in had_votes - given.keys()]
        if lacking or (had_votes and not given):
            raise InputError(
                sheet.file,
                f"{sheet.what} of {sheet.seat} has no tally for {join(lacking or standing, most=5)}"
                f" in round {number}. Give each sheet a figure for every candidate who stands in "
                "the round, even if it is 0.",
            )
        had_votes |= {name for name, votes in given.items() if votes}


def _with_whole(batches: Sequence[TallySheet], whole: TallySheet | None) -> TallySheet:
    """The sum of the batches, with what the whole seat's sheet adds to them."""
    total = _sum(batches)
    if whole is None:
        return total
    for number in whole.rounds.keys() & total.rounds.keys():
        ours, theirs = total.rounds[number], whole.rounds[number]
        if any(ours.get(name, 0) != theirs.get(name, 0) for name in {*ours, *theirs}):
            raise InputError(
                whole.file,
                f"in round {number} of {whole.seat}, the rows that name no batch are not the sum "
                "of the batches. Name the batch in every row, or correct the totals.",
            )
    if whole.informal is not None and whole.informal < (total.informal or 0):
        problem = f"{whole.seat} has fewer informal papers in all than in its batches."
        raise InputError(whole.file, f"{problem} Name the batch in every row named Informal.")
    in_batches = sum(batch.paperless or 0 for batch in batches)
    return replace(
        whole,
        rounds=dict(sorted({**whole.rounds, **total.rounds}.items())),
        informal=total.informal if whole.informal is None else whole.informal,
        paperless=total.paperless if whole.paperless is None else max(whole.paperless, in_batches),
        elected=whole.elected or total.elected,
        eliminated={**total.eliminated, **whole.eliminated},
        ballots=total.ballots,
    )


def _from_tallies(election: Election, seat: Seat, total: TallySheet, notices: list[str]) -> Recount:
    first = total.rounds.get(1, {})
    absent = [name for name in seat.candidates if name not in first]
    absent += {name for step in total.rounds.values() for name in step} - {*first, *absent}
    if absent:
        step = "stage" if seat.members > 1 else "round"
        problem = f"{step} 1 has no tally for {join(absent, most=5)} in {seat.name}."
        raise InputError(total.file, f"{problem} Give every candidate one, even if it is 0.")
    if seat.members > 1:
        elected = members_elected(seat, total)
        rounds = ({name: int(tally) for name, tally in first.items()},)
        counted = Counted(total.formal, total.informal, total.paperless)
        found = Recount(seat.name, elected[0], rounds, counted, declared=True, elected=elected)
    else:
        found = _one_member(election, seat, total, notices)
    if pooled := [name for name in found.unlisted(seat.candidates) if is_write_in(name)]:
        problem = f"'{pooled[0]}' is not a candidate in {seat.name}."
        raise InputError(total.file, f"{problem} Give each name, with '(unlisted)' after it.")
    return found


def _one_member(election: Election, seat: Seat, total: TallySheet, notices: list[str]) -> Recount:
    """The count of a one-member seat, with its rounds checked as published results are."""
    raw = RawRounds(seat.name, total.file, informal=total.informal, may_exhaust=total.may_exhaust)
    raw.cure = "Check the figures against the tally sheets."
    for number, step in total.rounds.items():
        raw.rounds[number] = {raw.candidate(name): int(votes) for name, votes in step.items()}
    for name, number in total.eliminated.items():
        raw.eliminated.setdefault(number, set()).add(raw.candidate(name))
    if len(total.elected) > 1:
        problem = f"{join(total.elected)} are marked as elected, and {seat.name} elects one."
        raise InputError(total.file, f"{problem} Mark only the winner of the whole count.")
    raw.winner = raw.candidate(total.elected[0]) if total.elected else None
    draws = {fold(name): order for name, order in election.files.spec.tie_breaks.items()}
    tallied = check_rounds(raw, notices, draws.get(fold(seat.name), ()))
    names, published = tallied.candidates, tallied.published
    # A file that shows every exclusion and names the winner says how its ties went.
    shows_all = len(published.rounds[-1]) == 2 and all(
        sum(step[c] > 0 for c in leaving) <= 1
        for step, leaving in zip(published.rounds[:-1], published.leaving, strict=False)
    )
    names_winner = raw.winner is not None or bool(raw.eliminated.get(max(raw.rounds)))
    return Recount(
        seat.name,
        names[published.winner],
        tuple({names[c]: votes for c, votes in step.items()} for step in published.rounds),
        Counted(published.formal, published.informal, total.paperless),
        declared=shows_all and names_winner,
        may_exhaust=published.may_exhaust and not election.rules.short_is_informal,
    )
