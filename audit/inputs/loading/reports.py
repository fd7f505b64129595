"""Which seat each report of results is of, where a report names its own contest."""

from collections.abc import Collection
from dataclasses import replace

from audit.common.names import fold
from audit.election.inputs import ElectionFiles
from audit.files.grid import read_grids
from audit.files.source import read_source
from audit.inputs.readers.raw import name_from_file
from audit.inputs.readers.results.raw import Tallied


def one_for_each_seat(
    files: ElectionFiles, reports: list[Tallied], notices: list[str]
) -> list[Tallied]:
    """The reports of results, each named for its seat, with duplicates dropped."""
    in_use = _names_in_use(files) if any(report.file_name for report in reports) else set()
    by_contest: dict[str, list[Tallied]] = {}
    for report in reports:
        is_called_by_file = fold(report.file_name) in in_use and fold(report.name) not in in_use
        if report.file_name and (is_called_by_file or files.edition == 1):
            report = replace(report, name=report.file_name)
        by_contest.setdefault(fold(report.name), []).append(report)
    return [report for alike in by_contest.values() for report in _distinct(alike, notices)]


def _names_in_use(files: ElectionFiles) -> Collection[str]:
    """Every folded name by which the election file or its tables may refer to a seat."""
    spec = files.spec
    names = {*spec.winners, *spec.tie_breaks, *spec.seat_names}
    names.update(alias for aliases in spec.seat_names.values() for alias in aliases)
    for role in ("candidates", "manifest", "piles"):
        for source in map(read_source, files.paths(role)):
            names.add(fold(name_from_file(source)).replace("manifest", "").strip(".-"))
            if source.is_spreadsheet or not source.data.startswith((b"PK", b"\x1f\x8b")):
                names.update(c for grid in read_grids(source) for r in grid.rows for c in r.cells)
    return set(map(fold, names)) - {""}


def _distinct(alike: list[Tallied], notices: list[str]) -> list[Tallied]:
    """Drop duplicates among reports of one name. Those that disagree are refused later."""
    kept: list[Tallied] = []
    # One that gives the informal papers says more.
    for report in sorted(alike, key=lambda report: report.published.informal is None):
        if same := next((other for other in kept if _is_same_count(report, other)), None):
            notices.append(f"{report.label} is the same count as {same.label}, and is one seat.")
        else:
            kept.append(report)
    people = [set(map(fold, report.candidates)) for report in kept]
    if len(kept) > 1 and not set.intersection(*people):
        # Several towns may each call their contest 'Mayor'.
        return [replace(report, name=report.file_name or report.name) for report in kept]
    return kept


def _is_same_count(one: Tallied, other: Tallied) -> bool:
    informal = {one.published.informal, other.published.informal} - {None}
    return _by_name(one) == _by_name(other) and len(informal) < 2


def _by_name(report: Tallied) -> tuple[str, list[dict[str, int]]]:
    """A report's winner and rounds, keyed by folded name so that two can be compared."""
    names = [fold(name) for name in report.candidates]
    rounds = [{names[c]: n for c, n in tallies.items()} for tallies in report.published.rounds]
    return names[report.published.winner], rounds
