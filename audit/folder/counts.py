"""Enter the inbox's hand counts. One that cannot be entered holds the audit up until it can be.

A seat's count is made of tally sheets, one for each batch or one for the whole seat. A new sheet
takes the place of its own batch's and of no other, and the seat's sheets are then checked together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from audit.common.errors import AuditError, InputError
from audit.common.names import join, plural
from audit.folder.inbox import Delivery, Intake
from audit.folder.store import INBOX
from audit.risk.hand_count import Recount
from audit.running.counts.entry import enter_count
from audit.running.counts.reader import read_file, recount_of
from audit.running.counts.tables import sheets_beside_count
from audit.running.journal.chain import sha256
from audit.running.journal.course import count_in_words
from audit.running.journal.tally_sheets import WHOLE, TallySheet, sheets_of

_GO_BACK = "reinstate"
_HOW_TO_GO_BACK = f"To go back to it, hand it in alone, with '{_GO_BACK}' in the file's name."


@dataclass(frozen=True)
class _Offer:
    """A tally sheet in the inbox. A seat with several members comes as one sheet, its `count`.

    `beside` has the keys of the seat's standing sheets that the same file repeats.
    """

    delivery: Delivery
    seat: str
    sheet: TallySheet
    count: Recount | None = None
    beside: frozenset[str] = frozenset()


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
    for seat_count in merged:
        _enter(intake, seat_count)


def _told(delivery: Delivery, error: AuditError) -> list[str]:
    lines = str(error).replace(str(delivery.path), delivery.label).splitlines()
    return [line if line.startswith(INBOX) else f"{delivery.label}: {line}" for line in lines]


def _read(intake: Intake, delivery: Delivery) -> list[_Offer]:
    assert delivery.path is not None
    _refuse_an_input(intake, delivery)
    counts, parts = read_file(delivery.path, intake.course.plan.election, intake.notices)
    offers = [_Offer(delivery, seat, TallySheet.of_part(p, delivery.label)) for seat, p in parts]
    for count in counts:
        sheet = TallySheet.of_count(count, delivery.label)
        offers.append(_Offer(delivery, count.seat, sheet, count))
    if problems := sheets_beside_count(delivery.source):
        raise AuditError("\n".join(problems))
    return offers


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


def _history(intake: Intake, seat: str) -> list[dict[str, TallySheet]]:
    """The sheets of each count of a seat so far. The last are those that stand."""
    entries = intake.course.journal.entries
    return [sheets_of(e) for e in entries if e["kind"] == "count" and e["seat"] == seat] or [{}]


def _is_among(sheet: TallySheet, sheets: Mapping[str, TallySheet]) -> bool:
    return sheet.key in sheets and sheets[sheet.key].figures == sheet.figures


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
    return [
        replace(offer, beside=frozenset(r.sheet.key for r in repeats if r.seat == offer.seat))
        for offer in news
    ]


def _merge(intake: Intake, seat: str, offers: Sequence[_Offer]) -> _Merged:
    new: dict[str, TallySheet] = {}
    for offer in offers:
        first = new.setdefault(offer.sheet.key, offer.sheet)
        if first.figures != offer.sheet.figures:
            problem = f"this and {offer.sheet.file} give different counts of {seat} ({first.what})."
            raise InputError(first.file, f"{problem} Keep only the latest.")
    standing, notices = _history(intake, seat)[-1], list[str]()
    kept = [sheet for key, sheet in standing.items() if key not in new]
    count = offers[0].count
    if count is None:
        beside = {key for offer in offers for key in offer.beside}
        _refuse_outdated_rounds(seat, standing, new, beside)
        count, kept = _add_up(intake, seat, list(new.values()), kept, beside, notices)
    enter_count(intake.course.plan, count)
    displaced = [sheet for sheet in standing.values() if sheet not in kept]
    for offer in offers:
        rivals = [
            s for s in displaced if WHOLE in (s.key, offer.sheet.key) or s.key == offer.sheet.key
        ]
        for rival in rivals:
            if intake.seems_older(offer.delivery, [rival.file]):
                raise InputError(
                    offer.delivery.label,
                    f"it seems to be older than {rival.file}, which has been entered for {seat} "
                    f"({rival.what}). If it is, take it out of the inbox. If it is a correction, "
                    "open it and save it again.",
                )
    return _Merged(count, offers, kept, displaced, notices)


def _refuse_outdated_rounds(
    seat: str, standing: Mapping[str, TallySheet], new: Mapping[str, TallySheet], beside: set[str]
) -> None:
    """Later rounds that were given for the whole seat hold only for the batches that they followed.

    With a batch added or corrected they may still add up, as if its votes had exhausted.
    """
    whole = standing.get(WHOLE)
    if whole is None or WHOLE in {*new, *beside}:
        return
    if not whole.figures["rounds"] or whole.part(seat).first_round:
        return  # any round that it has follows from its own first, which the batches must match
    for key, sheet in new.items():
        if key not in standing or standing[key].figures["rounds"] != sheet.figures["rounds"]:
            raise InputError(
                sheet.file,
                f"the later rounds of {seat} in {whole.file} were counted without these figures "
                f"for {sheet.what}. Count those rounds again, and add them to this file, in rows "
                "that name no batch.",
            )


def _add_up(
    intake: Intake,
    seat: str,
    new: list[TallySheet],
    kept: list[TallySheet],
    beside: set[str],
    notices: list[str],
) -> tuple[Recount, list[TallySheet]]:
    """The count of the new sheets and of the earlier ones that are kept, and which those are.

    A whole seat's sheet and the batches must agree. If they do not, the newer of the two stands.
    A sheet that is repeated `beside` the new ones is as new as they are.
    """
    election = intake.course.plan.election

    def with_sheets(earlier: list[TallySheet]) -> tuple[Recount, list[TallySheet]]:
        parts = {sheet.key: sheet.part(seat) for sheet in (*new, *earlier)}
        notices.clear()
        return recount_of(election, election.seat(seat), parts, notices), earlier

    is_new_count = all(sheet.key == WHOLE for sheet in new)
    fewer = [] if is_new_count else [sheet for sheet in kept if sheet.key != WHOLE]
    try:
        return with_sheets(kept)
    except AuditError as error:
        if any(sheet.key in beside for sheet in kept if sheet not in fewer):
            raise
        if fewer != kept:
            return with_sheets(fewer)
        if is_new_count:
            raise
        hint = "If more batches of the seat are to come, leave this here: they are added up."
        raise AuditError(f"{error} {hint}") from None


def _enter(intake: Intake, merged: _Merged) -> None:
    course, seat = intake.course, merged.count.seat
    sheets = {sheet.key: sheet for sheet in merged.kept}
    files = {sheet.file: course.journal.files[sheet.file] for sheet in merged.kept}
    for offer in merged.offers:
        ((path, digest),) = intake.keep(offer.delivery).items()
        sheets[offer.sheet.key], files[path] = replace(offer.sheet, file=path), digest
    name = ", ".join(dict.fromkeys(offer.delivery.name for offer in merged.offers))
    unread = sum(key[0] == seat for key in course.awaited)
    earlier = course.counts.get(seat)
    course.enter_count(merged.count, name, files, sheets=list(sheets.values()))
    found = count_in_words(course.counts[seat])
    intake.notices += [f"Entered the hand count of {seat}: {found}.", *merged.notices]
    if merged.displaced:
        replaced = join([f"{sheet.what} of {sheet.file}" for sheet in merged.displaced])
        intake.notices.append(f"In {seat}, {name} takes the place of {replaced}.")
    if earlier and merged.count.elected:
        intake.notices.append(
            f"{seat} elects several, so its batches are not added up from day to day. Only the "
            "last file counts: it must have the whole count."
        )
    if unread:
        intake.notices.append(
            f"The count has moved the papers of {seat}. Tell the boards to fetch no more of them, "
            f"and to leave those rows empty: {plural(unread, 'draw')} had not been entered."
        )
