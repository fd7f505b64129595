import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from typer.testing import CliRunner

from audit import open_election
from audit.cli import app
from audit.inputs.loading.load import load
from tests.support import ROOT


def require(found, what):
    """Skip without something; in CI, where it must be there, fail."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    return require(folder.is_dir() and folder, "the real ballots in ../shared")


@pytest.fixture(scope="session")
def chromium():
    return require(shutil.which("chromium") or shutil.which("google-chrome"), "Chromium")


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request, tmp_path_factory):
    """A test that asks for this is run in each browser. `-k chromium` picks one."""
    from tests.browser import Chromium, Firefox

    if request.param == "chromium":
        kind, program = Chromium, request.getfixturevalue("chromium")
    else:
        kind, program = Firefox, shutil.which("firefox-esr") or shutil.which("firefox")
    driver = require(program and shutil.which(kind.DRIVER), f"{kind.__name__} and {kind.DRIVER}")
    own = kind(program, driver, tmp_path_factory.mktemp("browser"))
    yield own
    own.driver.quit()


@pytest.fixture
def printed(browser):
    """Prints a page on A4, and gives the text of each sheet of paper as one line."""
    require(shutil.which("pdftotext"), "Poppler's pdftotext")
    return browser.printed


@pytest.fixture(scope="session")
def axe():
    path = require(os.environ.get("AXE_CORE"), "AXE_CORE, the path of axe-core's axe.min.js")
    return Path(path).read_text(encoding="utf-8")


@pytest.fixture
def case(shared):
    """Copies a folder of ../shared/cases to here."""

    def copy(name):
        for path in (shared / "cases" / name).iterdir():
            if path.is_dir():
                Path(path.name).mkdir()
                for inner in path.iterdir():
                    shutil.copyfile(inner, Path(path.name, inner.name))
            else:
                shutil.copyfile(path, path.name)

    return copy


@pytest.fixture(scope="session")
def nsw_archive(shared):
    return shared / "data/nsw2015-paper/NSW2015.tar.gz"


@pytest.fixture(scope="session")
def nsw(nsw_archive):
    return open_election(ROOT / "configs/nsw2015.yaml", nsw_archive)


@pytest.fixture(scope="session")
def official(shared):
    return open_election(shared / "data/nsw2015-official/election.yaml")


@pytest.fixture(scope="session")
def demo():
    return open_election(ROOT / "configs/demo.yaml")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test runs in an empty folder, with an empty cache and 80 columns."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AUDIT_CACHE", str(tmp_path / ".cache"))
    monkeypatch.setenv("COLUMNS", "80")


@dataclass
class Audit:
    """Runs the command line in this process."""

    def run(self, *arguments):
        return CliRunner().invoke(app, list(map(str, arguments)))

    def _ok(self, *arguments):
        result = self.run(*arguments)
        assert result.exit_code == 0, result.stderr
        return result

    def text(self, *arguments):
        """Standard output, as one line."""
        return " ".join(self._ok(*arguments).stdout.split())

    def notices(self, *arguments):
        return self._ok(*arguments).stderr

    def json(self, *arguments):
        return json.loads(self._ok(*arguments, "--json").stdout)

    def seats(self, *arguments):
        return {seat["name"]: seat for seat in self.json(*arguments)["seats"]}

    def seat(self, *arguments):
        (only,) = self.json(*arguments)["seats"]
        return only

    def error(self, *arguments):
        result = self.run(*arguments)
        assert (result.exit_code, result.stdout) == (2, ""), result.stderr
        return " ".join(result.stderr.split())


@pytest.fixture
def audit():
    return Audit()


@pytest.fixture
def read_once(monkeypatch):
    """For a test that runs many commands on large files, and changes none of them."""
    read = {}

    def remember(files, progress):
        if (key := (files.path.resolve(), files.data and files.data.resolve())) not in read:
            read[key] = load(files, progress)
        return read[key]

    monkeypatch.setattr("audit.cli.console.load", remember)
    monkeypatch.setattr("audit.planning.reopen.load", remember)
    monkeypatch.setattr("audit.planning.copies.load", remember)


@pytest.fixture
def examples():
    return Path(shutil.copytree(ROOT / "sample_data/examples", "examples"))
