"""A hand count's tally sheets as the journal holds them, so that later batches can join them."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from audit.common.names import fold, join
from audit.inputs.readers.results.raw import RawRounds
from audit.risk.hand_count import Recount
from audit.running.counts.parts import Part
from audit.running.journal.chain import Entry

WHOLE = ""
"""In the place of a batch, for the sheet of a whole seat."""


@dataclass(frozen=True)
class TallySheet:
    """One batch's `figures` as plain data, and the `file` that gave them.

    Equal figures are equal whatever the order of their rows, and however they were saved.
    """

    batch: str
    file: str
    figures: Mapping[str, Any]

    @classmethod
    def of_part(cls, part: Part, file: str) -> Self:
        """A sheet that has just been read."""
        raw, names = part.raw, part.raw.candidates
        rounds = {str(n): {names[c]: v for c, v in step.items()} for n, step in raw.rounds.items()}
        figures = {
            "candidates": sorted(names),
            "rounds": rounds,
            "eliminated": {
                str(n): sorted(names[c] for c in out) for n, out in raw.eliminated.items()
            },
            "winner": None if raw.winner is None else names[raw.winner],
            "informal": raw.informal,
            "total": raw.total,
            "other": raw.other,
            "may_exhaust": raw.may_exhaust,
            "paperless": part.paperless,
        }
        return cls(part.batch, file, figures)

    @classmethod
    def of_count(cls, count: Recount, file: str) -> Self:
        """The one sheet of a seat with several members."""
        return cls(WHOLE, file, json.loads(json.dumps(asdict(count))))

    @property
    def key(self) -> str:
        """What makes two sheets the same batch's."""
        return fold(self.batch)

    @property
    def what(self) -> str:
        """What a sentence calls it."""
        return f"batch '{self.batch}'" if self.batch else "the whole seat's sheet"

    def part(self, seat: str) -> Part:
        """The sheet as its reader gave it."""
        figures, raw = self.figures, RawRounds(seat, self.file)
        number_of = {name: raw.candidate(name) for name in figures["candidates"]}
        for number, step in figures["rounds"].items():
            raw.rounds[int(number)] = {number_of[name]: votes for name, votes in step.items()}
        for number, names in figures["eliminated"].items():
            raw.eliminated[int(number)] = {number_of[name] for name in names}
        raw.winner = number_of.get(figures["winner"])
        raw.informal, raw.total, raw.other = figures["informal"], figures["total"], figures["other"]
        raw.may_exhaust = figures["may_exhaust"]
        return Part(self.batch, raw, figures["paperless"])


def sheets_of(entry: Entry) -> dict[str, TallySheet]:
    """The sheets that make up a journal's count, by batch. A rehearsal's has none."""
    sheets = (TallySheet(**sheet) for sheet in entry.get("sheets", ()))
    return {sheet.key: sheet for sheet in sheets}


def what_changed(before: Mapping[str, TallySheet], after: Mapping[str, TallySheet]) -> str:
    """The end of a sentence that names the batches which a count replaced or added."""
    replaced = [old.batch for key, old in before.items() if key and after.get(key) != old]
    added = [new.batch for key, new in after.items() if key and key not in before]
    changes = (("replaced", replaced), ("added", added))
    return "".join(f"; {verb}: {join(batches)}" for verb, batches in changes if batches)
