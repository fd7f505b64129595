"""A file's bytes, and the one place where they become text."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from audit.common.errors import InputError
from audit.common.names import join
from audit.common.work import Progress, quietly
from audit.files import limits
from audit.files.disk import long_form

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP_INDEX = 100_000  # bytes at the end of a workbook, which list its parts
_HEAD, _LINES_SEEN, _LINES_KEPT = 65_536, 400, 60  # the start by which a format is told
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
# What other code pages look like through Windows-1252: a capital or a symbol inside a word, or a
# run of characters that are not ASCII.
_GARBLED = re.compile(
    "[a-z][À-ÖØ-ÞŠŽŒŸ\u201a\u201eƒ†‡\u02c6‰¡-\xa8³¹]|[À-ÿ]{4}|[à-öø-ÿ][À-ÖØ-Þ]"
    "|[±¼½¾¤¬¯¶\xb8\u02c6][À-ÿ]|[À-ÿ][±¼½¾¤¬¯¶\xb8\u02c6]"
    r"|(?:([^\0-\x7f\xa0])(?!\1)){5}"
)
_ACCENTED = re.compile(r"[A-Za-z]{0,20}[^\0-\x7f\xa0][^\0-@\[-`{-\x7f\xa0]{0,20}")
_SAVE_AS_UTF8 = "Save it again as UTF-8 (in a spreadsheet, 'CSV UTF-8')."

EDITION = 3
"""The newest edition of the readers. A plan stores the edition that made it, and its files are
always read by that one, mistakes and all, so that it draws the same papers. So whatever changes
or refuses what an earlier edition read must test the edition. docs/reference/vendors.md lists them.
"""


@dataclass(frozen=True)
class Settings:
    """What the election file tells the readers, and the function to report progress to.

    `columns` is the role of each heading, and `names` what each folded name stands for. `ticks`
    is whether the rules say what a tick or a cross means, and `several_members` whether the
    election file speaks of contests that elect several.

    `overvotes_are_gaps` is whether the rules treat an overvote just as they do a skipped rank.
    `edition` is that of the readers: see `EDITION`.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    progress: Progress = quietly
    ticks: bool = False
    several_members: bool = False
    overvotes_are_gaps: bool = False
    edition: int = EDITION


@dataclass
class Source:
    """One file, on disk or inside an archive. Its readers add to `notices`.

    `label` names it in a message, and `folder_label` the folder or archive that it is in. In its
    `path`, an archive counts as a folder.
    """

    label: str
    name: str
    data: bytes = field(repr=False)
    notices: list[str] = field(default_factory=list)
    settings: Settings = field(default_factory=Settings, repr=False)
    path: PurePosixPath = field(default_factory=PurePosixPath)
    folder_label: str = "this folder"
    is_packed: bool = False
    contests_left_out: list[str] = field(default_factory=list)  # its readers add to this too
    out_of_sight: list[str] = field(default_factory=list)  # hidden tabs, comments and drawings

    def at_line(self, number: int) -> str:
        """The file and line number, for an error."""
        return f"{self.label}, line {number}"

    @cached_property
    def is_spreadsheet(self) -> bool:
        """Whether this is an Excel or OpenDocument workbook."""
        if self.data.startswith(b"PK"):
            return b"xl/workbook." in self.data[-_ZIP_INDEX:] or b"opendocument" in self.data[:100]
        return self.data.startswith(_OLD_EXCEL)

    @property
    def is_parquet(self) -> bool:
        """Whether this is a Parquet table."""
        return self.data.startswith(b"PAR1\x15")

    @property
    def is_binary(self) -> bool:
        """Whether this holds tables that are not text: a workbook, or Parquet."""
        return self.is_spreadsheet or self.is_parquet

    @cached_property
    def opening(self) -> bytes:
        """The file's first megabyte without nulls or a byte-order mark, to tell JSON and XML by."""
        return self.data[: limits.MEGABYTE].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()

    @cached_property
    def text(self) -> str:
        """The decoded file, with every line ending as a plain line feed."""
        text = _plain_lines(self._decode())
        if "\0" in text:
            raise InputError(self.label, "this is not a text file or a spreadsheet.")
        return text

    @cached_property
    def utf8(self) -> bytes:
        """The file's bytes in UTF-8, not copied if they are so already."""
        data, decoder = self.data, codecs.getincrementaldecoder("utf-8")()
        try:
            for start in range(0, 0 if data.isascii() else len(data), limits.MEGABYTE):
                end = start + limits.MEGABYTE
                decoder.decode(data[start:end], end >= len(data))
        except UnicodeDecodeError:
            return self.text.encode()
        return data if b"\n" in data and b"\0" not in data else self.text.encode()

    def start(self, size: int) -> str:
        """The text of about the first `size` bytes."""
        return _plain_lines(self.utf8[:size].decode(errors="ignore"))

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank: enough to tell the format."""
        if self.is_binary:
            return []
        start = self.data[:_HEAD]
        plain = start.isascii() and b"\0" not in start
        lines = (start.decode() if plain else self.start(_HEAD)).splitlines()
        return [line.strip() for line in lines[:_LINES_SEEN] if line.strip(" \t,;")][:_LINES_KEPT]

    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, trimmed and numbered."""
        trimmed = enumerate(map(str.strip, self.text.split("\n")), 1)
        return [(number, line) for number, line in trimmed if line.strip(",;\t")]

    def _decode(self) -> str:
        marked = next((name for mark, name in _BYTE_ORDER_MARKS if self.data.startswith(mark)), "")
        start = self.data[:200]
        for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if not marked and high_bytes.count(0) > len(start) / 3:
                marked = encoding
        try:
            return self.data.decode(marked or "utf-8")
        except UnicodeDecodeError as error:
            where = self.at_line(self.data.count(b"\n", 0, error.start) + 1)
            if b"\0" in self.data and not marked:
                raise InputError(self.label, "this is not a text file or a spreadsheet.") from None
            if marked or _UTF8_LETTER.search(self.data):
                problem = f"the text is damaged, or in two encodings. {_SAVE_AS_UTF8}"
                raise InputError(where, problem) from None
            return self._decode_legacy(where)

    def _decode_legacy(self, where: str) -> str:
        """Decode as Windows-1252, with a notice. Raises if the result is plainly garbled."""
        text = self.data.decode("cp1252", errors="replace")
        if "\ufffd" not in text and not _GARBLED.search(text):
            # A short name in another code page can pass for this one. Only its reader can tell.
            start = max(0, len(self.data) - len(self.data.lstrip(bytes(range(128)))) - 20)
            words = dict.fromkeys(_ACCENTED.findall(text, start, start + _HEAD))
            notice = f"{self.label} is not UTF-8, and was read as Windows-1252."
            if words:
                examples = join([repr(word) for word in words][:3], "or")
                notice += f" If {examples} is garbled, save it again as UTF-8."
            self.notices.append(notice)
            return text
        from charset_normalizer import from_bytes

        guess = from_bytes(self.data).best()
        likely = f" (it may be {guess.encoding})" if guess and guess.encoding != "cp1252" else ""
        problem = f"the encoding is not UTF-8, UTF-16 or Windows-1252{likely}. {_SAVE_AS_UTF8}"
        raise InputError(where, problem)


def as_text(piece: bytes) -> str:
    """Decode a piece of a UTF-8 file, with every line ending as a plain line feed."""
    return _plain_lines(piece.decode())


def _plain_lines(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_source(path: Path) -> Source:
    """Read a file from disk."""
    file = long_form(path)
    try:
        if file.exists() and not file.is_file():
            raise InputError(path, "this is not a file. Give the name of a file.")
        limits.check(path, file.stat().st_size, limits.FILE_BYTES, "bytes")
        source = Source(
            str(path), path.name, file.read_bytes(), path=PurePosixPath(path.as_posix())
        )
        return replace(source, folder_label=str(path.parent)) if path.parent.parts else source
    except FileNotFoundError:
        raise InputError(path, "there is no such file. Check its name and folder.") from None
    except OSError as error:
        problem = f"it cannot be read ({error.strerror}). Close any program that has it open."
        raise InputError(path, problem) from None
