"""A report in a terminal. Users' text is never read as markup or as control codes."""

from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console, Group, JustifyMethod
from rich.panel import Panel
from rich.table import Table as RichTable
from rich.text import Text

from audit.report.view import Advice, Points, Report, Table

_GUTTER = 2
_LONGEST_FIGURE = len("100,000,000")


def plain(text: str, style: str = "") -> Text:
    """Text to be shown as it is, with anything unprintable spelt out."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    return Text(text, style)


def show(report: Report, console: Console) -> None:
    """Print a report: the verdict, then each section. Advice has its verdict last instead."""
    console.print(plain(report.title, "bold underline"))
    if isinstance(report, Advice):
        _show_sections(report.sections, console)
        console.print()
        _show_cautions(report, console)
        _show_answer(report, console)
        for points in report.next_steps:
            _show_points(points, console)
        return
    console.print()
    for number, sentence in enumerate(report.verdict):
        console.print(plain(sentence, "" if number else "bold"))
    _show_cautions(report, console)
    _show_sections(report.sections, console)


def _show_cautions(report: Report, console: Console) -> None:
    for caution in report.cautions:
        console.print(plain(f"Caution: {caution}"))


def _show_sections(sections: Sequence[Table | Points], console: Console) -> None:
    for section in sections:
        console.print()
        if section.title:
            console.print(plain(section.title, "bold"))
        if isinstance(section, Table):
            _show_table(section, console)
        else:
            _show_points(section, console)


def _show_answer(advice: Advice, console: Console) -> None:
    facts = RichTable.grid(padding=(0, 1))
    facts.add_column(style="bold", no_wrap=True)
    facts.add_column(overflow="fold")
    for fact in advice.facts:
        facts.add_row(plain(fact.label), plain(f"{fact.text} {fact.hint}".strip()))
    answer = Group(plain(" ".join(advice.verdict), "bold"), facts)
    # In a file or a pipe, bars at the sides would break up the sentences.
    frame = box.ROUNDED if console.is_terminal else box.HORIZONTALS
    console.print(Panel(answer, frame, title="The answer", title_align="left"))


def _show_table(table: Table, console: Console) -> None:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = [list(map(plain, row)) for row in (table.headings, *table.rows)]
    for column, width in enumerate(_widths(cells, console.width)):
        justify: JustifyMethod = "right" if column in table.figures else "left"
        shown.add_column(cells[0][column], justify=justify, overflow="fold", width=width)
    for row in cells[1:]:
        shown.add_row(*row)
    console.print(shown, crop=False)
    for line in table.key:
        console.print(plain(line, "dim"))


def _widths(cells: list[list[Text]], room: int) -> list[int]:
    """Column widths that fit. Cells wrap between words first, so no figure is broken."""
    columns = [[cell.plain for cell in column] for column in zip(*cells, strict=True)]
    widths = [min(room, max(1, *map(cell_len, column))) for column in columns]
    words = [max(map(cell_len, " ".join(column).split()), default=1) for column in columns]
    for floors in (words, [min(word, _LONGEST_FIGURE) for word in words]):
        while sum(widths) + _GUTTER * (len(widths) - 1) > room:
            loose = [i for i, floor in enumerate(floors) if widths[i] > floor]
            if not loose:
                break
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _show_points(points: Points, console: Console) -> None:
    sentences = list(points.points)
    lead_in = sentences.pop() if points.command and sentences else ""
    for point in sentences:
        for number, line in enumerate(plain(point).wrap(console, console.width - 2)):
            line.rstrip()
            console.print(Text("  " if number else "- ") + line)
    if points.command:  # a line break in it would be pasted too
        console.print(plain(f"- {lead_in or 'Run:'} {points.command}"), soft_wrap=True)
