"""What programs and stored audits may rely on.

Fixtures list each release's names, options and JSON fields.
Among parameters, * is keyword-only and = optional.
"""

import inspect
import json
from importlib import import_module

import pytest
import typer

from audit.cli import app
from tests.documents import GROUPS, fields_by_format
from tests.support import ROOT, SEED


def fixture(name):
    return json.loads((ROOT / "tests/fixtures" / name).read_text())


RELEASES = {f"version{n}": fixture(f"version{n}-names.json") for n in (1, 2, 3)}
COMMANDS = [item for n in (2, 3) for item in fixture(f"version{n}-commands.json").items()]


@pytest.mark.parametrize(("group", "released"), fixture("version3-fields.json").items())
def test_a_released_document_has_the_same_fields(audit, group, released):
    found = fields_by_format(GROUPS[group](audit))
    lost = {name: set(fields) - found[name] for name, fields in released.items()}
    assert lost == {name: set() for name in released}


@pytest.mark.parametrize(("command", "options"), COMMANDS)
def test_a_released_command_takes_the_same_options(command, options):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(options.split()) <= {name for parameter in parameters for name in parameter.opts}


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release, names in RELEASES.items() for name in names]
)
def test_a_released_name_takes_the_same_arguments(release, name):
    released = RELEASES[release][name]
    package, short = name.split(".")
    module = import_module(package)
    found = getattr(module, short)
    assert short in module.__all__
    assert [m for m in released.get("members", "").split() if not hasattr(found, m)] == []
    if then := released.get("parameters", "").split():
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
        ("piles-by-cost", [51, 200, 295], 0.0376791392088422),
        ("records-finish", [68, 40], 9.858243572584332e-05),
        ("piles-hours", [209, 34, 21, 14], 0.04214148791005659),
        ("records-hours", [35, 40], 0.03847711160433954),
    ],
)
def test_a_stored_audit_replays_as_it_did(audit, name, rounds, risk):
    """The figures are those given when the fixture was frozen. Those of piles change assertions."""
    folder = ROOT / "tests/fixtures/procedures" / name
    found = audit.json("measure", folder / "plan.json", folder / "round*.csv", "--seed", SEED)
    assert [step["papers"] for step in found["history"]] == rounds
    assert (found["confirmed"], found["risk"]) == (True, pytest.approx(risk, rel=1e-9))
    assert "spare-rows" not in [caution["kind"] for caution in found["cautions"]]
