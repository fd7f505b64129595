"""From the rows of the sheets to the papers that were read, with every bad row named at once."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from audit.common.errors import AuditError, InputError
from audit.fieldwork.draws import draw_papers
from audit.fieldwork.reading import Reader, write_reading
from audit.fieldwork.sheet import SheetRow
from audit.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.running import UNLISTED
from margins.contest import Ranking

_MOST_PROBLEMS = 200


@dataclass(frozen=True)
class Reading:
    """What was read for one draw: `observed` in words, and `paper` as it is scored.

    `paper` is None, the worst, if it was not found, was not to be fetched, or names someone who
    is `unlisted`.
    """

    where: str
    paper: Ranking | None
    observed: str
    note: str
    unlisted: bool
    overruled: bool


def read_papers(
    plan: SavedPlan, seed: str, rows: Mapping[tuple[str, int], SheetRow]
) -> dict[tuple[str, int], Reading]:
    """Each row's reading, provided that it is for the paper that the seed picks.

    A draw numbered beyond a seat's rows is left unchecked: it is refused later, for the gap.
    """
    sizes = Counter(
        seat for seat, _ in rows if plan.design.checks(seat) if seat in plan.design.papers
    )
    draws = {(s, d.draw): d for s, n in sizes.items() for d in draw_papers(plan, s, seed, 0, n)}
    readers = {seat: Reader(plan.election.seat(seat)) for seat in {seat for seat, _ in rows}}
    readings, problems, strangers = {}, [], []
    for key, row in rows.items():
        draw = draws.get(key)
        try:
            if draw and not row.names(draw):
                strangers.append(_another_paper(row, draw))
                raise strangers[-1]
            readings[key] = _reading(plan, readers[row.seat], row, draw)
        except InputError as error:
            problems.append(str(error))
    if 2 * len(strangers) > len(rows):
        raise strangers[0]  # the seed or the plan is wrong, and not each row
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"And {len(problems) - _MOST_PROBLEMS:,} more rows."]
    if problems:
        raise AuditError("\n".join(problems))
    return readings


def _another_paper(row: SheetRow, draw: Draw) -> InputError:
    return InputError(
        row.entry.where,
        f"this seed's draw {draw.draw} of {draw.seat} is {draw.place}, but the row names another "
        "paper. Check the seed, and that the row is from this audit and was sorted whole.",
    )


def _reading(plan: SavedPlan, reader: Reader, row: SheetRow, draw: Draw | None) -> Reading:
    entry, unfetched = row.entry, draw.unfetched if draw else ""
    paper = reader.paper(entry["observed"], entry.where)
    unlisted, overruled = UNLISTED in (paper or ()), bool(unfetched) and paper is not None
    if unfetched or unlisted:
        paper = None
    observed = write_reading(plan.election.seat(row.seat), paper)
    note = "" if row.is_rehearsal or entry["note"] == unfetched else entry["note"]
    said = entry["observed"] if unlisted else observed
    return Reading(entry.where, paper, said, note, unlisted, overruled)
