"""Make tally sheets from a table's cells. Totals, transfers and shares must fit the tallies."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.election.model import Election
from audit.files import limits
from audit.files.numbers import whole
from audit.inputs.readers.results.figures import is_empty, is_figure, says_elected, says_out, value
from audit.inputs.readers.results.summaries import hand_count_label
from audit.running.counts.names import NamesInSeat, find_seat
from audit.running.counts.stages import held_in_each
from audit.running.counts.table import Cell
from audit.running.counts.tally_sheet import Rounds, TallySheet, sum_of_rounds

INFORMAL_ONLY = "informal"
"""The part of a sheet that has no tallies. It goes with the other sheets of its batch."""

_BESIDE_A_TALLY = re.compile(r"(?i) \(?([\d.]+ ?%|elected)\)?$| ?\*$")
_DECIMAL_POINT = re.compile(r"(\d{1,12}|\d{1,3}(?:[, ]\d{3}){1,3})\.(\d{1,20})")
# A comma that has just three digits after it marks thousands, if those before it allow.
_DECIMAL_COMMA = re.compile(r"(\d{4,12}|\d{1,3}(?!,\d{3}$)|\d{1,3}(?:[. ]\d{3}){1,3}),(\d{1,20})")
_ROUNDING = 0.51  # of a share in percent, or of a transfer in votes


def sheets_from(
    cells: Iterable[Cell],
    election: Election,
    hints: Sequence[str],
    file: str,
    notices: list[str],
    unread: list[str],
) -> list[TallySheet]:
    """A sheet for each seat, batch and part that has any figure. `hints` may name the seat."""
    by_seat, sheets = defaultdict(list), []
    for cell in cells:
        by_seat[fold(cell.seat)].append(cell)
    for of_seat in by_seat.values():
        people = {cell.name for cell in of_seat}
        seat = find_seat(election, of_seat[0].seat, hints, people, of_seat[0].where)
        names, by_sheet = NamesInSeat(election, seat), defaultdict(list)
        # Some commissions number their counts from 0.
        shift = any(cell.round == 0 and not hand_count_label(cell.name) for cell in of_seat)
        batches = {label: names.batches(label) for label in {cell.batch for cell in of_seat}}
        for cell in of_seat:
            numbered = cell if cell.round is None else cell._replace(round=cell.round + shift)
            mixed, part = batches[cell.batch]
            by_sheet[fold("+".join(mixed)), fold(part), fold(cell.part)].append(numbered)
        builders = [_SheetBuilder(names, notices, unread) for _ in by_sheet]
        built = [b.build(own, file) for b, own in zip(builders, by_sheet.values(), strict=True)]
        for builder, sheet, own in zip(builders, built, by_sheet.values(), strict=True):
            builder.check(sheet, built)
            if sheet.rounds or sheet.elected or (sheet.informal, sheet.paperless) != (None, None):
                sheets.append(sheet)
            elif sheet.part != INFORMAL_ONLY or not names.are_due(sheet.batches):
                # The blank rows of a batch that is due leave the count short. These would not.
                label = f"{own[0].batch} {own[0].part}".strip()
                notices.append(f"{own[0].where}: '{label}' is listed, and has no tallies.")
    return sheets


class _SheetBuilder:
    """Gathers the cells of one sheet."""

    def __init__(self, names: NamesInSeat, notices: list[str], unread: list[str]) -> None:
        self.names, self.notices, self.unread = names, notices, unread
        self.rounds: dict[int, dict[str, Fraction]] = defaultdict(dict)
        self.labelled: dict[str, list[Cell]] = defaultdict(list)
        self.of_candidates: list[Cell] = []

    def build(self, cells: Sequence[Cell], file: str) -> TallySheet:
        by_name = defaultdict(list)
        for cell in cells:
            by_name[cell.name].append(cell)
        for name, line in by_name.items():
            if not self.names.is_listed(name) and (label := hand_count_label(name)):
                self._take_labelled(label, line)
            else:
                self._take_candidate(line)
        rounds = dict(sorted(self.rounds.items()))
        informal, paperless = self._one_figure("informal"), self._one_figure("paperless")
        batches, part = self.names.batches(cells[0].batch)
        part = " ".join(filter(None, (part, cells[0].part))) or ("" if rounds else INFORMAL_ONLY)
        elected = (cell.name for cell in self.of_candidates if says_elected(cell.text))
        return TallySheet(
            self.names.seat.name,
            file,
            batches,
            part,
            rounds,
            informal,
            paperless,
            tuple(dict.fromkeys(elected)),
            self._eliminated(rounds),
            on_form=all(cell.on_form for cell in self.of_candidates or cells),
        )

    def check(self, sheet: TallySheet, in_file: Sequence[TallySheet]) -> None:
        """Require the sheet's other figures to fit its tallies, or name those that cannot be tried.

        The whole seat's rows may go on from the batches, and are then tried against their sum.
        """
        rounds, informal = sheet.rounds, sheet.informal or 0
        if 1 not in rounds and not sheet.batches:
            batches = [other for other in in_file if other.batches]
            rounds = dict(sorted({**sum_of_rounds(batches), **rounds}.items()))
            informal = informal or sum(other.informal or 0 for other in batches)
        untried = [cell for cell in self.of_candidates if not sheet.rounds and says_out(cell.text)]
        if 1 in rounds:
            self._check_transfers_and_shares(rounds, informal)
            self._check_totals(rounds, informal, is_whole=not sheet.batches)
        else:
            others = (cell for cell in self.of_candidates if cell.kind in ("transfer", "share"))
            figures = (*self.labelled["total"], *self.labelled["lost"], *others)
            untried += [cell for cell in figures if not _is_blank(cell.text)]
        self.notices += [
            f"{cell.where}: '{cell.text[:40]}' has no first round beside it to be checked against."
            for cell in untried
        ]

    def _take_labelled(self, label: str, line: Sequence[Cell]) -> None:
        for cell in line:
            if cell.kind == "mark":
                self.unread.append(f"{cell.where}: '{cell.text[:40]}' was not read. Delete it.")
            if _is_blank(cell.text) or cell.kind != "tally":
                continue
            if label in ("elected", "eliminated"):
                for name in filter(str.strip, re.split("[;|]", cell.text)):
                    own = self.names.candidate(name.strip(), cell.where)
                    self.of_candidates.append(cell._replace(name=own, text=label, kind="mark"))
            elif is_figure(cell.text):
                self.labelled[label].append(cell._replace(round=cell.round or 1))
            else:
                whole(cell.text, cell.where, f"the figure for '{cell.name[:40]}'")

    def _take_candidate(self, line: Sequence[Cell]) -> None:
        try:
            name = self.names.candidate(line[0].name, line[0].where)
        except InputError as error:
            if not all(cell.text in ("", "-") or value(cell.text) == 0 for cell in line):
                raise
            # A commission's table may keep a line of zeros for a candidate who was withdrawn.
            if not any(cell.text for cell in line):
                self.unread.append(f"{error} If this is no part of the count, delete it.")
            return
        for cell in line:
            if cell.kind == "mark" and not (says_elected(cell.text) or says_out(cell.text)):
                problem = f"'{cell.text[:40]}' does not say whether {name} is in or out."
                raise InputError(cell.where, f"{problem} Write yes, or leave it empty.")
            if cell.kind == "tally" and not _is_blank(cell.text):
                self._take_tally(name, cell)
            self.of_candidates.append(cell._replace(name=name))

    def _take_tally(self, name: str, cell: Cell) -> None:
        if cell.round is None:
            raise InputError(cell.where, f"the round is empty. Say in which {name} has this tally.")
        if name in self.rounds[cell.round]:
            raise InputError(
                cell.where,
                f"{name} has two tallies in round {cell.round}. If they are for different papers, "
                "tell them apart in a column 'batch' or 'sheet', and they are added up. If not, "
                "keep only the hand count's.",
            )
        may_be_fraction = self.names.seat.members > 1
        self.rounds[cell.round][name] = _tally(cell.text, cell.where, may_be_fraction)

    def _one_figure(self, label: str) -> int | None:
        """The number of informal or paperless papers, if given. Raise if two figures differ."""
        given = {
            (heading(cell.name), whole(cell.text, cell.where, f"'{cell.name[:40]}'")): cell
            for cell in self.labelled[label]
        }
        figures = [(number, cell) for (_, number), cell in given.items() if number]
        if len(figures) > 1:
            problem = f"the {label} papers have two different figures or rows."
            raise InputError(figures[1][1].where, f"{problem} Give them once, as {label.title()}.")
        return figures[0][0] if figures else 0 if given else None

    def _eliminated(self, rounds: Rounds) -> dict[str, int]:
        """For each candidate who is marked as excluded, the last round in which they stand."""
        last = {}
        for cell in self.of_candidates:
            stood = [n for n in rounds if cell.name in rounds[n] and n <= (cell.round or n)]
            if stood and says_out(cell.text):
                last[cell.name] = max(stood)
        return last

    def _check_transfers_and_shares(self, rounds: Rounds, informal: int) -> None:
        for cell in self.of_candidates:
            if cell.kind not in ("transfer", "share") or _is_blank(cell.text):
                continue
            if not follows_from(rounds, cell.name, cell.text, informal, cell.kind):
                problem = f"the {cell.kind} '{cell.text[:40]}' does not fit the tallies of"
                raise InputError(cell.where, f"{problem} {cell.name}. Correct or delete it.")

    def _check_totals(self, rounds: Rounds, informal: int, is_whole: bool) -> None:
        """Raise unless the rows of totals and exhausted votes (running or not) fit the tallies."""
        members, lost = self.names.seat.members, defaultdict[int, float](float)
        for cell in self.labelled["lost"]:
            lost[cell.round or 1] += value(cell.text) or 0
        if at_first := lost.get(1, 0):
            self.notices.append(
                f"{self.labelled['lost'][0].where}: {at_first:g} count for nobody in round 1, and "
                "are not taken as papers seen. If they are informal, put them in that row."
            )
        held = {number: sum(step.values(), Fraction(0)) for number, step in rounds.items()}
        if members > 1 and is_whole:
            held = dict(zip(rounds, held_in_each(list(rounds.values()), members), strict=True))
        for cell in self.labelled["total"]:
            shown = sum(rounds.get(cell.round or 1, {}).values())
            leeway, most = len(rounds[1]) * (members > 1), held[1] + informal + at_first
            if not shown - leeway <= (value(cell.text) or 0) <= most + leeway:
                problem = f"the total is {cell.text}, but the tallies come to {float(shown):,.10g}."
                raise InputError(cell.where, f"{problem} Check the figures, and the row Informal.")
        for before, number in pairwise(held):
            gone = (held[1] - held[number] + at_first, held[before] - held[number])
            leeway = len(rounds[1]) * number * (members > 1)
            is_full = len(rounds[number]) > 1  # a round may only name the winner
            if number in lost and is_full and all(abs(n - lost[number]) > leeway for n in gone):
                raise InputError(
                    self.labelled["lost"][0].where,
                    f"in round {number}, the tallies and the exhausted votes do not come to the "
                    f"{int(held[1]):,} of round 1. Check each figure of that round.",
                )


def follows_from(rounds: Rounds, name: str, text: str, informal: int, kind: str) -> bool:
    """Whether a figure is one of a candidate's transfers, or else shares, by these tallies."""
    figure = value(text.removesuffix("%").strip())
    if figure is None:
        return False
    steps = [rounds[number] for number in sorted(rounds)]
    tallies = [float(step.get(name, 0)) for step in steps]
    if kind == "transfer":
        changes = [0, *(after - before for before, after in pairwise([0, *tallies, 0]))]
        # One who is elected gives up only a surplus, and may then be left out of the table.
        is_surplus = not tallies or (not tallies[-1] and 0 < -figure < max(tallies))
        return is_surplus or any(abs(abs(figure) - abs(change)) < _ROUNDING for change in changes)
    totals = [float(sum(step.values())) for step in steps]
    shares = [
        100 * tally / base
        for tally, total in zip(tallies, totals, strict=True)
        for base in (total, totals[0], totals[0] + informal)
        if base
    ]
    return any(abs(share - n) < _ROUNDING for share in (0, *shares) for n in (figure, 100 * figure))


def _is_blank(text: str) -> bool:
    return is_empty(text) and "?" not in text


def _tally(cell: str, where: str, may_be_fraction: bool) -> Fraction:
    """The number of votes in a cell.

    >>> [str(_tally(cell, "", True)) for cell in ("1,234.5", "12,25", "1,234", "1.234,5", "9 (3%)")]
    ['2469/2', '49/4', '1234', '2469/2', '9']
    """
    text = _BESIDE_A_TALLY.sub("", cell)
    if text.startswith("+"):
        problem = f"'{cell[:40]}' is a gain, and not a tally."
        raise InputError(where, f"{problem} Give each candidate's total after each round.")
    if may_be_fraction and (
        match := _DECIMAL_POINT.fullmatch(text) or _DECIMAL_COMMA.fullmatch(text)
    ):
        units = "".join(filter(str.isdecimal, match[1]))
        return Fraction(f"{units}.{match[2]}")
    votes = whole(text, where, "a tally")
    limits.check(where, votes, limits.PAPERS_IN_A_SEAT, "votes")
    return Fraction(votes)
