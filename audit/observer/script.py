"""Join the checker's modules into `check.py`, the one file that goes into every audit's folder."""

import ast
from collections import defaultdict
from functools import cache
from importlib.resources import files

_OF_PROOFS = ("checker", "stv_count", "stv_search")
_MODULES = (
    "forms",
    "journal",
    "files",
    "papers",
    "claims",
    "evidence",
    "counts",
    "risk",
    "outcome",
    "doubt",
    "replay",
    "verdict",
)

PARTS = (
    *(f"margins.proof.{name}" for name in _OF_PROOFS),
    *(f"audit.observer.checker.{name}" for name in _MODULES),
)
"""In order: each imports only the standard library and those before it."""

_HEAD = '''"""Check the record of an audit, and its verdict:  python check.py FOLDER

This needs Python 3.9 or later, and nothing else. It only reads. It exits with 0 only if the record
holds. The record and the tests are specified in docs/checking/record.md of the `audit` project.

Whoever can alter the folder can alter this file, so read it, or compare it with a published copy.
Start from `check_folder`, near the foot. The first three parts check proofs of margins.
"""

import sys

if sys.version_info < (3, 9):
    sys.exit("This needs Python 3.9 or later.")

if "FOLDER_IS_OFF_PATH" not in globals():
    # Python looks for modules beside a script first, so a json.py or a __future__.py put there
    # would be run. Take that folder off the path before any import. Then start this file again,
    # as if it began with `from __future__ import annotations`, which Python 3.9 needs.
    if not sys.flags.isolated and not getattr(sys.flags, "safe_path", False):
        del sys.path[0]
    FOLDER_IS_OFF_PATH = True
    import __future__

    with open(__file__, "rb") as script:
        exec(compile(script.read(), __file__, "exec", __future__.annotations.compiler_flag))
    sys.exit()

{imports}
'''
_RULE = "# " + "=" * 98


@cache
def script_bytes() -> bytes:
    """The text of `check.py`: the very code that `audit verify` runs."""
    sources = [_source(name) for name in PARTS]
    head = _HEAD.format(imports="\n".join(_library_imports(sources)))
    return "\n\n".join([head, *map(_section, sources)]).encode()


def _source(module: str) -> str:
    package, *path = module.split(".")
    return files(package).joinpath("/".join(path) + ".py").read_text(encoding="utf-8")


def _library_imports(sources: list[str]) -> list[str]:
    """What the parts import, each name once, but for what they import from each other."""
    modules: set[str] = set()
    names: dict[str, set[str]] = defaultdict(set)
    for node in (node for source in sources for node in ast.parse(source).body):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module not in ("__future__", *PARTS):
            names[str(node.module)].update(alias.name for alias in node.names)
    return [
        *(f"import {module}" for module in sorted(modules - {"sys"})),
        *(f"from {module} import {', '.join(sorted(names[module]))}" for module in sorted(names)),
    ]


def _section(source: str) -> str:
    """All that follows a module's imports, with its docstring as a heading."""
    tree = ast.parse(source)
    imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    code = "\n".join(source.splitlines()[imports[-1].end_lineno :]).strip()
    heading = [f"# {line}".rstrip() for line in str(ast.get_docstring(tree)).splitlines()]
    return "\n".join([_RULE, *heading, _RULE, "", code, ""])
