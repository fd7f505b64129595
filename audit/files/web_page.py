"""The tables of a saved web page, as the rows of one sheet. Nothing in it is run or fetched."""

import re
from html.parser import HTMLParser

from audit.files import limits
from audit.files.source import Source

_FIRST_TAGS = 4096  # bytes
_PAGE = re.compile(rb"(?i)<(!doctype html|html|head|body|table)[\s>]")
_TITLES = ("h1", "h2", "h3", "h4", "h5", "h6", "caption", "p")
_UNSEEN = ("script", "style", "template", "sup", "title")
_BREAKS = ("br", "div", "li")
_WIDEST_SPAN = 1000  # as in the HTML standard


def is_web_page(source: Source) -> bool:
    """Whether a file is HTML, whatever it is named."""
    start = source.opening[:_FIRST_TAGS]
    is_workbook = b"<Workbook" in start  # Excel's XML of 2003 has a <Table> too
    return start.startswith(b"<") and bool(_PAGE.search(start)) and not is_workbook


def page_rows(source: Source) -> list[list[str]]:
    """Each table's rows, with an empty row after it. Headings and paragraphs are rows too."""
    page = _PageParser(source.label)
    try:
        page.feed(source.text)
        page.close()
    except AssertionError:  # how the parser reports a broken declaration
        return []
    page.end_row()
    return page.rows


class _PageParser(HTMLParser):
    """Collects the rows of a page's tables. A cell that spans columns goes in the first."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._label = label
        self._row: list[str] = []
        self._text: list[str] | None = None  # of the open cell or title
        self._in_cell = False
        self._unseen = ""
        self._span = (1, 1)  # of the open cell: columns, rows
        self._from_above: dict[int, tuple[str, int]] = {}  # by column: text, and rows left
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag in ("td", "th"):
            self._end_text()
            self._fill_from_above()
            spans = dict(attrs)
            self._span = _span(spans.get("colspan")), _span(spans.get("rowspan"))
            self._text, self._in_cell = [], True
        elif tag in ("tr", "table"):
            self.end_row()
        elif tag in _TITLES and not self._in_cell:
            self._end_text()
            self._text = []
        elif tag in (*_BREAKS, "p"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("td", "th") or (tag in _TITLES and not self._in_cell):
            self._end_text()
        elif tag in ("tr", "table"):
            self.end_row()
        if tag == "table":
            self.rows.append([])
            self._from_above.clear()

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._unseen:
            self._text.append(data)

    def end_row(self) -> None:
        """Finish the current row, which a page may have left unclosed."""
        self._end_text()
        if self._row:
            self._fill_from_above()
            self.rows.append(self._row)
            self._row = []

    def _end_text(self) -> None:
        if self._text is None:
            return
        text = " ".join("".join(self._text).split())
        if self._in_cell:
            columns, rows = self._span
            # Words stand for each row that they span. A number is counted once.
            below = "" if text[:1].isdigit() else text
            for offset in range(columns if rows > 1 else 0):
                self._from_above[len(self._row) + offset] = ("" if offset else below, rows - 1)
            self._add([text, *[""] * (columns - 1)])
        else:
            self.rows.append([text])
        self._text, self._in_cell = None, False

    def _fill_from_above(self) -> None:
        while spanning := self._from_above.pop(len(self._row), None):
            text, rows = spanning
            if rows > 1:
                self._from_above[len(self._row)] = text, rows - 1
            self._add([text])

    def _add(self, cells: list[str]) -> None:
        self._row += cells
        self._cells += len(cells)
        limits.check(self._label, self._cells, limits.CELLS_IN_A_PAGE, "cells")


def _span(text: str | None) -> int:
    is_number = text is not None and text.isascii() and text.isdecimal() and len(text) < 9
    return min(max(1, int(text or 1)), _WIDEST_SPAN) if is_number else 1
