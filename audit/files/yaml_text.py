"""YAML 1.2 as plain text values that remember their lines.

Every scalar stays text, so the party `ON` is never `true` and the seat `007` never `7`.
"""

import warnings
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from audit.common.errors import InputError
from audit.common.names import fold, tidy
from audit.files import limits
from audit.files.source import Source

Keys = tuple[str | int, ...]


@dataclass(frozen=True)
class Document:
    """A YAML file's values, and the line of each."""

    label: str
    value: Any
    lines: dict[Keys, int]

    def at(self, *keys: str | int) -> str:
        """The file and line of a value, or of the nearest value that contains it."""
        keys = tuple(_plain(key) for key in keys)
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return f"{self.label}, line {self.lines[keys]}" if keys else self.label


def _plain(key: str | int) -> str | int:
    return fold(key).replace("-", "") if isinstance(key, str) else key


def read_yaml(source: Source) -> Document:
    """Read a YAML file, within the limits on its size, nesting and aliases."""
    limits.check(source.label, len(source.data), limits.YAML_BYTES, "bytes")
    text = source.text.replace("\u00a0", " ")
    try:
        with warnings.catch_warnings(action="ignore"):
            depth = 0
            for event in YAML(typ="base", pure=True).parse(text):
                depth += isinstance(event, CollectionStartEvent)
                depth -= isinstance(event, CollectionEndEvent)
                limits.check(source.label, depth, limits.YAML_DEPTH, "levels of nesting")
            root = YAML(typ="base", pure=True).compose(text)
    except (YAMLError, ValueError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            source.at_line(mark.line + 1) if mark else source.label,
            f"this is not valid YAML ({getattr(error, 'problem', 'a bad character')}). Start each "
            "setting at the left edge, with no space before it. Indent with spaces what lies under "
            "one, close every bracket, and put 'single quotes' round text that has a colon or a "
            "backslash in it or that starts with *.",
        ) from None
    lines: dict[Keys, int] = {}
    value = None if root is None else _convert(source, root, (), lines)
    return Document(source.label, value, lines)


def _convert(source: Source, node: Node, keys: Keys, lines: dict[Keys, int]) -> Any:
    limits.check(source.label, len(keys), limits.YAML_DEPTH, "levels of nesting")
    limits.check(source.label, len(lines), limits.YAML_VALUES, "values once aliases are expanded")
    lines.setdefault(keys, node.start_mark.line + 1)
    if isinstance(node, SequenceNode):
        return [_convert(source, item, (*keys, i), lines) for i, item in enumerate(node.value)]
    if not isinstance(node, MappingNode):
        empty = node.value in ("", "~", "null") and not getattr(node, "style", None)
        return None if empty else node.value.strip()
    mapping = {}
    for key, item in node.value:
        where = source.at_line(key.start_mark.line + 1)
        if not isinstance(key.value, str):
            raise InputError(where, "a key must be plain text. Put quotation marks round it.")
        inner = (*keys, _plain(key.value))
        if inner in lines:
            raise InputError(where, f"'{key.value}' is also on line {lines[inner]}. Keep one.")
        lines[inner] = key.start_mark.line + 1
        mapping[tidy(key.value)] = _convert(source, item, inner, lines)
    return mapping
