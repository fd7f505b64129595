"""The command line as a whole: its options, its output, and its processes."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import typer

from audit.cli import app, as_a_shell_would
from audit.cli.help import TASKS
from tests.brute_force import random_contest
from tests.support import ROOT, SEED, read_rows, seat_file, write, write_rows

COMMANDS = list(typer.main.get_command(app).commands)
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(audit, command):
    assert f"Example: audit {command} " in audit.text(command, "--help")


def test_help_loads_neither_pyomo_nor_scipy():
    command = [sys.executable, "-X", "importtime", "-m", "audit", "--help"]
    imports = subprocess.run(
        command, capture_output=True, text=True, env=ENVIRONMENT, check=True
    ).stderr
    assert [name for name in ("typer", "pyomo", "scipy", "matplotlib") if name in imports] == [
        "typer"
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "demo.yaml", "--risk", "5"], "like 0.05 or 5%"),
        (["plan", "demo.yaml", "--risk", "0"], "Try 0.05"),
        (["plan", "demo.yaml", "--error-rate", "nan"], "not between 0 and 1"),
        (["plan", "demo.yaml", "--time-limit", "-1"], "number of seconds"),
        (["plan", "nowhere.yaml"], "nowhere.yaml: there is no such file"),
        (["plan", "demo.yaml", "--data", "nowhere"], "nowhere: there are no ballot files"),
        (["plan", "demo.yaml", "--csv", "nowhere/t.csv"], "its folder does not exist"),
        (["plan", "demo.yaml", "--shangrla", "s.json"], "Add --method assertions"),
        (["margins", "demo.yaml", "--seat", "Quary"], "Did you mean Quarry?"),
        (["check", "demo.yaml", "--missing", "30", "--missing=2"], "given more than once"),
        (["check", "demo.yaml", "--missing", "-3"], "not a number of ballots"),
        (["count", "demo.yaml", "--csv", "t.xlsx"], "Name it .csv"),
        (["check", "demo.yaml"], "Describe the incident in one way"),
        (["simulate", ROOT / "configs/demo.yaml"], "audit plan ELECTION --out plan.json"),
        (["fetch", "demo.yaml"], "names nothing to download"),
    ],
)
def test_likely_mistakes(audit, arguments, message):
    assert message in audit.error(*arguments)


@pytest.mark.parametrize("command", [["count"], ["margins"], ["plan"], ["check", "--changed", "9"]])
def test_tables_fit_80_columns_without_cutting_anything(audit, command):
    name = "Alexandria Featherstonehaugh Montgomery-Smythe the Younger\x1b[31m"
    for seat in ("Northern Tablelands and the Western Plains", "South"):
        write(f"seats/{seat}.txt", f"{name},B\n-+-+-\n({name}) : 41234567\n(B) : 21234567\n")
    output = audit.run(*command, "seats").stdout
    assert max(map(len, output.splitlines())) <= 80
    assert all(word in output for word in ("Featherstonehaugh", "Tablelands", r"Younger\x1b[31m"))
    assert "…" not in output


def test_the_same_input_gives_the_same_bytes_in_one_process_or_several():
    def run(jobs, hash_seed):
        command = [sys.executable, "-m", "audit", "margins", "demo.yaml", "--json", "--jobs", jobs]
        environment = ENVIRONMENT | {"PYTHONHASHSEED": hash_seed}
        return subprocess.run(command, capture_output=True, env=environment, check=True).stdout

    assert run("1", "1") == run("2", "2")


def test_a_time_limit_gives_bounds_and_the_plan_uses_the_lower(audit):
    """The paper's Example 1, times 20: electing b takes 200."""
    seat_file("Seat", {"a": 1100, "c>a": 500, "b>c": 820, "c": 300})
    write("c.csv", "candidate,party\na,IND\nb,B\nc,IND\n")
    election = write("e.yaml", "ballots: Seat.csv\ncandidates: c.csv\ncoalitions: {Bs: [B]}")
    (found,) = audit.json("margins", election, "--time-limit", 0)["parliament"]
    assert (found["margin"] <= 200 < found["upper_bound"], found["exact"]) == (True, False)
    assert "a proven bound" in audit.text("margins", election, "--time-limit", 0)
    plan = audit.seat("plan", election, "--goal", "majority", "--time-limit", 0)
    assert (plan["margin"], plan["exact"]) == (found["margin"], False)


def descendants(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def is_running(pid):
    status = Path(f"/proc/{pid}/status")
    return status.exists() and "zombie" not in status.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's process table")
def test_ctrl_c_leaves_no_worker_behind():
    names = ",".join(map(str, range(14)))
    for seat in range(3):
        shifted = ((k, random_contest(k + seat, 4, 900 + 99 * k).ballots) for k in range(1, 14))
        lines = [
            f"({k},{','.join(str((k + 1 + c) % 14) for c in r)}) : {n}"
            for k, b in shifted
            for r, n in b.items()
        ]
        write(f"seats/{seat}.txt", "\n".join([names, "-+-+-", *lines]))
    command = [sys.executable, "-m", "audit", "margins", "seats", "--elect", "0", "--jobs", "2"]
    # Tests that run in the background ignore Ctrl-C, and a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT)
    signal.signal(signal.SIGINT, before)
    while len(workers := descendants(process.pid)) < 3:  # two workers and a resource tracker
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(
        timeout=60
    )  # returns only when every holder of the pipe is gone
    assert (process.returncode, "Traceback" in errors) == (130, False)
    time.sleep(0.5)
    assert not any(map(is_running, workers))


def test_patterns_as_windows_passes_them(audit):
    seat_file("ballots/North", {"A": 60, "B": 40}), seat_file("ballots/South", {"A": 30, "B": 70})
    write("only.yaml", "ballots: ballots\n")
    for arguments in (["ballots/*.csv"], ["*.yaml"], ["only.yaml", "--data", "ballots/*.csv"]):
        assert list(audit.seats(*as_a_shell_would(["count", *arguments]))) == ["North", "South"]
    audit.text("plan", "only.yaml", "--out", "plan.json")
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "blank.csv")
    audit.text("simulate", "plan.json", "--rehearse", "blank.csv", "--out", "all.csv")
    rows = read_rows("all.csv")
    write_rows("round1.csv", rows[:5]), write_rows("round2.csv", rows[5:])
    arguments = as_a_shell_would(["plan.json", "round*.csv", "--seed", SEED])
    assert audit.json("measure", *arguments)["confirmed"]
    assert audit.json("proofread", *arguments)["rows"] == len(rows)


def test_memory_runs_out_while_working(audit, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr("audit.cli.console.load", exhaust)
    said = audit.error("count", "demo.yaml")
    assert said.startswith("Error: Memory ran out.") and "report" not in said


def test_memory_runs_out_while_starting():
    write("numpy.py", "raise ImportError('libx.so: failed to map segment from shared object')")
    command = [sys.executable, "-m", "audit", "plan", "demo.yaml"]
    ended = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, check=False)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1)
    assert ended.stderr.startswith("Error: Memory ran out.")


def test_help_lists_every_command_once_under_its_task(audit):
    listed = [name for names in TASKS.values() for name in names]
    assert sorted(listed) == sorted(COMMANDS)
    assert "Run an audit: compare What would each design" in audit.text("--help")


def test_help_gives_the_usual_options_before_the_rare(audit):
    usual, rare = audit.text("plan", "--help").split("Usual options:")[1].split("Rare options:")
    assert ("--goal" in usual, "--jobs" in usual, "--jobs" in rare) == (True, False, True)
