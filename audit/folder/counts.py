"""Enter the inbox's hand counts. One that cannot be entered holds the audit up until it can be.

A seat's count is made of tally sheets, one for each batch or one for the whole seat. A new sheet
takes the place of its own batch's and of no other, and the seat's sheets are then checked together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from audit.common.errors import AuditError, InputError
from audit.common.names import join, plural
from audit.folder.inbox import Delivery, Intake
from audit.folder.store import INBOX
from audit.risk.hand_count import Recount
from audit.running.counts.entry import enter_count
from audit.running.counts.merging import merge
from audit.running.counts.reader import read_tally_sheets
from audit.running.counts.tally_sheet import TallySheet
from audit.running.journal.chain import sha256
from audit.running.journal.course import count_in_words
from audit.running.journal.tally_sheets import sheets_of

_GO_BACK = "reinstate"
_HOW_TO_GO_BACK = f"To go back to it, hand it in alone, with '{_GO_BACK}' in the file's name."


@dataclass(frozen=True)
class _Offer:
    """A tally sheet in the inbox."""

    delivery: Delivery
    seat: str
    sheet: TallySheet


@dataclass(frozen=True)
class _Merged:
    """A seat's count once the offers have joined it, and the earlier sheets that they displace."""

    count: Recount
    offers: Sequence[_Offer]
    kept: Sequence[TallySheet]
    displaced: Sequence[TallySheet]
    notices: Sequence[str] = field(default_factory=list)


def take_counts(intake: Intake, deliveries: Sequence[Delivery]) -> None:
    """Enter the counts in these files. Each file is entered whole, or not at all."""
    offers = [offer for delivery in deliveries for offer in _news_in(intake, delivery)]
    while True:
        merged, faults = [], dict[Delivery, list[str]]()
        for seat in dict.fromkeys(offer.seat for offer in offers):
            of_seat = [offer for offer in offers if offer.seat == seat]
            try:
                merged.append(_merge(intake, seat, of_seat))
            except AuditError as error:
                faults |= {offer.delivery: _told(offer.delivery, error) for offer in of_seat}
        if not faults:
            break
        for delivery, problems in faults.items():
            intake.await_count(delivery, problems)
        offers = [offer for offer in offers if offer.delivery not in faults]
    for seat_count in (count for count in merged if count.offers):
        _enter(intake, seat_count)


def _told(delivery: Delivery, error: AuditError) -> list[str]:
    lines = str(error).replace(str(delivery.path), delivery.label).splitlines()
    return [line if line.startswith(INBOX) else f"{delivery.label}: {line}" for line in lines]


def _read(intake: Intake, delivery: Delivery) -> list[_Offer]:
    assert delivery.path is not None
    _refuse_an_input(intake, delivery)
    sheets = read_tally_sheets(delivery.source, intake.course.plan.election, intake.notices)
    return [_Offer(delivery, sheet.seat, sheet) for sheet in sheets]


def _refuse_an_input(intake: Intake, delivery: Delivery) -> None:
    """A file with an input's name and bytes is that input. No count can be taken back."""
    inputs = intake.course.plan.stored.contents.inputs
    known = {(PurePath(item.name).name, item.sha256) for item in inputs}
    if (delivery.source.name, sha256(delivery.source.data)) in known:
        raise InputError(
            delivery.label,
            "the plan was made from this very file, and the reported result cannot confirm itself. "
            "Take it out. If there was a hand count, give that count's own figures.",
        )


def _history(intake: Intake, seat: str) -> list[list[TallySheet]]:
    """The sheets of each count of a seat so far. The last are those that stand."""
    entries, election = intake.course.journal.entries, intake.course.plan.election
    counts = [entry for entry in entries if entry["kind"] == "count" and entry["seat"] == seat]
    return [sheets_of(entry, election) for entry in counts] or [[]]


def _is_among(sheet: TallySheet, sheets: Sequence[TallySheet]) -> bool:
    return any((sheet.batches, sheet.figures) == (old.batches, old.figures) for old in sheets)


def _news_in(intake: Intake, delivery: Delivery) -> list[_Offer]:
    """A file's sheets that change something. Figures that were replaced never return unasked."""
    try:
        offers = _read(intake, delivery)
    except AuditError as error:
        intake.await_count(delivery, _told(delivery, error))
        return []
    news, stale, repeats = [], [], []
    for offer in offers:
        *earlier, standing = _history(intake, offer.seat)
        if _is_among(offer.sheet, standing):
            repeats.append(offer)
            continue
        was_replaced = any(_is_among(offer.sheet, sheets) for sheets in earlier)
        if was_replaced and _GO_BACK not in delivery.name.casefold():
            stale.append(f"{offer.seat} ({offer.sheet.what})")
        else:
            news.append(offer)
    old = f"its figures for {join(stale, most=5)} are earlier ones, which have been replaced."
    if stale and news:
        cure = f"Take those rows out. {_HOW_TO_GO_BACK}"
        intake.await_count(delivery, [f"{delivery.label}: {old} {cure}"])
        return []
    if stale:
        intake.set_aside(delivery, f"{old} {_HOW_TO_GO_BACK}")
    elif not news:
        intake.set_aside(delivery, "it repeats a hand count that has been entered.")
    return [*news, *repeats] if news else []


def _merge(intake: Intake, seat: str, offers: Sequence[_Offer]) -> _Merged:
    standing, notices = _history(intake, seat)[-1], list[str]()
    count, now = merge(intake.course.plan.election, standing, [o.sheet for o in offers], notices)
    enter_count(intake.course.plan, count)
    deliveries = {offer.sheet.file: offer.delivery for offer in offers}
    added = [_Offer(deliveries[s.file], seat, s) for s in now if s not in standing]
    displaced = [sheet for sheet in standing if sheet not in now]
    for offer in added:
        for rival in displaced:
            if intake.seems_older(offer.delivery, [rival.file]):
                raise InputError(
                    offer.delivery.label,
                    f"it seems to be older than {rival.file}, which has been entered for {seat} "
                    f"({rival.what}). If it is, take it out of the inbox. If it is a correction, "
                    "open it and save it again.",
                )
    return _Merged(count, added, [s for s in standing if s in now], displaced, notices)


def _enter(intake: Intake, merged: _Merged) -> None:
    course, seat = intake.course, merged.count.seat
    sheets = {sheet.key: sheet for sheet in merged.kept}
    files = {sheet.file: course.journal.files[sheet.file] for sheet in merged.kept}
    for offer in merged.offers:
        ((path, digest),) = intake.keep(offer.delivery).items()
        sheets[offer.sheet.key], files[path] = replace(offer.sheet, file=path), digest
    name = ", ".join(dict.fromkeys(offer.delivery.name for offer in merged.offers))
    unread = sum(key[0] == seat for key in course.awaited)
    course.enter_count(merged.count, name, files, sheets=list(sheets.values()))
    found = count_in_words(course.counts[seat])
    intake.notices += [f"Entered the hand count of {seat}: {found}.", *merged.notices]
    if merged.displaced:
        replaced = join([f"{sheet.what} of {sheet.file}" for sheet in merged.displaced])
        intake.notices.append(f"In {seat}, {name} takes the place of {replaced}.")
    if unread:
        intake.notices.append(
            f"The count has moved the papers of {seat}. Tell the boards to fetch no more of them, "
            f"and to leave those rows empty: {plural(unread, 'draw')} had not been entered."
        )
