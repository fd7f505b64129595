"""Every format that is read, and the one answer to "what is this file?".

A format is told from a file's content, never from its name. Each reader needs evidence of its own:
a file that none of them recognises is refused as unknown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Generic, TypeVar

from audit.files.grid import Grid
from audit.files.source import Source
from audit.inputs.readers import other_tables
from audit.inputs.readers.ballots import (
    blt,
    concrete_stv,
    dominion,
    margin_irv,
    nswec,
    preflib,
    raire,
    raire_json,
    votekit,
)
from audit.inputs.readers.results import (
    aec,
    aec_members,
    aec_piles,
    by_round,
    dominion_xml,
    long,
    pile_table,
    rctab_json,
    stacked,
    wide,
)
from audit.inputs.readers.table import reader as table
from audit.inputs.readers.vendors import (
    clear_ballot,
    dominion_json,
    ess,
    hart,
    nist,
    nsw_mayoral,
    rctab,
)

_Looked = TypeVar("_Looked", Source, Grid)


class Holds(StrEnum):
    """What a format holds, and so what its `read` returns a list of."""

    BALLOTS = "ballots"  # RawSeat
    TALLIES = "tallies"  # RawRounds
    PILES = "piles"  # nothing: they mean nothing without the seats, so `loading` asks for them
    MEMBERS = "members"  # Member
    MANIFEST = "manifest"
    UNUSED = "unused"  # results that say nothing which is needed
    OTHER = "other"  # a sheet, a candidates table and the like


def _nothing(*_: object) -> list[Any]:
    return []


@dataclass(frozen=True)
class Reader(Generic[_Looked]):
    """One format. `read` is given the file and, if the format is a table, that table too.

    `name` is what `format` in an election file calls it. If that names a reader that
    `can_be_forced`, it is given every file, and itself says what is wrong with one.
    """

    holds: Holds
    recognises: Callable[[_Looked], bool]
    read: Callable[..., list[Any]] = _nothing
    name: str = ""
    can_be_forced: bool = False


BALLOTS, TALLIES, PILES = Holds.BALLOTS, Holds.TALLIES, Holds.PILES

# The first to recognise a file reads it, so the most particular comes first in each list.

OF_BYTES: tuple[Reader[Source], ...] = (
    Reader(BALLOTS, nswec.recognises_untouched, nswec.read_untouched, "nswec"),
    Reader(BALLOTS, concrete_stv.recognises, concrete_stv.read, "concrete-stv", can_be_forced=True),
    Reader(BALLOTS, raire_json.recognises, raire_json.read, "raire-json", can_be_forced=True),
    Reader(BALLOTS, nist.recognises, nist.read, "nist"),
    Reader(BALLOTS, dominion_json.recognises, dominion_json.read, "dominion-json"),
    Reader(BALLOTS, hart.recognises, hart.read, "hart"),
    Reader(TALLIES, rctab_json.recognises, rctab_json.read),
    Reader(TALLIES, dominion_xml.recognises, dominion_xml.read),
)
"""Formats that are told without decoding the file, which may be no text: JSON and XML."""

OF_TEXT: tuple[Reader[Source], ...] = (
    Reader(BALLOTS, margin_irv.recognises, margin_irv.read, "margin-irv", can_be_forced=True),
    Reader(BALLOTS, raire.recognises, raire.read, "raire", can_be_forced=True),
    Reader(BALLOTS, blt.recognises, blt.read, "blt", can_be_forced=True),
    Reader(BALLOTS, preflib.recognises, preflib.read, "preflib", can_be_forced=True),
)
"""Formats that are told from a file's first lines."""

OF_TABLES: tuple[Reader[Grid], ...] = (
    Reader(BALLOTS, clear_ballot.recognises, clear_ballot.read, "clear-ballot"),
    Reader(BALLOTS, nsw_mayoral.recognises, nsw_mayoral.read, "nsw-mayoral"),
    Reader(BALLOTS, rctab.recognises, rctab.read, "rctab"),
    Reader(BALLOTS, ess.recognises, ess.read, "ess"),
    Reader(BALLOTS, votekit.recognises, votekit.read),
    Reader(TALLIES, aec.recognises, aec.read),
    Reader(PILES, aec_piles.recognises),
    Reader(TALLIES, long.recognises, long.read),
    Reader(PILES, pile_table.recognises),
    Reader(BALLOTS, nswec.recognises, nswec.read, "nswec", can_be_forced=True),
    Reader(BALLOTS, dominion.recognises, dominion.read, "dominion", can_be_forced=True),
    Reader(Holds.MEMBERS, aec_members.recognises, aec_members.read),
    Reader(Holds.UNUSED, aec.recognises_any),
    Reader(TALLIES, stacked.recognises, stacked.read),
    Reader(TALLIES, by_round.recognises_plainly, by_round.read),
    Reader(TALLIES, wide.recognises, wide.read),
    Reader(TALLIES, by_round.recognises, by_round.read),
    Reader(Holds.OTHER, other_tables.recognises),
    Reader(Holds.MANIFEST, other_tables.recognises_manifest),
    Reader(PILES, pile_table.recognises_by_candidate),
    Reader(BALLOTS, table.recognises, table.read, "table", can_be_forced=True),
)
"""Formats of a CSV file, or of one tab of a workbook."""

_NAMES = [reader.name for readers in (OF_TEXT, OF_TABLES, OF_BYTES) for reader in readers]
FORMATS = tuple(dict.fromkeys(filter(None, _NAMES)))
"""What `format` may be in an election file."""


def first_to_recognise(
    readers: tuple[Reader[_Looked], ...], looked_at: _Looked, format: str | None = None
) -> Reader[_Looked] | None:
    """The reader of a file or a table. If `format` is stated, no other ballots are looked for."""
    for reader in readers:
        is_allowed = format is None or reader.holds != BALLOTS or reader.name == format
        if is_allowed and reader.recognises(looked_at):
            return reader
    return None


def forced(readers: tuple[Reader[_Looked], ...], format: str | None) -> Reader[_Looked] | None:
    """The reader that `format` names, if it is to be given what it does not recognise."""
    return next((r for r in readers if r.name == format and r.can_be_forced), None)
