"""JSON and XML, read a record at a time. Either way a record is dicts, lists and plain values."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from audit.common.errors import InputError
from audit.files import limits
from audit.files.json_text import parse_json, repeated_key
from audit.files.source import Source

DEPTH = 100
"""The limit on nesting. No export goes a fifth as deep."""

_CHUNK = 2**16
_FIRST_TAGS = 4096  # bytes, within which XML closes an element
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["'](?!utf)([\w-]{1,40})""", re.I)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def is_json(source: Source) -> bool:
    """Whether a file starts as JSON does, with an object or a list of them."""
    return bool(re.match(rb'\{|\[\s*[\[{]\s*["\d{\[]', source.opening))


def json_has(source: Source, pattern: bytes) -> bool:
    """Whether a file is JSON and has a match for `pattern` anywhere in it."""
    return is_json(source) and bool(re.search(pattern, as_utf8(source)))


def xml_root(source: Source) -> str:
    """The name of an XML file's outermost element, '?' if it has none, and otherwise empty."""
    start = source.opening[:_FIRST_TAGS]
    if not start.startswith(b"<"):
        return ""
    bare = re.sub(rb"(?s)<!--.*?(?:-->|\Z)|<\?.*?(?:>|\Z)", b"", source.opening)
    root = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s/>]", bare)
    if start[1:2] in b"?!" or source.name.lower().endswith(".xml") or b"</" in start:
        return root[1].decode() if root else "?"
    return ""  # a table's title may be in angle brackets


def as_utf8(source: Source) -> bytes:
    """A JSON or XML file's bytes in UTF-8, whatever encoding it has or declares."""
    data = source.data.removeprefix(codecs.BOM_UTF8)
    if b"\0" not in data[:200]:
        with suppress(UnicodeDecodeError):
            if data.isascii() or data.decode():
                return data.strip().rstrip(b"\x1a")
        if declared := _DECLARED.match(data):
            with suppress(LookupError, ValueError):
                return data.decode(declared[1].decode()).strip().encode()
    return source.text.strip().encode()


def json_items(source: Source, path: str) -> Iterator[Any]:
    """The values at a path such as 'Sessions.item'. The whole file is checked on the way."""
    import ijson

    data = as_utf8(source)
    limits.check(source.label, _json_depth(data), DEPTH, "levels of nesting")
    stream = io.BytesIO(data)
    as_object: type = dict
    if len(data) > limits.MEGABYTE:
        as_object = _Object  # too large to hold twice, so each record is checked as it comes
    else:
        with suppress(ValueError):  # what else is wrong is said below
            parse_json(data.decode(), source.label)
    try:
        items = ijson.items(stream, path, use_float=True, map_type=as_object)
        for number, item in enumerate(items):
            if not number % 1000:
                _tell(source, stream.tell(), len(data))
            yield item
    except _RepeatedKeyError as error:
        raise repeated_key(source.label, str(error)) from None
    except (ijson.JSONError, ValueError) as error:
        said = error.args[0].decode(errors="replace") if _is_bytes(error) else str(error)
        raise _damaged(source, "JSON", said.partition("\n")[0].rstrip(".")) from None


class _RepeatedKeyError(Exception):
    pass


class _Object(dict[str, Any]):
    """A dict that raises an error if a key is set twice."""

    __slots__ = ()

    def __setitem__(self, key: str, value: Any) -> None:
        if key in self:
            raise _RepeatedKeyError(key)
        dict.__setitem__(self, key, value)


def _tell(source: Source, done: int, total: int) -> None:
    if total > limits.MEGABYTE:
        megabytes = (-(-size // limits.MEGABYTE) for size in (done, total))
        source.settings.progress(f"Reading {source.name} (MB)", *megabytes)


def _is_bytes(error: Exception) -> bool:
    return bool(error.args) and isinstance(error.args[0], bytes)


def _json_depth(data: bytes) -> int:
    """How deeply some JSON nests, found before parsing because depth costs the parser memory.

    >>> _json_depth(b'{"a": ["]]", [1], "{"]}')
    3
    """
    bare = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    signs = np.frombuffer(bare.replace(b'""', b""), np.uint8)
    quoted = np.logical_xor.accumulate(signs == ord('"'))
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    return int(np.cumsum(steps[signs[~quoted]], dtype=np.int32).max(initial=0))


def xml_items(source: Source) -> Iterator[tuple[str, Any]]:
    """The name and value of each child of the root, without namespaces.

    An element with attributes or children is a dict, with a list under each name. Any other is its
    text. A file that declares an entity is refused, so none is ever expanded or fetched.
    """
    from defusedxml import DefusedXmlException, ElementTree

    data, builder = as_utf8(source), _XmlBuilder(source.label)
    parser = ElementTree.XMLParser(target=builder, encoding="utf-8")
    try:
        for start in range(0, len(data), _CHUNK):
            parser.feed(data[start : start + _CHUNK])
            yield from builder.take()
            _tell(source, start, len(data))
        parser.close()
    except DefusedXmlException:
        problem = "the XML declares entities, which are never expanded. Get a fresh export."
        raise InputError(source.label, problem) from None
    except ElementTree.ParseError as error:
        raise _damaged(source, "XML", str(error)) from None
    yield from builder.take()


class _XmlBuilder:
    """Builds records from the XML parser's events, holding only the elements still open."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._open: list[tuple[dict[str, list[Any]], list[str]]] = []
        self._done: list[tuple[str, Any]] = []

    def start(self, _tag: str, attributes: dict[str, str]) -> None:
        self._open.append(({name: [value] for name, value in attributes.items()}, []))
        limits.check(self._label, len(self._open), DEPTH, "levels of nesting")

    def data(self, text: str) -> None:
        if len(self._open) > 1:
            self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        children, texts = self._open.pop()
        name, value = tag.rpartition("}")[2], "".join(texts).strip() or children or ""
        if len(self._open) == 1:
            self._done.append((name, value))
        elif self._open:
            self._open[-1][0].setdefault(name, []).append(value)

    def take(self) -> list[tuple[str, Any]]:
        done, self._done = self._done, []
        return done


def _damaged(source: Source, kind: str, detail: str) -> InputError:
    problem = f"the {kind} is damaged or cut short ({detail[:80]}). Get a fresh copy."
    return InputError(source.label, problem)
