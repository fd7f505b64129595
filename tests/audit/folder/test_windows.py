"""What Windows does to files and arguments. `.ci/windows` runs these on Windows' own Python."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from audit.cli import as_a_shell_would
from audit.files.disk import long_form
from tests.support import ROOT, SEED

# Wine has no limit on a path's length, so this puts in the one that Windows has by default.
WITH_THE_LIMIT = r"""
import os, runpy, sys

def refuse_long_paths(event, arguments):
    if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.listdir", "os.scandir"):
        for path in arguments[: 2 if event == "os.rename" else 1]:
            if isinstance(path, str | os.PathLike) and not str(path).startswith("\\\\?\\"):
                if len(os.path.abspath(path)) > 259:
                    raise FileNotFoundError(2, "The path is too long", str(path))

# Wine 8 cannot follow links in a long path, which Windows can. There are no links here.
os.path.realpath = lambda path, strict=False: os.path.abspath(path)
sys.addaudithook(refuse_long_paths)
del sys.argv[0]
run = runpy.run_path if sys.argv[0].endswith(".py") else runpy.run_module
run(sys.argv[0], run_name="__main__")
"""


def test_a_rename_that_a_virus_scanner_holds_up_is_tried_again(open_room, monkeypatch):
    """Every file and folder is refused twice, with Windows' sharing violation."""
    rename, refusals = Path.replace, []

    def scanned(source, target):
        if refusals[-2:] != [target, target]:
            refusals.append(target)
            error = PermissionError(13, "in use")
            error.winerror = 32
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr("audit.files.disk._SECONDS_BETWEEN_TRIES", (0, 0))
    standing = open_room().finish()
    assert (standing.verdict.confirmed, standing.problems) == (True, ())
    assert {"audit", "journal.jsonl", "index.html"} <= {path.name for path in refusals}


def test_arguments_stay_as_they_were_typed(monkeypatch):
    monkeypatch.setenv("SEAT", "Oak")
    typed = ["100%%.csv", "a$$b", "%SEAT%", "$SEAT", "~$sheet.xlsx", "~200 papers were lost"]
    assert as_a_shell_would(typed) == typed
    assert Path(as_a_shell_would(["~/plan.json"])[0]) == Path.home() / "plan.json"


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows limits a path's length")
def test_a_folder_deep_in_a_drive(plan):
    deep = Path("d" * (235 - len(str(Path.cwd()))))
    deep.mkdir()
    folder = deep / "the audit"

    def run(*arguments):
        command = [sys.executable, "-c", WITH_THE_LIMIT, *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(command, input="", capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("audit", "start", plan.stored.path, folder)
    assert '"state": "finished"' in run(
        "audit", "next", folder, "--seed", SEED, "--rehearse", "--json"
    )
    run("audit", "verify", folder)
    assert "The record holds" in run(folder / "check.py", folder)
    assert max(len(str(path)) for path in long_form(folder, 100).rglob("*")) > 270
