"""Candidates who withdrew after the papers were printed. Their votes pass to the next choice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.common.errors import blame
from audit.common.names import find, fold
from audit.election.inputs import ElectionFiles
from audit.inputs.loading.candidates import Nomination
from audit.inputs.readers.raw import RawSeat


def check_withdrawn(
    files: ElectionFiles, raws: Sequence[RawSeat], nominations: Mapping[str, list[Nomination]]
) -> None:
    """Refuse a name under 'withdrawn' that is no candidate's, or a seat that has no ballots."""
    standing = {
        raw.name: [*raw.candidates, *(n.name for n in nominations.get(fold(raw.name), []))]
        for raw in raws
    }
    stated = files.spec.withdrawn
    for seat, names in stated.items() if isinstance(stated, dict) else [("", stated)]:
        with blame(files.document.at("withdrawn", seat)):
            seats = [find(seat, standing, "seat with ballots")] if seat else standing
            for name in names:
                find(name, (other for each in seats for other in standing[each]), "candidate")


def with_withdrawn(
    files: ElectionFiles, raw: RawSeat, nominated: list[Nomination]
) -> tuple[RawSeat, list[Nomination]]:
    """The seat with its withdrawn candidates marked, and the nominations of all the others."""
    stated = files.spec.withdrawn
    if isinstance(stated, dict):
        stated = next((names for s, names in stated.items() if fold(s) == fold(raw.name)), [])
    gone = {*map(fold, stated), *(fold(n.name) for n in nominated if n.withdrawn)}
    marked = {c for c, name in enumerate(raw.candidates) if fold(name) in gone}
    left = [nomination for nomination in nominated if fold(nomination.name) not in gone]
    return replace(raw, withdrawn=raw.withdrawn | marked), left
