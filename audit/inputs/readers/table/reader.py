"""A table with a row for each paper, and a column for each rank or else for each candidate."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.records import Labels, Records, indices, positions_within
from audit.files import limits
from audit.files.grid import Grid
from audit.files.numbers import as_whole, whole
from audit.files.source import Source
from audit.files.table import tell_of_titles
from audit.inputs.readers.raw import (
    RawSeat,
    attach_records,
    check_total,
    name_from_file,
    position,
    within,
)
from audit.inputs.readers.table import queries, strays
from audit.inputs.readers.table.body import Body, read_body
from audit.inputs.readers.table.fit import check_columns
from audit.inputs.readers.table.header import Header, find_header
from audit.inputs.readers.table.marks import Patterns, by_candidate, by_rank
from audit.inputs.readers.table.questions import Question
from audit.inputs.readers.table.ranks import is_worded
from audit.inputs.readers.table.vacancies import stated_terms, wanted_questions


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    grid.noted["header"] = find_header(grid)
    return grid.noted["header"] is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """A seat for each contest in the headings, and for each name in the seat column."""
    header = grid.noted.pop("header", None) or find_header(grid)
    if header is None:
        problem = "it needs a header row, with columns 'Rank 1', 'Rank 2'... or one a candidate."
        raise InputError(grid.label, problem)
    body = read_body(grid, header)
    if source.settings.edition >= 3:
        queries.require_evidence_of_ballots(body, header)
    queries.check_cells(body, header)
    strays.check_rows(body, header, source.notices)
    header = replace(header, questions=[_without_words(body, header, q) for q in header.questions])
    _tell_of_the_rest(source, body, header)
    seats = []
    for question in wanted_questions(source, grid, header):
        check_columns(source, body, header, question)
        seats += _seats(source, body, header, question)
    if total := body.total:
        if len(header.questions) == 1 and (
            "count" in header.places or header.questions[0].kind == "rank"
        ):
            numbers = [n for cell in total.cells if (n := as_whole(cell)) is not None]
            declared = as_whole(total.get(header.places.get("count"))) or next(iter(numbers), None)
            found = sum(sum(seat.counts) for seat in seats)
            check_total(grid.at(total), "papers", found if declared is None else declared, found)
        source.notices.append(f"{grid.at(total)} is a total, and was not counted as a paper.")
    return seats


def _without_words(body: Body, header: Header, question: Question) -> Question:
    """The contest without any supposed candidate whose column turns out to hold words."""
    if question.kind != "candidate" or question.title:
        return question
    kept = {
        column: name
        for column, name in zip(question.columns, question.candidates, strict=True)
        if column in header.stated or not is_worded(body.columns[column].names)
    }
    return replace(question, columns=list(kept), candidates=list(kept.values()))


def _tell_of_the_rest(source: Source, body: Body, header: Header) -> None:
    label, used = body.grid.label, {*header.marks, *header.places.values(), *header.stated}
    if unused := [
        header.name(column)
        for column, cells in enumerate(body.columns)
        if column not in used and (header.row.get(column) or len(cells.names) > 1)
    ]:
        source.notices.append(f"{label}: columns not used: {join(unused, most=30)}.")
    tell_of_titles(source, body.grid, header.index)
    if lists := [f"'{q.title}'" for q in header.questions if q.kind == "list"]:
        source.notices.append(f"{label}: the lists under {join(lists)} are read as rankings.")
    met = {
        fold(name) for c, cell in enumerate(header.row.cells) for name in (cell, f"column {c + 1}")
    }
    if unmet := [f"'{title}'" for title in body.grid.roles if fold(title) not in met]:
        source.notices.append(f"{label} has no column {join(unmet, 'or')}, which 'columns' names.")
    rows = body.numbers
    if len(rows) and not header.places and (blank := rows[-1] - rows[0] + 1 - len(rows)):
        source.notices.append(
            f"{label}: {plural(blank, 'blank row')} did not count. For a blank paper, write "
            "'informal' in its row or give every row an id."
        )
    if (column := header.places.get("batch")) is not None:
        empty = body.columns[column].codes == 0
        if empty.any() and not empty.all():
            source.notices.append(
                f"{body.at(empty.argmax())}: the batch is empty on {plural(empty.sum(), 'row')}, "
                "which are read as one batch with no name. Fill it in on every row."
            )


def _seats(source: Source, body: Body, header: Header, question: Question) -> list[RawSeat]:
    """The seats that one question's columns hold."""
    contest = ""
    if len(header.questions) > 1:
        alike = Counter(fold(other.short) for other in header.questions)[fold(question.short)]
        contest = (question.short if alike == 1 else question.title) or name_from_file(source)
    column, everything = header.places.get("seat"), np.arange(len(body.numbers))
    if column is None or not len(everything):
        seat = _seat(source, body, header, question, contest or name_from_file(source), everything)
        seat.tab = "" if contest else body.grid.tab
        # An export in parts has the contest's name only in its headings.
        seat.title = question.title if contest or "castvoterecord" in header.headings else ""
        if question.kind != "candidate" and not any(
            fold(n) in source.settings.names for n in seat.candidates
        ):
            queries.check_numbers(seat, header, body.grid.label, source.notices)
        return [seat]
    named = body.columns[column]
    if not named.codes.all():
        if column not in header.stated and queries.is_fairvote(header):
            return _seats(source, body, _without_seat(header), question)
        cure = header.settle(column, queries.lesser_role(header))
        problem = f"the seat is empty. Fill it in on every row. {cure[:-1]} if it is no seat."
        raise InputError(body.first(column, 0), problem)
    merged = Labels(indices(range(len(named.names))), named.names).merged()
    codes = merged.codes.astype(named.codes.dtype)[named.codes]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    seats = []
    for rows in sorted(filter(len, groups), key=lambda rows: rows[0]):
        name = f"{named.names[named.codes[rows[0]]]} {contest}".strip()
        seats.append(_seat(source, body, header, question, name, rows))
        source.settings.progress(f"Reading {source.name} (seats)", len(seats), len(groups) - 1)
    if queries.is_one_contest(seats, header, body.grid.label, source.notices):
        return _seats(source, body, _without_seat(header), question)
    return seats


def _without_seat(header: Header) -> Header:
    """The header with its seat column demoted to a county or a place."""
    places = dict(header.places)
    column = places.pop("seat")
    if not queries.is_fairvote(header):
        places.setdefault(queries.lesser_role(header), column)
    for later, word in enumerate(header.headings):
        if word == "contest" and later != column and later not in header.stated:
            places["seat"] = later
    return replace(header, places=places)


def _seat(
    source: Source, body: Body, header: Header, question: Question, name: str, rows: NDArray[Any]
) -> RawSeat:
    seat = RawSeat(name, source.label, [], declared=False)
    seat.terms = stated_terms(body, header, question, rows)
    if question.kind == "candidate":
        # Where seats share a table, a seat's candidates are those who have a mark in it.
        standing = {
            column: candidate
            for column, candidate in zip(question.columns, question.candidates, strict=True)
            if "seat" not in header.places or body.columns[column].codes[rows].any()
        }
        limits.check(body.grid.label, len(standing), limits.CANDIDATES, "candidates")
        seat.candidates = list(standing.values())
        seat.mentions = dict.fromkeys(range(len(standing)), body.grid.at(header.row))
        patterns = Patterns.of(body, list(standing), rows)
        by_candidate(seat, body, patterns, source.settings)
    else:
        patterns = Patterns.of(body, question.columns, rows)
        by_rank(seat, body, patterns, question, source)
    ranking = patterns.of_row
    if len(header.questions) > 1 and (empty := patterns.cells.sum(axis=1)[ranking] == 0).any():
        ranking = indices(np.where(empty, -1, ranking))
        source.notices.append(
            f"{name} is not on {plural(empty.sum(), 'card')} of {source.label}, whose cells for it "
            "are empty. If a voter left it blank, write 'blank' there."
        )
        _forget(seat, ranking, int(patterns.of_row[empty.argmax()]))
    return attach_records(seat, _records(body, header, rows, ranking), lambda i: body.at(rows[i]))


def _forget(seat: RawSeat, ranking: NDArray[Any], pattern: int) -> None:
    """Remove one pattern of marks from a seat, and renumber the rankings that follow it."""
    del seat.marks[pattern]
    ranking[ranking > pattern] -= 1


def _records(body: Body, header: Header, rows: NDArray[Any], ranking: NDArray[Any]) -> Records:
    places = header.places

    def labels(role: str) -> Labels:
        return body.labels(places.get(role), rows).merged()

    def numbers(role: str, convert: Callable[[str, str], int]) -> NDArray[np.int64]:
        cells = body.labels(places[role], rows)
        first = rows[np.unique(cells.codes, return_index=True)[1]]
        values = [convert(text, body.at(row)) for text, row in zip(cells.names, first, strict=True)]
        return np.array(values, np.int64)[cells.codes]

    place = labels("place")
    batch = labels("batch") if "batch" in places else place
    if "tabulator" in places:
        batch = _paired(labels("tabulator"), batch, lambda t, name: f"{t}-{name}" if t else name)
    if "county" in places:
        # A county matters only where two have a batch of one name.
        apart = _paired(labels("county"), batch, within)
        ids = body.id_labels(places.get("id"), rows)
        told = any(batch.names) or ("id" in places and len(ids.names) < len(rows))
        batch = apart if told and len(apart.names) > len(batch.names) else batch
    weight = numbers("count", partial(whole, what="the count")) if "count" in places else None
    numbered = "position" in places
    return Records(
        ranking,
        batch,
        indices(numbers("position", position)) if numbered else positions_within(batch.codes),
        body.id_labels(places.get("id"), rows),
        labels("channel"),
        place,
        weight,
        numbered=numbered,
        deck=body.at(rows[0]) if len(header.questions) > 1 and len(rows) else "",
    )


def _paired(outer: Labels, inner: Labels, name: Callable[[str, str], str]) -> Labels:
    keys = outer.codes.astype(np.int64) * len(inner.names) + inner.codes
    _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    names = [name(outer[row], inner[row]) for row in first[order]]
    return Labels(indices(np.argsort(order))[codes], names).merged()
