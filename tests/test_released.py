"""What programs written against the first release may rely on.

The fixture lists that release's public names. In its parameters, * is keyword-only and = optional.
"""

import inspect
import json
from importlib import import_module

import pytest

from tests.support import ROOT

NAMES = json.loads((ROOT / "tests/fixtures/version1-names.json").read_text())


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_takes_the_same_arguments(name):
    package, short = name.split(".")
    module = import_module(package)
    found = getattr(module, short)
    assert short in module.__all__
    assert [m for m in NAMES[name].get("members", "").split() if not hasattr(found, m)] == []
    if then := NAMES[name].get("parameters", "").split():
        now = [
            "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
            for p in inspect.signature(found).parameters.values()
        ]
        in_order = [p.rstrip("=") for p in then if p[0] != "*"]
        assert [p.rstrip("=") for p in now[: len(in_order)]] == in_order
        assert {p for p in then if p[-1] == "="} <= set(now)
        assert {p for p in now if p[-1] != "="} <= set(then)
        assert {p.rstrip("=") for p in then} <= {p.rstrip("=") for p in now}
