"""What programs and stored audits may rely on.

One fixture lists the first release's names. In its parameters, * is keyword-only and = optional.
"""

import inspect
import json
from importlib import import_module

import pytest

from tests.support import ROOT, SEED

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


@pytest.mark.parametrize(
    ("name", "rounds", "risk"),
    [
        ("piles", [118, 356, 179], 0.0479117298546499),
        ("piles-majority", [123, 215, 13, 17, 5], 0.044341592803104665),
        ("records-finish", [68, 40], 9.858243572584332e-05),
    ],
)
def test_a_stored_audit_replays_as_it_did(audit, name, rounds, risk):
    """The figures are those given when the fixture was frozen. Both of piles change assertions."""
    folder = ROOT / "tests/fixtures/procedures" / name
    found = audit.json("measure", folder / "plan.json", folder / "round*.csv", "--seed", SEED)
    assert [step["papers"] for step in found["history"]] == rounds
    assert (found["confirmed"], found["risk"]) == (True, pytest.approx(risk, rel=1e-9))
    assert "spare-rows" not in [caution["kind"] for caution in found["cautions"]]
