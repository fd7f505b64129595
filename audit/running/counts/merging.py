"""Which of a seat's earlier tally sheets a new one replaces, and which it is added to."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, count

from audit.common.errors import AuditError, InputError
from audit.common.names import fold, plural
from audit.election.model import Election
from audit.risk.hand_count import Recount, SeatDue
from audit.running.counts.adding import NUMBER_THEM, add_up, group_by_batch
from audit.running.counts.cells import INFORMAL_ONLY
from audit.running.counts.due import papers_due
from audit.running.counts.tally_sheet import TallySheet


def merge(
    election: Election,
    standing: Sequence[TallySheet],
    new: Sequence[TallySheet],
    notices: list[str],
) -> tuple[Recount, list[TallySheet]]:
    """A seat's count once `new` sheets have joined those that were `standing`, and its sheets.

    A new sheet replaces the one for the same papers. The whole seat's sheet and the batches must
    agree: if they do not, the newer stands.
    """
    due = papers_due(election.seat(new[0].seat))
    repeated = [old for old in standing if any(_repeats(sheet, old) for sheet in new)]
    fresh: list[TallySheet] = []
    for sheet in new:
        if not any(_repeats(sheet, other) for other in (*standing, *fresh)):
            fresh.append(sheet)
    earlier = group_by_batch(standing)
    fresh = [
        sheet
        for batch, sheets in group_by_batch(fresh).items()
        for sheet in _numbered_if_parts(due, earlier.get(batch, []), sheets, notices)
    ]
    for one, other in combinations(fresh, 2):
        if _are_rivals(one, other):
            problem = f"this and {other.file} give different counts of {one.seat} ({one.what})."
            raise InputError(one.file, f"{problem} {NUMBER_THEM} If not, keep only the latest.")
    kept = list(standing)
    for sheet in fresh:
        displaced = [old for old in kept if _replaces(sheet, old, old in repeated)]
        if not sheet.part:
            _refuse_a_remnant([sheet], displaced, _papers_due(due, sheet))
        displaced += [old for old in kept if old not in repeated and _renames(due, sheet, old)]
        kept = [old for old in kept if old not in displaced]
    _refuse_outdated_rounds([old for old in kept if old not in repeated], standing, fresh)

    def counted(sheets: list[TallySheet]) -> tuple[Recount, list[TallySheet]]:
        said: list[str] = []
        found = add_up(election, sheets, said)
        notices.extend(said)
        return found, sheets

    try:
        return counted([*kept, *fresh])
    except AuditError as error:
        by_batch = any(sheet.batches for sheet in fresh)
        others = [old for old in kept if bool(old.batches) != by_batch]
        if others and any(s.formal for s in fresh) and not any(old in repeated for old in others):
            if fresh[0].part != "1":
                _refuse_a_remnant(fresh, others, due.total.papers)
            return counted([*(old for old in kept if old not in others), *fresh])
        hint = " If more batches of the seat are to come, give them with this: they are added up."
        raise AuditError(f"{error}{hint}") if by_batch else error from None


def _repeats(new: TallySheet, old: TallySheet) -> bool:
    same_papers = new.key == old.key or (not new.part and fold(new.batch) == fold(old.batch))
    return same_papers and new.figures == old.figures


def _are_rivals(one: TallySheet, other: TallySheet) -> bool:
    """Whether two sheets are for some of the same papers."""
    shared = set(one.batches) & set(other.batches)
    return one.key == other.key or (bool(shared) and one.batches != other.batches)


def _replaces(new: TallySheet, old: TallySheet, is_given_again: bool) -> bool:
    """Whether a new sheet replaces an old one. An unnumbered one replaces all of its batch."""
    is_whole_batch = not new.part and fold(new.batch) == fold(old.batch) and not is_given_again
    goes_with_it = old.part == INFORMAL_ONLY and new.informal is None and new.paperless is None
    return _are_rivals(new, old) or (is_whole_batch and not goes_with_it)


def _renames(due: SeatDue, new: TallySheet, old: TallySheet) -> bool:
    """Whether a sheet is an earlier one again, with a batch's name that was wrong put right."""
    if not new.batches or not old.batches or old.batches[0] in due.batches:
        return False
    return new.batches[0] in due.batches and new.figures == old.figures


def _papers_due(due: SeatDue, sheet: TallySheet) -> int:
    in_batches = sum(due.batches[name].papers for name in sheet.batches if name in due.batches)
    return in_batches if sheet.batches else due.total.papers


def _numbered_if_parts(
    due: SeatDue, earlier: list[TallySheet], new: list[TallySheet], notices: list[str]
) -> list[TallySheet]:
    """Give numbers to a batch's new sheets, if with its earlier ones they hold exactly its papers.

    Two of the same size are not taken so, as one may be the other's correction.
    """
    sheets = [*earlier, *new]
    sizes = [sheet.papers for sheet in sheets]
    if len(sheets) < 2 or any(sheet.part or not sheet.formal for sheet in new):
        return new
    if len(set(sizes)) < len(sizes) or sum(sizes) != _papers_due(due, new[0]):
        return _numbered_if_parts(due, [], new, notices) if earlier else new
    taken = {sheet.key[1] for sheet in earlier}
    numbers = (number for number in map(str, count(1)) if number not in taken)
    numbered = [replace(sheet, part=next(numbers)) for sheet in new]
    notices += [
        f"{sheet.file} is added as {sheet.what} in {sheet.seat}, since "
        f"{' + '.join(f'{size:,}' for size in sizes)} papers are just those that are due."
        for sheet in numbered
    ]
    return numbered


def _refuse_a_remnant(new: Sequence[TallySheet], displaced: Sequence[TallySheet], due: int) -> None:
    """Raise if a few papers, probably found late, would replace the count that lacked them."""
    few, papers = (sum(sheet.papers for sheet in sheets) for sheets in (new, displaced))
    if 2 * few < papers < due:
        raise InputError(
            new[0].file,
            f"its {plural(few, 'paper')} would take the place of the {papers:,} that have been "
            f"counted in {new[0].seat} ({displaced[0].what}). If they are further papers, give the "
            "whole count again with them in it; or name the batch just as before, and put 2 in a "
            "column 'sheet'. If they are to replace that count, put 1 there.",
        )


def _refuse_outdated_rounds(
    kept: Sequence[TallySheet], standing: Sequence[TallySheet], fresh: Sequence[TallySheet]
) -> None:
    """Raise if a batch is added or changed after later rounds were counted for the whole seat.

    With a batch added or corrected they may still add up, as if its votes had exhausted.
    """
    later = [old for old in kept if not old.batches and old.rounds and not old.formal]
    before = {sheet.key: sheet.rounds for sheet in standing}
    for sheet in fresh if later else ():
        if sheet.batches and sheet.rounds != before.get(sheet.key, {}):
            raise InputError(
                sheet.file,
                f"the later rounds of {sheet.seat} in {later[0].file} were counted without these "
                f"figures for {sheet.what}. Count those rounds again, and add them to this file, "
                "in rows that name no batch.",
            )
