"""Dominion's reports of a ranked contest, short or detailed, saved as XML."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files.grid import Row
from audit.files.source import Source
from audit.files.tree import xml_items, xml_root
from audit.inputs.readers.raw import name_from_file
from audit.inputs.readers.results.arithmetic import best_reading
from audit.inputs.readers.results.figures import read_heading
from audit.inputs.readers.results.layout import FigureGrid, Line
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import read_statements, winners_in

_FIRST_TAG = 4096  # bytes, within which the report has its name


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return xml_root(source) == "Report" and b"rcv" in source.opening[:_FIRST_TAG].lower()


def read(source: Source) -> list[RawRounds]:
    """The one contest. If it is reported for each precinct too, the largest table is the whole."""
    report: dict[str, list[Any]] = {}
    for name, item in xml_items(source):
        report.setdefault(name, []).append(item)
    settings = [text for table in _under(report, "RcvStaticData") for text in _texts(table)]
    said = read_statements(source.label, [Row(0, [text]) for text in settings])
    name = said.contest or name_from_file(source)
    tables = [table for table in _under(report, "precinctGroup") if table] or [report]
    by_table = [figures for figures in map(_figures, tables) if figures]
    if not by_table:
        problem = "this report of Dominion's has no tallies that can be read."
        raise InputError(source.label, f"{problem} Give its RCV Short Report.")
    layouts = [_layout(source, name, figures) for figures in by_table]
    whole = max(layouts, key=lambda layout: layout.size)
    if len(layouts) > 1 and 2 * whole.size != sum(layout.size for layout in layouts):
        problem = "this report is by precinct, and no table in it is the sum of the others."
        raise InputError(source.label, f"{problem} Give the report of the whole contest.")
    said.winners += winners_in(_texts(report))
    count = best_reading(replace(whole, said=said)).count(source.notices)
    count.file_name = name_from_file(source)
    return [count]


def _under(node: Any, name: str) -> Iterator[Any]:
    """Yield every value called `name` in an XML tree, without looking inside those values."""
    for key, values in node.items() if isinstance(node, dict) else ():
        for item in values:
            if key == name:
                yield item
            else:
                yield from _under(item, name)


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        yield from (text for values in node.values() for item in values for text in _texts(item))
    elif text := tidy(node):
        yield text


def _first(node: Any, *names: str) -> str:
    found = (text for name in names for item in _under(node, name) for text in _texts(item))
    return next(found, "")


def _figures(table: Any) -> list[tuple[str, str, str]]:
    """The (name, round, tally) of every figure, in Dominion's short or detailed report."""
    found = []
    for choice in _under(table, "choiceGroup"):
        for step in _under(choice, "roundGroup"):
            number = _first(step, "roundIndex", "roundNumber")
            found.append((_first(choice, "choiceName"), number, _first(step, "votes")))
    if not found:
        for step in _under(table, "roundGroup"):
            number = _first(step, "roundIndex", "Textbox86")
            for choice in _under(step, "choiceGroup"):
                found.append((_first(choice, "choiceName2"), number, _first(choice, "votes")))
    return [figure for figure in found if figure[0]]


def _layout(source: Source, name: str, figures: list[tuple[str, str, str]]) -> FigureGrid:
    rounds = list(dict.fromkeys(number for _, number, _ in figures))
    by_name: dict[str, dict[str, str]] = {}
    for person, number, votes in figures:
        if by_name.setdefault(person, {}).setdefault(number, votes) != votes:
            problem = f"{person} has two tallies in one round. Get a fresh copy."
            raise InputError(source.label, problem)
    places = [source.label] * len(rounds)
    lines = [
        Line(person, "", [tallies.get(number, "") for number in rounds], places)
        for person, tallies in by_name.items()
    ]
    headings = [read_heading([f"Round {n}" if n.isdecimal() else n]) for n in rounds]
    return FigureGrid(name, source.label, headings, lines)
