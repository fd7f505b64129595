"""A hand count of a seat with several members, given as a table of its stages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole, whole
from audit.files.table import SEAT_HEADINGS, TITLE_ROWS, body, match_columns
from audit.running.counts.exclusions import quota_of
from audit.running.counts.second_tallies import refuse_second_tallies

_COLUMNS = {
    "seat": (*SEAT_HEADINGS, "ward"),
    "candidate": ("candidates", "candidatename", "name"),
    "stage": ("round", "count"),
    "tally": ("votes",),
    "elected": (),
}
_STAGE = re.compile(r"(?:stage|round|count)(\d{1,4})")
_DECIMAL_POINT = re.compile(r"(\d{1,12}|\d{1,3}(?:[, ]\d{3}){1,3})\.(\d{1,20})")
# A comma that has just three digits after it marks thousands, if those before it allow.
_DECIMAL_COMMA = re.compile(r"(\d{4,12}|\d{1,3}(?!,\d{3}$)|\d{1,3}(?:[. ]\d{3}){1,3}),(\d{1,20})")
_NOT_ELECTED = {"", "no", "n", "false", "0"}
# Rows and columns that are no candidate's, and that no ruling rests on.
_ASIDE = re.compile(
    r"(total|quota|exhausted|nontransferable|voteslost|los[st]|rounding|fraction|party|eliminated"
    r"|notes?|comments?)"
    r"(votes?|papers|orroundedaway|byfractions?)?"
)
_INFORMAL = re.compile(r"(informal|rejected)(votes?|papers|ballots)?")
_PAPERLESS = re.compile(r"paperless(votes?)?")


@dataclass
class StageSheet:
    """One seat's stages, by the names in the file. `seat` is empty if the file names none."""

    seat: str
    label: str
    stages: dict[int, dict[str, Fraction]] = field(default_factory=dict)
    elected: list[str] = field(default_factory=list)
    informal: int | None = None
    paperless: int | None = None

    @property
    def names(self) -> list[str]:
        """Everyone who has a tally."""
        return list(dict.fromkeys(name for stage in self.stages.values() for name in stage))

    def drop_zeros(self, keeping: Sequence[str]) -> None:
        """Take out the names that never have a vote, other than these."""
        kept = {fold(name) for name in keeping}
        for name in self.names:
            if fold(name) not in kept and not any(s.get(name) for s in self.stages.values()):
                for stage in self.stages.values():
                    stage.pop(name, None)

    def enter(self, name: str, stage: int, cell: str, where: str) -> None:
        """Take one cell of the table."""
        word = heading(name)
        if cell in ("", "-") or _ASIDE.fullmatch(word):
            return
        if not name:
            raise InputError(where, "this tally has no candidate. Give the name.")
        if _INFORMAL.fullmatch(word):
            papers = whole(cell, where, "the number of informal papers")
            if stage == 1 and self.informal not in (None, papers):
                problem = "the informal papers have two different figures."
                raise InputError(where, f"{problem} Give them all in one row named Informal.")
            self.informal = self.informal or papers
        elif _PAPERLESS.fullmatch(word):
            self.paperless = self.paperless or whole(cell, where, "the number of paperless votes")
        elif name in self.stages.setdefault(stage, {}):
            raise InputError(where, f"{name} has two tallies in stage {stage}. Keep one.")
        else:
            self.stages[stage][name] = _figure(cell, where)


def read_stages(grid: Grid) -> list[StageSheet]:
    """The sheets in a table, if it is laid out as stages."""
    sheets = _sheets(grid)
    stages = (stage for sheet in sheets for stage in sheet.stages.values())
    refuse_second_tallies(grid, [(name, int(n)) for stage in stages for name, n in stage.items()])
    return sheets


def _sheets(grid: Grid) -> list[StageSheet]:
    for index, header in enumerate(grid.rows[:TITLE_ROWS]):
        places = match_columns(header, _COLUMNS)
        numbered = {c: _STAGE.fullmatch(heading(cell)) for c, cell in enumerate(header.cells)}
        stages = {column: int(match[1]) for column, match in numbered.items() if match}
        if "candidate" in places and (stages or places.keys() >= {"stage", "tally"}):
            rows = list(body(grid, index, list(places.values())))
            return _by_candidate(grid, rows, places, stages)
        if "stage" in places and _has_a_row_a_stage(grid.rows[index + 1 :], places["stage"]):
            return [_by_stage(grid, header, list(body(grid, index, [places["stage"]])), places)]
    return []


def _by_candidate(
    grid: Grid, rows: Sequence[Row], places: dict[str, int], stages: dict[int, int]
) -> list[StageSheet]:
    """A row for each candidate, with a column for each stage; or a row for each tally."""
    sheets: dict[str, StageSheet] = {}
    for row in rows:
        seat, name, where = row.get(places.get("seat")), row.get(places["candidate"]), grid.at(row)
        sheet = sheets.setdefault(seat, StageSheet(seat, grid.label))
        for column, stage in stages.items():
            sheet.enter(name, stage, row.get(column), where)
        if not stages:
            stage = whole(row.get(places["stage"]), where, "the stage")
            sheet.enter(name, stage, row.get(places["tally"]), where)
        if row.get(places.get("elected")).casefold() not in _NOT_ELECTED:
            sheet.elected.append(name)
    return list(sheets.values())


def _has_a_row_a_stage(rows: Sequence[Row], column: int) -> bool:
    """A column headed 'count' may instead hold the number of papers that bear a ranking."""
    numbers = [as_whole(row.get(column)) for row in rows]
    figures = [as_whole(cell) or 0 for row in rows[:1] for cell in row.cells]
    holds_tallies = max(figures, default=0) > len(figures)
    return holds_tallies and numbers == list(range(1, len(rows) + 1))


def _by_stage(grid: Grid, header: Row, rows: Sequence[Row], places: dict[str, int]) -> StageSheet:
    """A row for each stage, with a column for each candidate."""
    sheet = StageSheet(rows[0].get(places.get("seat")), grid.label)
    for stage, row in enumerate(rows, 1):
        for column, name in enumerate(header.cells):
            if name and column not in places.values():
                sheet.enter(name, stage, row.get(column), grid.at(row))
    cells = [row.get(places.get("elected")) for row in rows]
    sheet.elected = [name.strip() for cell in cells for name in re.split("[;|]", cell) if name]
    return sheet


def _figure(cell: str, where: str) -> Fraction:
    """A tally, which may be a fraction of a vote.

    >>> [str(_figure(cell, "")) for cell in ("1,234.5", "12,25", "1,234", "1.234,5", "1234,500")]
    ['2469/2', '49/4', '1234', '2469/2', '2469/2']
    """
    if match := _DECIMAL_POINT.fullmatch(cell) or _DECIMAL_COMMA.fullmatch(cell):
        units = "".join(filter(str.isdecimal, match[1]))
        return Fraction(f"{units}.{match[2]}")
    return Fraction(whole(cell, where, "a tally"))


def elected_by(stages: Sequence[dict[str, Fraction]], members: int, label: str) -> list[str]:
    """Whom the stages elect, as far as they show: by the quota, and then as the last ones left."""
    formal = sum(stages[0].values())
    quota = quota_of(stages, members)
    elected: list[str] = []
    for number, stage in enumerate(stages, 1):
        # NSW's rounding can give back a fraction of a vote for each candidate.
        if sum(stage.values()) > formal + len(stage):
            problem = f"stage {number} has more votes than stage 1."
            raise InputError(label, f"{problem} Give each stage's tallies, and not its transfers.")
        highest_first = sorted(stage, key=stage.__getitem__, reverse=True)
        elected += [name for name in highest_first if stage[name] >= quota and name not in elected]
    if len(elected) > members:
        problem = f"{join(elected)} each reach the quota of {quota:,}, for {members} members."
        raise InputError(label, f"{problem} Check the stages.")
    return elected + _last_left(stages[-1], elected, members - len(elected), quota)


def _last_left(
    stage: dict[str, Fraction], elected: Sequence[str], vacancies: int, quota: int
) -> list[str]:
    """The leaders of a last stage, if nothing that is still to move could overtake them."""
    highest_first = sorted(stage, key=stage.__getitem__, reverse=True)
    left = [name for name in highest_first if name not in elected and stage[name]]
    if not 0 < vacancies <= len(left):
        return []
    waiting = sum(stage[name] - quota for name in elected if stage.get(name, 0) > quota)
    behind = sum(stage[name] for name in left[vacancies:])
    is_certain = len(left) == vacancies or stage[left[vacancies - 1]] > behind + waiting
    return left[:vacancies] if is_certain else []
