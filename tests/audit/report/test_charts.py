"""What a chart says that it plots, and that nobody's own settings change it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, parliament, write


def page(audit, *arguments):
    audit.text(*arguments, "--html", "page.html")
    return Path("page.html").read_text(encoding="utf-8")


def test_only_an_exact_margin_of_victory_is_called_the_true_margin(audit):
    # Five changes swap Ann for her ally Bob; it takes far more to elect Wil.
    ballots = {"Ann>Bob": 105, "Bob>Ann": 95, "Wil": 60}
    election = parliament({"North": ballots, "South": ballots}, "coalitions: {Alliance: [A, B]}\n")
    assert "True margin" in page(audit, "margins", election)
    for arguments, legend in (
        (["plan", "--goal", "majority"], "Margin to a winner who would affect the majority"),
        (["margins", "--elect", "Wil"], "Margin to elect Wil"),
        (["margins", "--by", "added"], "Margin in added ballots"),
    ):
        shown = page(audit, *arguments, election)
        assert legend in shown and "True margin" not in shown


@pytest.mark.slow
def test_the_page_is_the_same_whatever_matplotlib_is_told():
    write("b.csv", "rank 1\n" + "Ann\n" * 9 + "Bob\n" * 4)

    def drawn(**settings):
        command = [sys.executable, "-m", "audit", "margins", "b.csv", "--html", "page.html"]
        environment = os.environ | {"PYTHONPATH": str(ROOT)} | settings
        subprocess.run(command, env=environment, check=True, capture_output=True, timeout=120)
        return Path("page.html").read_bytes()

    plain = drawn()
    write("matplotlibrc", b"text.usetex: True\nytick.color: white\n# \xe9\n")
    assert drawn(MPLBACKEND="Qt4Agg", MATPLOTLIBRC=str(Path("matplotlibrc").resolve())) == plain
