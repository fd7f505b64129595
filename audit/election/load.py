"""Read an election: its ballots if they are here, and otherwise its saved margins."""

from collections import Counter
from os import PathLike
from pathlib import Path

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.common.work import Progress, quietly
from audit.election.ballots import read_seats, refuse_twins
from audit.election.coalitions import find_coalitions, one_spelling_a_party
from audit.election.locate import ElectionFiles, locate
from audit.election.model import Election
from audit.election.rules import EFFECTS
from audit.election.saved import read_saved_margins
from audit.files.source import read_source


def open_election(path: str | PathLike[str], data: str | PathLike[str] | None = None) -> Election:
    """Read an election file, a folder or archive of ballot files, or one ballot file.

    `data` is a copy of the ballots, to be used in place of those that the election file names.
    """
    return load(locate(Path(path), None if data is None else Path(data)))


def load(files: ElectionFiles, progress: Progress = quietly) -> Election:
    """Read and count the files of an election."""
    spec, notices, inputs = files.spec, list(files.notices), files.inputs
    if saved := files.paths("saved_margins"):
        seats = read_saved_margins(read_source(saved[0]), bool(spec.manifest))
        refuse_twins((seat.name, str(saved[0])) for seat in seats)
    else:
        seats, empty = read_seats(files, notices, progress)
        inputs = [item for item in inputs if item.role != "ballots" or item.path not in empty]
    seats = one_spelling_a_party(sorted(seats, key=lambda seat: fold(seat.name)))
    if not seats:
        raise InputError(files.data or files.path, "there are no ballots there. Check the name.")
    if spec.seat_count not in (None, len(seats)):
        raise InputError(
            files.document.at("seat_count"),
            f"seat_count is {spec.seat_count}, but {plural(len(seats), 'seat')} were read. "
            "Look for a ballot file that is lost or does not belong, or correct seat_count.",
        )
    majority = spec.majority or len(seats) // 2 + 1
    if majority > len(seats):
        problem = f"the majority cannot be more than the {plural(len(seats), 'seat')} read."
        raise InputError(files.document.at("majority"), problem)
    effects = sum((Counter(seat.effects) for seat in seats), Counter[str]())
    if effects:
        done = [
            f"{plural(effects[e], 'ballot')} {text}" for e, text in EFFECTS.items() if effects[e]
        ]
        notices.append(f"{join(done)}. The rules in force are {spec.rules}.")
    name = spec.name or (seats[0].name if len(seats) == 1 else files.path.resolve().name)
    coalitions = find_coalitions(files, seats, majority)
    return Election(name, tuple(seats), majority, coalitions, files, tuple(inputs), tuple(notices))
