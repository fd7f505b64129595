"""The seats in a file or an archive of round tallies, each checked as a count."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.archive import Unpacker
from audit.files.source import EDITION, Settings, Source
from audit.inputs.readers.dispatch import LAYOUTS_OF_TALLIES, read_rounds
from audit.inputs.readers.results.checks import check_rounds
from audit.inputs.readers.results.raw import Tallied


def read_tallies(
    file: Source,
    notices: list[str],
    *,
    among_others: bool = False,
    draws: Mapping[str, Sequence[str]] | None = None,
    may_exhaust: bool = True,
    edition: int = EDITION,
    elects_one: bool = False,
) -> list[Tallied]:
    """The seats in a file of tallies. A seat that the file does not name is named for the file.

    A file that is `among_others` may be something else. `draws` lists, for a seat, who loses a
    final tie first. Votes `may_exhaust` unless the rules have every box numbered. The
    election file may say that each seat `elects_one`, whatever the tables seem to say.
    """
    whole = replace(file, settings=Settings(edition=edition))
    seats = []
    losers = {fold(seat): names for seat, names in (draws or {}).items()}
    for source in Unpacker().files(whole):
        may_be_other = among_others or source is not whole
        counts = read_rounds(source, may_be_other, doubt_members=edition >= 3 and not elects_one)
        if not counts and may_be_other:
            source.notices[:] = [f"{source.label} holds no tallies, and was not read."]
        for raw in counts:
            if raw.part and may_be_other and edition > 1:
                part = f"is a part of {raw.name} ({raw.part})"
                source.notices.append(f"{source.label} {part}, and was not read.")
                continue
            raw = replace(raw, may_exhaust=raw.may_exhaust and may_exhaust)
            seats.append(check_rounds(raw, source.notices, losers.get(fold(raw.name), ())))
        notices += source.notices
    if not seats and not among_others:
        raise InputError(whole.label, f"there are no round tallies here. {LAYOUTS_OF_TALLIES}")
    return seats
