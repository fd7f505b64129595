"""Run the commands that a page of the manual shows, and compare what they print."""

import re
import shlex
import subprocess
import sys

import pytest

from tests.support import ROOT


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def examples_in(name):
    """Each command in a page's console blocks, with the output shown under it."""
    blocks = "".join(re.findall(r"```console\n(.*?)```", text_of(name), re.S))
    return [example.partition("\n")[::2] for example in re.split(r"(?m)^\$ ", blocks)[1:]]


def run(audit, command):
    match shlex.split(command.rpartition("pip install . && ")[2]):
        case ["audit", *arguments]:
            return audit.text(*arguments)
        case ["python", *arguments]:
            return subprocess.check_output([sys.executable, *arguments], text=True)
    pytest.fail(f"cannot run: {command}")


def check(audit, examples):
    assert examples
    for command, shown in examples:
        output = run(audit, command)
        for part in filter(str.strip, shown.split("...")):
            _, found, output = output.partition(" ".join(part.split()))
            assert found, (command, part)
