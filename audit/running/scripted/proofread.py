"""Check sheets, and one reading of them against another, without showing any record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from audit.common.errors import InputError
from audit.common.names import join
from audit.files.numbers import as_whole
from audit.planning.saved import SavedPlan
from audit.risk.sampler import check_seed
from audit.running.sheets.readings import Key, Papers, difference, gaps, read_papers
from audit.running.sheets.sheet import Problem, SheetRow, read_sheets, same_label


@dataclass(frozen=True)
class Proofread:
    """The answer to `audit proofread`. `compared` is None if there was no second reading."""

    plan: SavedPlan
    rows: int
    compared: int | None
    problems: tuple[Problem, ...]
    disagreements: tuple[Problem, ...]
    seed_checked: bool
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        found = f"problems={len(self.problems)}, disagreements={len(self.disagreements)}"
        return f"Proofread(rows={self.rows}, {found})"


@dataclass(frozen=True)
class _Side:
    """One reading of the papers."""

    source: str
    size: int
    rows: dict[Key, SheetRow]
    papers: Papers


def proofread_sheets(
    plan: SavedPlan,
    sheets: Sequence[str | PathLike[str]],
    against: Sequence[str | PathLike[str]] = (),
    seed: str | int | None = None,
) -> Proofread:
    """Every bad row of both readings, and every difference between them.

    With the `seed`, each row must also name the paper that was drawn.
    """
    ours, theirs = _paths(sheets), _paths(against)
    seed = None if seed is None else check_seed(str(seed))
    for path in theirs:
        if path.resolve() in map(Path.resolve, ours):
            raise InputError(path, "a sheet always agrees with itself. Give the second reading.")
    notices: list[str] = []
    first = _read(plan, ours, seed, notices)
    second = _read(plan, theirs, seed, notices) if theirs else None
    return Proofread(
        plan,
        first.size,
        len(first.papers.readings.keys() & second.papers.readings) if second else None,
        (*first.papers.problems, *(second.papers.problems if second else ())),
        tuple(_differences(first, second) if second else ()),
        bool(seed),
        tuple(notices),
    )


def _paths(given: Sequence[str | PathLike[str]]) -> list[Path]:
    return [Path(given)] if isinstance(given, str) else [Path(path) for path in given]


def _read(plan: SavedPlan, paths: Sequence[Path], seed: str | None, notices: list[str]) -> _Side:
    rows, source = read_sheets(paths, plan.election, notices), join(list(map(str, paths)))
    papers, good = read_papers(plan, seed, rows, notices), {}
    for row in rows:
        if isinstance(row, SheetRow):
            good[row.seat, row.draw] = row
    # Unless every board's sheet is here, a draw that is not may be another board's.
    boards = {row.entry["board"] for row in good.values()} - {""}
    if all(board.endswith(f" of {len(boards)}") for board in boards):
        papers.problems += gaps(plan, rows, source)
    return _Side(source, len(rows), good, papers)


def _differences(first: _Side, second: _Side) -> Iterator[Problem]:
    for key in first.rows | second.rows:
        seat, draw = key
        if key not in first.rows or key not in second.rows:
            has, lacks = (first, second) if key in first.rows else (second, first)
            problem = f"{has.source} has a row for it, and {lacks.source} has none."
        elif not (problem := _difference(key, first, second)):
            continue
        entry = (first.rows.get(key) or second.rows[key]).entry
        counted = ("bundle", "in_bundle") if entry["in_bundle"] else ("position",)
        parts = [f"{c} {entry[c]}" for c in ("batch", "pile", *counted) if entry[c]]
        yield Problem(seat, draw, f"{seat}, draw {draw} ({', '.join(parts)}): {problem}")


def _difference(key: Key, first: _Side, second: _Side) -> str:
    ours, theirs = first.rows[key], second.rows[key]
    if not _same_paper(ours, theirs):
        return f"{ours.entry.where} and {theirs.entry.where} name different papers."
    one, other = first.papers.readings.get(key), second.papers.readings.get(key)
    return difference(one, other) if one and other else ""


def _same_paper(one: SheetRow, other: SheetRow) -> bool:
    labels = [(one.entry[c], other.entry[c]) for c in ("batch", "pile", "ballot_id")]
    same = all(not a or not b or same_label(a, b) or same_label(b, a) for a, b in labels)
    return same and as_whole(one.entry["position"]) == as_whole(other.entry["position"])
