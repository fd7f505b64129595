"""`check.py` as an observer runs it, and the audit that the manual works by hand."""

import ast
import math
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from audit.observer import checker
from audit.observer.checker.counts import judge_count
from audit.observer.checker.evidence import bet_on_records
from audit.observer.checker.risk import Sampled, product
from audit.observer.script import PARTS, script_bytes
from tests.audit.observer.forgery import MANUAL, sha256, worked_piles, worked_records, worked_tables
from tests.support import SEED, write


def run_script(*arguments, **environment):
    """With no site packages. `OLD_PYTHON` may name another Python to try, such as 3.9."""
    python = os.environ.get("OLD_PYTHON", sys.executable)
    command = [python, "-S", "-s", write("check.py", script_bytes()), *arguments]
    environment = {"PATH": os.environ["PATH"], **environment}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.stderr == ""
    return done.returncode, done.stdout


@pytest.mark.parametrize(("worked", "table"), [(worked_piles, 0), (worked_records, 1)])
def test_the_manuals_tables_draw_by_draw(worked, table):
    """The tables were worked out from the manual's formulas, apart from the checker."""
    for row in worked_tables()[table]:
        risk = worked(int(row[0])).check().risk
        assert 1 / risk == pytest.approx(max(1, float(row[-1])), abs=0.0006)
    assert f"{risk:.4f}" in MANUAL


def test_it_prints_what_is_to_be_compared_and_one_sentence():
    folder = worked_piles().save("audit")
    lines = (folder / "journal.jsonl").read_bytes().splitlines()
    status, output = run_script(folder)
    assert status == 0
    assert f"Round 1  fingerprint {sha256(lines[1])}  seed {SEED}" in output
    assert f"The end  fingerprint {sha256(lines[-1])}" in output
    assert "confirms the winner of every seat: the risk is 0.05342, against a limit" in output


def test_its_exit_status():
    record = worked_records()
    assert run_script(record.save("holds"))[0] == 0  # though it confirms nothing
    record.election["claims"][0]["seats"]["Oak"]["tests"][0]["margin"] = 11
    status, output = run_script(record.save("fails"))
    assert (status, "the seat Oak fails: its margin of 11 is not proved" in output) == (1, True)
    assert [run_script()[0], run_script("nowhere")[0]] == [2, 2]


def test_a_name_cannot_steer_or_break_a_terminal():
    record = worked_piles()
    record.entries[1]["terms"]["draws"]["\x1b[2J\u014c"] = 1
    status, output = run_script(record.save("audit"), PYTHONIOENCODING="ascii")
    assert (status, "no claim has \\x1b[2J\\u014c" in output) == (1, True)


def test_it_is_the_standard_library_alone_and_its_parts_share_no_name():
    tree = ast.parse(script_bytes(), feature_version=(3, 9))
    nodes = list(ast.walk(tree))
    modules = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    modules += [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names
    names = Counter(n.name for n in tree.body if isinstance(n, ast.FunctionDef | ast.ClassDef))
    for node in (n for n in tree.body if isinstance(n, ast.Assign | ast.AnnAssign)):
        stored = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store))
        names.update(n.id for n in stored if isinstance(n, ast.Name))
    assert [name for name, number in names.items() if number > 1] == []


def test_every_module_of_the_checker_is_in_it():
    found = {path.stem for path in Path(checker.__file__).parent.glob("[!_]*.py")}
    assert found == {name.rpartition(".")[2] for name in PARTS[3:]}


def test_the_manuals_shorter_examples():
    """Each figure is worked by hand beside its rule."""
    assert round(bet_on_records(0.25, 0.1, 0.05), 4) == 0.6991 and "λ = 0.6991" in MANUAL
    seats = [Sampled(math.log(now), math.log(top)) for now, top in [(9, 9), (2, 3), (5, 8)]]
    assert math.exp(product(seats, 2)) == pytest.approx(16)
    election = worked_piles().election
    total = {"formal": 37, "informal": 0, "paperless": None}
    for ash, settled in [(22, True), (20, False)]:
        count = {"winner": "Ash", "declared": False, "total": total, "batches": {}}
        entry = {"count": count | {"rounds": [{"Ash": ash, "Birch": 37 - ash}]}}
        assert judge_count(election["seats"][0], entry, election["rules"]).settled == settled
