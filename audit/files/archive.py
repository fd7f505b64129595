"""Archives, read in place. Nothing in one is ever written to disk."""

import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO

from audit.common.errors import InputError
from audit.files import limits
from audit.files.source import Source

DAMAGED = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,  # encrypted, or compressed in an unknown way
    ValueError,
)
_OF_A_SYSTEM = re.compile(
    r"(?i)(^|/)(\.DS_Store|Thumbs\.db|desktop\.ini|(\._|~\$|\.~lock\.)[^/]*)$"
)
_TAR_MAGIC_AT = 257
_DEEPEST = 2  # an archive of each seat's archives


def is_litter(name: str) -> bool:
    """Whether a file is hidden, or one that an operating system or an editor leaves behind."""
    parts = PurePosixPath(name).parts
    hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in parts)
    return hidden or name.lower().endswith(("thumbs.db", "desktop.ini", "~"))


class Unpacker:
    """Yields the files inside an archive, keeping count of what they come to.

    With `hidden`, it passes over only what a system leaves behind.
    """

    def __init__(self, hidden: bool = False) -> None:
        self._bytes = self._files = 0
        self._is_litter = _OF_A_SYSTEM.search if hidden else is_litter

    def files(self, source: Source, depth: int = 0) -> Iterator[Source]:
        """Yield the file itself or, if it is an archive, every file in it."""
        zipped = source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        tarred = source.data.startswith(b"\x1f\x8b") or _is_tar(source.data)
        if source.is_spreadsheet or not (zipped or tarred):
            yield source
            return
        if depth == _DEEPEST:
            raise InputError(source.label, "archives are nested too deeply. Unpack the outer one.")
        try:
            for member in self._zip(source) if zipped else self._tar(source):
                yield from self.files(member, depth + 1)
        except DAMAGED as error:
            problem = f"the archive is damaged or locked ({error}). Get a fresh copy, or unpack it."
            raise InputError(source.label, problem) from None

    def _zip(self, source: Source) -> Iterator[Source]:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
            for entry in entries:
                self._allow(source, entry.file_size)
            for entry in entries:
                if not entry.is_dir() and not self._is_litter(entry.filename):
                    with archive.open(entry) as stream:
                        yield _member(source, entry.filename, stream.read(entry.file_size + 1))

    def _tar(self, source: Source) -> Iterator[Source]:
        stream: IO[bytes] | gzip.GzipFile = io.BytesIO(source.data)
        if source.data.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=stream)
        is_tar = _is_tar(stream.read(tarfile.BLOCKSIZE))
        stream.seek(0)
        if not is_tar:
            data = stream.read(limits.FILE_BYTES + 1)
            self._allow(source, len(data))
            yield replace(source, name=source.name.removesuffix(".gz"), data=data, notices=[])
            return
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            for entry in archive:
                self._allow(source, entry.size)
                if entry.issym() or entry.islnk():
                    raise InputError(source.label, f"{entry.name} is a link. Pack the file itself.")
                if not self._is_litter(entry.name) and (content := archive.extractfile(entry)):
                    yield _member(source, entry.name, content.read())
            stream.read(limits.MEGABYTE)  # reaching the end makes gzip check its checksum

    def _allow(self, source: Source, size: int) -> None:
        self._bytes += size
        self._files += 1
        limits.check(source.label, size, limits.FILE_BYTES, "bytes in one file when unpacked")
        limits.check(source.label, self._bytes, limits.UNPACKED_BYTES, "bytes when unpacked")
        limits.check(source.label, self._files, limits.FILES_IN_AN_ARCHIVE, "files")


def _is_tar(start: bytes) -> bool:
    return start.startswith(b"ustar", _TAR_MAGIC_AT)


def _member(archive: Source, name: str, data: bytes) -> Source:
    inner, path = PurePosixPath(name), f"{archive.path}/{name}"
    if archive.is_packed and archive.settings.edition < 3:
        path = f"{archive.path}) ({name}"  # which stored plans have in the names of some batches
    return Source(
        f"{archive.label} ({name})",
        inner.name,
        data,
        settings=archive.settings,
        path=PurePosixPath(path.replace("\\", "/")),
        folder_label=archive.label + (f" ({name.rpartition('/')[0]})" if "/" in name else ""),
        is_packed=True,
    )
