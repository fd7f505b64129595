"""Enter the inbox's hand counts. Each file is entered whole, or is held.

A seat's count is made of tally sheets: one for the whole seat, or some for each batch. A new sheet
joins the seat's others, or takes the place of the one for the same papers.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

from audit.common.errors import AuditError, InputError
from audit.common.names import fold, join, plural
from audit.files.archive import Unpacker
from audit.files.grid import read_grids
from audit.files.source import Source
from audit.folder.inbox import Delivery, Hold, Intake
from audit.observer.originals import compare_count
from audit.risk.running import UNSETTLED
from audit.running.counts.entry import HandCount
from audit.running.counts.merging import merge
from audit.running.counts.names import mentions
from audit.running.counts.reader import NotACountError, read_tally_sheets
from audit.running.counts.reported import is_reported
from audit.running.counts.tally_sheet import TallySheet
from audit.running.counts.words import say_back
from audit.running.journal.counts import count_in_words
from audit.running.journal.standing import State

_GO_BACK = "reinstate"
_MOST_REMARKS = 6
_UNKNOWN = (
    "this is not a board's sheet, a hand count, a manifest or a table of incidents that can be "
    "read. If it is one of those, unpack it or save it as CSV or xlsx. To name who won is not "
    "enough: a count needs its tallies. If it is no evidence, use --set-aside."
)
_DO_NOT_HIDE = (
    "if a hand count of {} has been made or begun, put this right and do not set it aside. A count "
    "moves the papers, and the risk would be too small if the audit went on without it."
)


@dataclass(frozen=True)
class _CountOffer:
    """The count that one seat would have if its tally sheets in the inbox were entered.

    `sheets` would then stand. The `files` bring those `added`, and the `displaced` would go.
    """

    count: HandCount
    sheets: Sequence[TallySheet]
    added: Sequence[TallySheet]
    displaced: Sequence[TallySheet]
    files: Sequence[Delivery]
    notices: Sequence[str]


def take_counts(intake: Intake, deliveries: Sequence[Delivery]) -> set[str]:
    """Enter the hand counts in these files. Returns the seats whose only count is held."""
    remarks: dict[Delivery, list[str]] = {delivery: [] for delivery in deliveries}
    read = {delivery: _read(intake, delivery, remarks[delivery]) for delivery in deliveries}
    files = {delivery: sheets for delivery, sheets in read.items() if sheets}
    while True:  # a file that one seat's count cannot take is left out of every seat's
        offers = list(_offers(intake, files))
        if not intake.holding.keys() & files.keys():
            _hold_those_in_doubt(intake, offers, files, remarks)
        if not intake.holding.keys() & files.keys():
            break
        files = {file: sheets for file, sheets in files.items() if file not in intake.holding}
    for offer in offers:
        _enter(intake, offer)
    for delivery in files:
        intake.notices += remarks[delivery]
        if not any(delivery in offer.files for offer in offers):
            intake.pass_over(delivery, "it repeats a hand count that has been entered.")
    held = (delivery for delivery in deliveries if delivery in intake.holding)
    counted = {seat for file in held for seat in _seats_counted(intake, file, read[file])}
    return counted - intake.audit.counts.keys()


def _seats_counted(intake: Intake, file: Delivery, sheets: Sequence[TallySheet]) -> set[str]:
    """The seats that a held file suggests were counted by hand, which moves their papers."""
    if not sheets:
        return {seat for seat, _ in _batches_named(intake, file.source)}
    election = intake.audit.plan.election
    by_seat = {sheet.seat: [s for s in sheets if s.seat == sheet.seat] for sheet in sheets}
    return {seat for seat, own in by_seat.items() if not is_reported(election, own)}


def hold_older_counts(intake: Intake) -> None:
    """Hold each count of `audit-folder/1` that is in doubt, and ask for it again."""
    counts = intake.audit.hand_counts
    for seat in counts.standing:
        if doubt := _why_in_doubt(intake, seat):
            files = list(counts.entries[seat][-1]["files"])
            problem = f"{files[0]} was entered by an earlier release, and is in doubt: {doubt}"
            cure = f"Hand in the count of {seat} again, on its blank form."
            hold = Hold([problem, cure], State.NEEDS_COUNTS, frozenset({(seat, "")}))
            intake.hold(Delivery.at(intake.folder, intake.folder / files[0]), hold)
            intake.audit.ask_for_count(seat)


def _why_in_doubt(intake: Intake, seat: str) -> str:
    """Why a seat's count, if it was entered under `audit-folder/1`, cannot be relied on."""
    counts = intake.audit.hand_counts
    if seat not in counts.standing or seat in counts.rehearsed:
        return ""
    if not counts.is_of_first_format(seat):
        return ""
    if seat in counts.once_lost and seat in counts.volunteered and counts.may_be_copied(seat):
        return f"it has the reported figures, and replaced a count in which {seat} changed hands."
    count = counts.standing[seat]
    if intake.audit.doubt.rule_on(count.given).could_win != count.could_win:
        return "it may have papers that were not due, which no sample could reach."
    try:
        if count.given.elected:  # each stage's gains could pass for its tallies
            compare_count(intake.folder, intake.audit, seat)
    except AuditError as error:
        return str(error)
    return ""


def doubts_of_older_count(intake: Intake, delivery: Delivery) -> list[str]:
    """What today's reader finds unread, remarked or wrong in a count of `audit-folder/1`.

    A count that has been replaced or is asked for again needs no such look.
    """
    counts, found = intake.audit.hand_counts, list[str]()
    seats = [
        seat
        for seat in filter(counts.is_of_first_format, counts.standing)
        if delivery.label in counts.entries[seat][-1]["files"] and not _why_in_doubt(intake, seat)
    ]
    is_entered = any(delivery.label in e["files"] for own in counts.entries.values() for e in own)
    if is_entered and not seats:
        return []
    try:
        read_tally_sheets(delivery.source, intake.audit.plan.election, found, unread=found)
        for seat in seats:
            compare_count(intake.folder, intake.audit, seat)
    except AuditError as error:
        found.append(str(error))
    return found


def repeats_count(intake: Intake, delivery: Delivery, latest: bool) -> bool:
    """Whether all a file's tally sheets were entered and, with `latest`, are still current."""
    counts, remarks = intake.audit.hand_counts, list[str]()
    try:
        sheets = read_tally_sheets(delivery.source, intake.audit.plan.election, remarks)
    except AuditError:
        return False
    return not remarks and all(
        sheet.is_among(counts.sheets.get(sheet.seat, []))
        or (not latest and sheet.is_among(counts.replaced.get(sheet.seat, [])))
        for sheet in sheets
    )


def _read(intake: Intake, delivery: Delivery, remarks: list[str]) -> list[TallySheet]:
    """A file's tally sheets. If it has none, it is held."""
    try:
        sheets = read_tally_sheets(delivery.source, intake.audit.plan.election, remarks)
    except NotACountError as error:
        as_a_count = f"\n{error}" if _batches_named(intake, delivery.source) else ""
        _hold(intake, delivery, InputError(delivery.label, _UNKNOWN + as_a_count))
    except AuditError as error:
        _hold(intake, delivery, error)
    else:
        if not sheets:
            _hold(intake, delivery, AuditError("this form is blank. Fill in the count's tallies."))
        return sheets
    return []


def _hold(intake: Intake, delivery: Delivery, error: AuditError) -> None:
    label, subject = delivery.label, _batches_named(intake, delivery.source)
    problems = [line if label in line else f"{label}: {line}" for line in str(error).splitlines()]
    if uncounted := sorted({seat for seat, _ in subject} - intake.audit.counts.keys()):
        problems.append(f"{label}: {_DO_NOT_HIDE.format(join(uncounted, 'or', most=5))}")
    state = State.NEEDS_COUNTS if subject else None
    intake.hold(delivery, Hold(problems, state, frozenset[Hashable](subject)))


def _batches_named(intake: Intake, source: Source) -> set[tuple[str, str]]:
    """The (seat, batch) pairs that a file seems to be about. The batch is '' if it names none.

    This only says which good file may clear a faulty one, and which sheets must wait for it.
    """
    cells: set[str] = set()
    with suppress(InputError):  # it is a damaged archive
        for packed in Unpacker().files(source):
            with suppress(InputError):  # it is no table
                grids = read_grids(packed)
                cells |= {fold(cell) for grid in grids for row in grid.rows for cell in row.cells}
    seats = intake.audit.plan.election.seats
    fitting = [seat for seat in seats if not cells.isdisjoint(map(fold, seat.candidates))]
    named = set()
    for seat in [seat for seat in fitting if fold(seat.name) in cells] or fitting:
        batches = [
            name for name in intake.audit.doubt.due(seat.name).batches if fold(name) in cells
        ]
        named |= {(seat.name, batch) for batch in batches or [""]}
    return named


def _offers(
    intake: Intake, files: Mapping[Delivery, Sequence[TallySheet]]
) -> Iterator[_CountOffer]:
    """Each count that the files would change. If a count is not sound, its files are held."""
    audit = intake.audit
    for seat in dict.fromkeys(sheet.seat for sheets in files.values() for sheet in sheets):
        new = [sheet for sheets in files.values() for sheet in sheets if sheet.seat == seat]
        standing, notices = audit.hand_counts.sheets.get(seat, []), list[str]()
        kept = [] if _why_in_doubt(intake, seat) else standing
        try:
            recount, sheets = merge(audit.plan.election, kept, new, notices)
            count = audit.doubt.rule_on(recount)
        except AuditError as error:
            for delivery in (d for d in files if any(s.file == d.label for s in new)):
                _hold(intake, delivery, error)
            continue
        added = [sheet for sheet in sheets if sheet not in standing]
        displaced = [sheet for sheet in standing if sheet not in sheets]
        # `audit-folder/1` did not match up mixed batches, so the same sheets may settle it now.
        is_news = seat not in audit.counts or count.holder != audit.counts[seat].holder
        if added or is_news:
            bringing = [file for file in files if any(s.file == file.label for s in added or new)]
            yield _CountOffer(count, sheets, added, displaced, bringing, notices)


def _hold_those_in_doubt(
    intake: Intake,
    offers: Sequence[_CountOffer],
    files: Mapping[Delivery, Sequence[TallySheet]],
    remarks: Mapping[Delivery, Sequence[str]],
) -> None:
    """Hold each doubtful file that the officer has not accepted.

    What has a remark in it, or was read or added up by a guess, may go against the reported winners
    by itself. It cannot speak for them.
    """
    for file, sheets in files.items():
        own = [offer for offer in offers if file in offer.files]
        found = [doubt for offer in own for doubt in _doubts(intake, offer, file)]
        guesses = [*remarks[file], *(notice for offer in own for notice in offer.notices)]
        overturned = {offer.count.seat for offer in own if _overturns(offer.count)}
        if guesses and any(sheet.seat not in overturned for sheet in sheets):
            read = " ".join(say_back(offer.count.given) for offer in own)
            named = " ".join(list(dict.fromkeys(guesses))[:_MOST_REMARKS])
            found.append(f"not all of it is plain. {named} {read}".strip())
        own_word = f"its name says '{_GO_BACK}'" if mentions(file.name, _GO_BACK) else ""
        intake.lets_in(file, found, State.NEEDS_COUNTS, own_word)


def _doubts(intake: Intake, offer: _CountOffer, file: Delivery) -> Iterator[str]:
    """The reasons to query a count whose arithmetic holds, and what entering it would change."""
    audit, seat = intake.audit, offer.count.seat
    counts, now = audit.hand_counts, count_in_words(offer.count)
    inputs = {(PurePath(i.name).name, i.sha256) for i in audit.plan.stored.contents.inputs}
    # An honest count's first batches often match the reported ones, and settle nothing.
    is_whole = offer.count.holder != UNSETTLED or offer.count.difference >= 0
    is_whole |= not all(sheet.batches for sheet in offer.sheets)
    if (file.source.name, file.key[1]) in inputs:
        yield f"the plan was made from this very file, and {seat}'s result cannot confirm itself."
    elif seat not in counts.asked and is_whole and is_reported(audit.plan.election, offer.sheets):
        yield (
            f"nobody asked for a count of {seat}, and its figures here are the reported ones. They "
            f"would be taken as a hand count: {now}. If {seat} was not counted, delete its rows."
        )
    earlier = audit.counts.get(seat)
    if earlier is None:
        return
    sources = join(sorted({sheet.file for sheet in counts.sheets[seat]}) or ["a rehearsal"], most=5)
    change = f"By {sources}, {count_in_words(earlier)}. With this, {now}."
    own = [sheet for sheet in offer.added if sheet.file == file.label]
    if _undoes_a_loss(earlier, offer, audit.plan.election.seat(seat).winner_names):
        yield f"it would replace a count in which {seat} changed hands. {change}"
    elif any(sheet.is_among(counts.replaced[seat]) for sheet in own):
        yield f"it has figures for {seat} that a correction has replaced. {change}"
    elif any(audit.holds.was_held_before(file.key, sheet.file) for sheet in offer.displaced):
        yield f"it would replace figures for {seat} that were handed in after it. {change}"


def _overturns(count: HandCount) -> bool:
    return count.holder != UNSETTLED and not count.upholds


def _undoes_a_loss(earlier: HandCount, offer: _CountOffer, reported: Sequence[str]) -> bool:
    """Whether the earlier count had the reported winners lose, and the new one would not.

    Further batches may of course change who leads a count that is not yet settled.
    """
    if set(earlier.winners) == set(reported):
        return False
    has_same_winners = set(offer.count.winners) == set(earlier.winners)
    if _overturns(earlier):
        return not has_same_winners or offer.count.holder == UNSETTLED
    is_shorter = offer.count.difference < min(0, earlier.difference) and not _overturns(offer.count)
    return bool(offer.displaced) and (is_shorter or not has_same_winners)


def _enter(intake: Intake, offer: _CountOffer) -> None:
    audit, seat = intake.audit, offer.count.seat
    files, copies = {}, {}
    for delivery in offer.files:
        ((copies[delivery.label], digest),) = intake.keep(delivery).items()
        files[copies[delivery.label]] = digest
    sheets = [replace(s, file=copies[s.file]) if s in offer.added else s for s in offer.sheets]
    name = ", ".join(delivery.name for delivery in offer.files)
    unread = sum(key[0] == seat for key in audit.awaited)
    audit.enter_count(offer.count.given, name, files, sheets=sheets)

    for sheet in offer.added:
        batches = sheet.batches or audit.doubt.due(seat).batches
        intake.covered |= {(seat, batch) for batch in batches}
    if offer.count.holder != UNSETTLED or not all(sheet.batches for sheet in offer.added):
        intake.covered.add((seat, ""))
    entered = f"Entered the hand count of {seat}: {count_in_words(audit.counts[seat])}."
    intake.notices += [entered, say_back(offer.count.given), *offer.notices]
    if offer.displaced:
        replaced = join([f"{sheet.what} of {sheet.file}" for sheet in offer.displaced])
        intake.notices.append(f"In {seat}, {name} takes the place of {replaced}.")
    if unread:
        intake.notices.append(
            f"The count has moved the papers of {seat}. Tell the boards to fetch no more of them, "
            f"and to leave those rows empty: {plural(unread, 'draw')} had not been entered."
        )
