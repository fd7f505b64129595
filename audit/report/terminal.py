"""A report in a terminal. Users' text is never read as markup or as control codes."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from audit.report.view import Points, Report, Table


def plain(text: str, style: str = "") -> Text:
    """Text to be shown as it is, with anything unprintable spelt out."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    return Text(text, style)


def show(report: Report, console: Console) -> None:
    """Print a report: the verdict, then each section."""
    console.print(plain(report.title, "bold underline"))
    console.print()
    for number, sentence in enumerate(report.verdict):
        console.print(plain(sentence, "" if number else "bold"))
    for section in report.sections:
        console.print()
        if section.title:
            console.print(plain(section.title, "bold"))
        if isinstance(section, Table):
            _show_table(section, console)
        else:
            _show_points(section, console)


def _show_table(table: Table, console: Console) -> None:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(table.headings):
        # A name may wrap but is never cut; a figure is kept in one piece.
        figures = column in table.figures
        pieces = (len(word) for row in table.rows for word in row[column].split())
        shown.add_column(
            plain(heading),
            justify="right" if figures else "left",
            overflow="fold",
            min_width=min(20, max(pieces, default=0)),
        )
    for row in table.rows:
        shown.add_row(*map(plain, row))
    console.print(shown, crop=False)
    for line in table.key:
        console.print(plain(line, "dim"))


def _show_points(points: Points, console: Console) -> None:
    for point in points.points:
        for number, line in enumerate(plain(point).wrap(console, console.width - 2)):
            line.rstrip()
            console.print(Text("  " if number else "- ") + line)
