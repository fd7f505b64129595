"""The HTML reports."""

import hashlib
import re
import subprocess
from pathlib import Path

import pytest

from tests.browser import FLAGS
from tests.support import ROOT, SEED, write

ATTACK = "<script>document.title='run'</script>"


def four_reports(audit, election):
    audit.text("plan", election, "--out", "plan.json", "--html", "plan.html")
    audit.text("margins", election, "--html", "margins.html")
    audit.text("check", election, "--changed", 30, "--html", "check.html")
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    audit.text(
        "simulate", "plan.json", "--rehearse", "1.csv", "--out", "f.csv", "--error-rate", "1%"
    )
    audit.text("measure", "plan.json", "f.csv", "--seed", SEED, "--html", "measure.html")
    return [Path(f"{name}.html") for name in ("plan", "margins", "check", "measure")]


def test_reports_are_self_contained_and_lead_with_the_verdict(audit):
    sha256 = hashlib.sha256((ROOT / "sample_data/demo/ballots/Quarry.csv").read_bytes()).hexdigest()
    for report in four_reports(audit, "demo.yaml"):
        page = report.read_text(encoding="utf-8")
        # A report for a judge gives the declared tallies before its chart.
        body = ("<table", "<svg") if report.stem == "check" else ("<svg", "<table")
        order = [page.index(part) for part in ('class="verdict"', *body, sha256, "To reproduce")]
        assert order == sorted(order)
        assert not re.search(r'<script|https?:|src=|href="[^#]', page)


@pytest.mark.slow
@pytest.mark.parametrize("index", range(4))
def test_in_a_browser_a_name_is_text_and_the_page_prints_on_a4(audit, chromium, index):
    rows = [
        f"{seat},{name}" for seat in (f"{ATTACK}$x$", "B") for name in [ATTACK] * 90 + ["Bo"] * 40
    ]
    report = four_reports(audit, write("b.csv", "\n".join(["seat,rank 1", *rows])))[index]
    browser = [chromium, *FLAGS, f"--user-data-dir={Path('profile').resolve()}"]

    def load(flag):
        command = [*browser, flag, report.resolve().as_uri()]
        return subprocess.run(
            command, capture_output=True, text=True, timeout=120, check=True
        ).stdout

    document = load("--dump-dom")
    assert re.search("<td[^>]*>&lt;script&gt;document.title", document)
    assert "<script" not in document
    load("--print-to-pdf=page.pdf")
    assert re.search(rb"/MediaBox \[0 0 59[45][.\d]* 84[12]", Path("page.pdf").read_bytes())
