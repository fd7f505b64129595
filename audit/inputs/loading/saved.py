"""The table of saved margins, which `audit margins --csv` writes and an election file can name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.election.model import Seat
from audit.election.votes import Basis
from audit.files.numbers import whole
from audit.files.source import Source
from audit.files.table import Entry, read_table
from margins import Margin
from margins.contest import Candidates
from margins.parliament import Coalition
from margins.published import Bounds

FORMAT = "audit-margins-table/1"
COLUMNS = (
    *("seat", "ballots", "winner", "party", "last_round_margin", "margin", "upper_bound", "exact"),
    *("question", "parties", "format"),
)
PLAIN_QUESTION = "changed"
"""The only kind of table that can stand in for ballots: changed ballots, to elect anyone else."""

_FACTS = ("unrecorded", "position_gaps", "manifest", "basis", "differences")
_SEPARATOR = "|"
_NO_PARTY = "(none)"
_COALITION_COLUMN = re.compile(r"(to|from) .* \[(.*)\] margin")


def parties_cell(seat: Seat) -> str:
    """The parties of all of a seat's candidates, joined into one cell of the table."""
    return _SEPARATOR.join(party or _NO_PARTY for party in seat.parties)


def coalition_columns(coalition: Coalition, loses: bool) -> tuple[str, str]:
    """Headings for the margin to or from a coalition.

    They hold its parties, so that the table cannot be used for a coalition since redefined.
    """
    parties = _SEPARATOR.join(sorted(coalition.parties))
    stem = f"{'from' if loses else 'to'} {coalition.name} [{parties}]"
    return f"{stem} margin", f"{stem} upper_bound"


def fact_columns(seats: Sequence[Seat]) -> dict[str, list[object]]:
    """The extra columns from which cautions are rebuilt, leaving out any that is empty."""
    manifests: list[object] = []
    if len({seat.has_manifest for seat in seats if seat.challengers}) > 1:
        manifests = ["yes" if seat.has_manifest else "no" for seat in seats]
    columns: dict[str, list[object]] = {
        "unrecorded": [seat.unrecorded for seat in seats],
        "position_gaps": [seat.gaps for seat in seats],
        "manifest": manifests,
        "basis": [Basis.TALLIES.value if seat.from_tallies else "" for seat in seats],
        "differences": [next(iter(seat.differences), "") for seat in seats],
    }
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def read_saved_margins(source: Source, has_manifest: bool) -> list[Seat]:
    """Read seats from a table of saved margins. `has_manifest` is for rows that do not say."""
    return [
        replace(
            _seat(entry),
            unrecorded=entry.number("unrecorded") if entry["unrecorded"] else 0,
            gaps=entry["position_gaps"],
            differences=tuple(filter(None, [entry["differences"]])),
            has_manifest=entry["manifest"].lower() == "yes" if entry["manifest"] else has_manifest,
        )
        for entry in read_table(source, dict.fromkeys((*COLUMNS, *_FACTS), ()), COLUMNS)
    ]


def _seat(entry: Entry) -> Seat:
    cure = "Write the table again with `audit margins ELECTION --csv FILE`"
    if entry["format"] != FORMAT:
        raise InputError(entry.where, f"the format is not {FORMAT}. {cure}, or upgrade `audit`.")
    if entry["question"] != PLAIN_QUESTION:
        problem = f"these margins are for '{entry['question']}'."
        options = "--by, --elect, --seat or --contenders"
        raise InputError(entry.where, f"{problem} {cure}, with no {options}.")
    parties = tuple(None if p == _NO_PARTY else p for p in entry.text("parties").split(_SEPARATOR))
    if (entry["party"] or None) not in parties:
        raise InputError(entry.where, f"the winner's party is not among the parties. {cure}.")
    # Candidates of one party are alike in every question that a table answers.
    winner = parties.index(entry["party"] or None)
    everyone = frozenset(range(len(parties)))
    ballots = entry.number("ballots")
    saved: dict[Candidates, Margin] = {}
    for title, cell in entry.others.items():
        if cell and (match := _COALITION_COLUMN.fullmatch(title)):
            members = match[2].split(_SEPARATOR)
            its_candidates = frozenset(c for c in everyone if parties[c] in members)
            bound = title.removesuffix("margin") + "upper_bound"
            targets = its_candidates if match[1] == "to" else everyone - its_candidates
            saved[targets] = _margin(entry.where, entry.others, title, bound, ballots)
    last_round, tallied = None, entry["basis"].lower() == Basis.TALLIES
    if len(parties) > 1:
        own_margin = _margin(entry.where, entry.cells, "margin", "upper_bound", ballots)
        if any(m.upper < own_margin.lower for t, m in saved.items() if winner not in t):
            raise InputError(entry.where, f"the margins in this row contradict each other. {cure}.")
        saved[everyone - {winner}] = own_margin
        if entry["last_round_margin"] or not tallied:  # tallies may stop at a majority
            last_round = entry.number("last_round_margin")
    if tallied:
        saved = {targets: Bounds(m.lower, m.upper) for targets, m in saved.items()}
    names = tuple(entry.text("winner") if c == winner else "" for c in range(len(parties)))
    return Seat(entry.text("seat"), ballots, names, parties, winner, last_round, saved=saved)


def _margin(where: str, cells: Mapping[str, str], lower: str, upper: str, ballots: int) -> Margin:
    low, high = (whole(cells.get(c, ""), where, f"the column '{c}'") for c in (lower, upper))
    margin = Margin(low, high)
    if not margin.lower <= margin.upper <= ballots:
        problem = f"'{lower}' exceeds its upper bound or the ballots."
        raise InputError(where, f"{problem} Write the table again with `audit margins --csv`.")
    return margin
