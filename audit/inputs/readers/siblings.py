"""Files that mean nothing until the others are in: the parts of an export, and empty contests."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from audit.common.names import fold, join
from audit.files.source import Settings, Source
from audit.inputs.readers.raw import RawSeat


@dataclass
class ExportPart(RawSeat):
    """One file of an export that is in many. `assemble` later makes seats of them all.

    So the file is read just once, wherever it lies, and stays among the election's inputs.
    """

    content: Any = field(kw_only=True)
    folder: str = field(kw_only=True)  # as a message names it
    finish: Callable[[list["ExportPart"], list[str]], list[RawSeat]] = field(kw_only=True)
    settings: Settings = field(kw_only=True, default_factory=Settings)


class Unvoted(RawSeat):
    """A contest that an export lists, but in which none of its cards has a vote."""


def part(
    source: Source, content: Any, finish: Callable[[list[ExportPart], list[str]], list[RawSeat]]
) -> list[RawSeat]:
    """Wrap one file's `content` as a part, for `finish` to combine with the export's others."""
    name, label, folder, settings = source.name, source.label, source.folder_label, source.settings
    return [
        ExportPart(
            name, label, [], content=content, folder=folder, finish=finish, settings=settings
        )
    ]


def assemble(found: Iterable[RawSeat], notices: list[str]) -> list[RawSeat]:
    """Combine the parts of exports into seats, and drop contests in which nobody voted."""
    seats: list[RawSeat] = []
    parts: dict[object, list[ExportPart]] = {}
    for item in found:
        if isinstance(item, ExportPart):
            parts.setdefault(item.finish, []).append(item)
        else:
            seats.append(item)
    for fellows in parts.values():
        # A seat is labelled as one of the export's files, or as the folder that they are in.
        paths = {each.folder: each.file.parent for each in fellows}
        paths |= {each.label: each.file for each in fellows}
        left_out = dict.fromkeys(name for each in fellows for name in each.left_out)
        for seat in fellows[0].finish(fellows, notices):
            seat.file = paths[seat.label]
            seat.left_out = [*seat.left_out, *left_out]
            seats.append(seat)
    # Blank cards still count if the contest has votes in some other file.
    voted = {fold(seat.name) for seat in seats if not isinstance(seat, Unvoted)}
    if not voted:
        return seats
    if idle := list(dict.fromkeys(seat.name for seat in seats if fold(seat.name) not in voted)):
        notices.append(f"Passed over, as no card has a vote there: {join(idle, most=6)}.")
    kept = [seat for seat in seats if fold(seat.name) in voted]
    kept[0].left_out = [*kept[0].left_out, *idle]
    return kept
