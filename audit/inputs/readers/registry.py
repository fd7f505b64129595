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
    aec_senate,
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
    rctab_config,
)

_Looked = TypeVar("_Looked", Source, Grid)


class FileKind(StrEnum):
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
class Format(Generic[_Looked]):
    """One format. `read` is given the file and, if the format is a table, that table too.

    `name` is what `format` in an election file calls it. If that names a reader that
    `can_be_forced`, it is given every file, and itself says what is wrong with one.
    """

    holds: FileKind
    recognises: Callable[[_Looked], bool]
    read: Callable[..., list[Any]] = _nothing
    name: str = ""
    can_be_forced: bool = False


BALLOTS, TALLIES, PILES = FileKind.BALLOTS, FileKind.TALLIES, FileKind.PILES

# The first to recognise a file reads it, so the most particular comes first in each list.

OF_BYTES: tuple[Format[Source], ...] = (
    Format(BALLOTS, nswec.recognises_untouched, nswec.read_untouched, "nswec"),
    Format(BALLOTS, rctab_config.recognises, rctab_config.read),
    Format(BALLOTS, aec_senate.recognises, aec_senate.read, "aec-senate", can_be_forced=True),
    Format(BALLOTS, concrete_stv.recognises, concrete_stv.read, "concrete-stv", can_be_forced=True),
    Format(BALLOTS, raire_json.recognises, raire_json.read, "raire-json", can_be_forced=True),
    Format(BALLOTS, nist.recognises, nist.read, "nist"),
    Format(BALLOTS, dominion_json.recognises, dominion_json.read, "dominion-json"),
    Format(BALLOTS, hart.recognises, hart.read, "hart"),
    Format(TALLIES, rctab_json.recognises, rctab_json.read),
    Format(TALLIES, dominion_xml.recognises, dominion_xml.read),
)
"""Formats that are told without decoding the file, which may be no text: JSON and XML."""

OF_TEXT: tuple[Format[Source], ...] = (
    Format(BALLOTS, margin_irv.recognises, margin_irv.read, "margin-irv", can_be_forced=True),
    Format(BALLOTS, raire.recognises, raire.read, "raire", can_be_forced=True),
    Format(BALLOTS, blt.recognises, blt.read, "blt", can_be_forced=True),
    Format(BALLOTS, preflib.recognises, preflib.read, "preflib", can_be_forced=True),
)
"""Formats that are told from a file's first lines."""

OF_TABLES: tuple[Format[Grid], ...] = (
    Format(BALLOTS, clear_ballot.recognises, clear_ballot.read, "clear-ballot"),
    Format(BALLOTS, nsw_mayoral.recognises, nsw_mayoral.read, "nsw-mayoral"),
    Format(BALLOTS, rctab.recognises, rctab.read, "rctab"),
    Format(BALLOTS, ess.recognises, ess.read, "ess"),
    Format(BALLOTS, votekit.recognises, votekit.read),
    Format(TALLIES, aec.recognises, aec.read),
    Format(PILES, aec_piles.recognises),
    Format(TALLIES, long.recognises, long.read),
    Format(PILES, pile_table.recognises),
    Format(BALLOTS, nswec.recognises, nswec.read, "nswec", can_be_forced=True),
    Format(BALLOTS, dominion.recognises, dominion.read, "dominion", can_be_forced=True),
    Format(FileKind.MEMBERS, aec_members.recognises, aec_members.read),
    Format(FileKind.UNUSED, aec.recognises_any),
    Format(FileKind.UNUSED, aec_senate.recognises_candidates),
    Format(TALLIES, stacked.recognises, stacked.read),
    Format(TALLIES, by_round.recognises_plainly, by_round.read),
    Format(TALLIES, wide.recognises, wide.read),
    Format(TALLIES, by_round.recognises, by_round.read),
    Format(FileKind.OTHER, other_tables.recognises),
    Format(FileKind.MANIFEST, other_tables.recognises_manifest),
    Format(PILES, pile_table.recognises_by_candidate),
    Format(BALLOTS, table.recognises, table.read, "table", can_be_forced=True),
)
"""Formats of a CSV file, a Parquet table, or one tab of a workbook."""

_NAMES = [reader.name for readers in (OF_TEXT, OF_TABLES, OF_BYTES) for reader in readers]
FORMATS = (*dict.fromkeys(filter(None, _NAMES)), "parquet")
"""What `format` may be in an election file."""


def first_to_recognise(
    readers: tuple[Format[_Looked], ...], looked_at: _Looked, format: str | None = None
) -> Format[_Looked] | None:
    """The first format to recognise a file or table. Of ballots, only `format`, if given."""
    for reader in readers:
        is_allowed = format is None or reader.holds != BALLOTS or reader.name == format
        if is_allowed and reader.recognises(looked_at):
            return reader
    return None


def forced(readers: tuple[Format[_Looked], ...], format: str | None) -> Format[_Looked] | None:
    """The format named `format`, if it is one that will try a file it does not recognise."""
    return next((r for r in readers if r.name == format and r.can_be_forced), None)
