"""The manual: its commands are run, and what it shows of their output must be what they print."""

import doctest
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import pytest
import typer

from audit import open_election
from audit.cli import app
from tests.doc_examples import check, examples_in, text_of
from tests.support import ROOT, SEED, handled, read_rows, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SCRIPTED = ("sample", "proofread", "measure")


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/guide/budget.md",
        "docs/reference/incidents.md",
        "docs/reference/stv.md",
    ],
)
def test_the_commands_shown(audit, name):
    shutil.copytree(ROOT / "sample_data", "sample_data")
    need_downloads = "official|ivote|Dop| results|brief.html"  # slow tests run these
    check(audit, [e for e in examples_in(name) if not re.search(need_downloads, e[0])])


def block_of(name, language):
    """The first block of one kind in a page."""
    return textwrap.dedent(re.search(rf"```{language}\n(.*?) *```", text_of(name), re.S)[1])


@pytest.mark.slow
@pytest.mark.usefixtures("read_once")
def test_the_guide_to_an_audit_and_the_work_of_its_first_round(audit, shared):
    guide = "docs/guide/audit.md"
    Path("results").symlink_to(shared / "data/aec/2013")
    init, *rest = examples_in(guide)
    check(audit, [init])
    write("election.yaml", Path("election.yaml").read_text("utf-8") + block_of(guide, "yaml"))
    check(audit, rest)
    assert "Signatures" in Path("rehearsal/index.html").read_text("utf-8")

    plan = json.loads(Path("plan.json").read_text("utf-8"))
    sheets = Path("rehearsal/round1").glob("*.csv")
    batches, papers = handled([row for sheet in sheets for row in read_rows(sheet)])
    assert (batches > 1000, papers <= 100_000) == (True, True)
    assert plan["batches_opened"] == pytest.approx(batches, rel=0.1)
    assert plan["papers_handled"] == pytest.approx(papers, rel=0.1)


@pytest.mark.slow
def test_the_brief_for_a_commissioner(audit, shared):
    Path("results").symlink_to(shared / "data/aec/2013")
    examples = examples_in("docs/guide/choose.md")
    check(audit, [e for e in examples if re.search("audit init|brief.html", e[0])])
    assert "Coalition" in Path("brief.html").read_text("utf-8")


@pytest.mark.slow
def test_the_guide_to_an_incident(audit, shared):
    guide = "docs/guide/incident.md"
    with zipfile.ZipFile(shared / "data/stv/nsw2021.zip") as archive:
        archive.extract("kempsey_2021.stv")
    for path in (shared / "data/aec/2013").glob("*ByVoteType*"):
        write(f"night/{path.name}", path.read_bytes())
    write("to-come.csv", block_of(guide, "csv"))
    check(audit, examples_in(guide))


@pytest.mark.slow
def test_the_pictures_can_be_made_again(chromium):
    pictures = ROOT / "docs/pictures"
    command = [sys.executable, pictures / "make.py", "."]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    shown = {path.name for path in pictures.iterdir() if path.suffix in (".png", ".svg")}
    assert {path.name for path in Path().glob("*.[ps][nv]g")} == shown
    assert Path("path.svg").read_text("utf-8") == text_of("docs/pictures/path.svg")


def test_every_picture_is_small_and_shown_with_a_text():
    pages = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    texts = {Path(name).name: text for text, name in re.findall(r"!\[(.*?)\]\((.*?)\)", pages)}
    for picture in (ROOT / "docs/pictures").glob("*.[ps][nv]g"):
        assert (len(texts[picture.name].split()) > 10, picture.stat().st_size < 50_000) == (
            True,
            True,
        )


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\]\((.*?)\)", text_of("docs/README.md")))
    assert listed == {p.relative_to(ROOT / "docs").as_posix() for p in ROOT.glob("docs/*/*.md")}


@pytest.mark.slow
def test_the_ivote_examples(audit, shared):
    Path("nsw2015-official").symlink_to(shared / "data/nsw2015-official")
    settings = Path("nsw2015-official/election.yaml").read_text(encoding="utf-8")
    settings = re.sub(r"(?m)^(ballots|candidates): ", r"\g<0>nsw2015-official/", settings)
    write("ivote.yaml", f"{settings}paperless: [iVote]\n")
    with zipfile.ZipFile(shared / "data/stv/nsw2021.zip") as archive:
        archive.extract("moree_plains_2021.stv", "ivote2021")
    check(
        audit,
        [
            e
            for e in examples_in("docs/reference/incidents.md")
            if re.search("official|ivote", e[0])
        ],
    )


def test_an_audit_from_a_script(audit):
    check(audit, examples_in("docs/reference/scripts.md"))
    # By hand: Bellwater has 2,595 papers, and the piles before Fay Elmton's in E2 hold 2,167.
    digest = hashlib.sha256(f"{SEED},Bellwater,1".encode()).hexdigest()
    assert 1 + int(digest, 16) % 2595 == 2168
    (pick,) = (r for r in read_rows("round1.csv") if (r["seat"], r["draw"]) == ("Bellwater", "1"))
    assert (pick["batch"], pick["pile"], pick["position"]) == ("E2", "Fay Elmton", "1")


def test_the_python_examples():
    result = doctest.testfile(str(ROOT / "docs/reference/python.md"), False, encoding="utf-8")
    assert (result.failed, result.attempted > 0) == (0, True)


def test_the_ballot_files_shown_can_be_read():
    section = (
        text_of("docs/reference/formats.md")
        .partition("### Tables")[2]
        .partition("## Candidates")[0]
    )
    files = re.findall(r"```\w+\n(.*?)```", section, re.S)
    winners = [open_election(write("Seat.txt", text)).seats[0].winner_name for text in files]
    assert winners == ["Alice"] * 3


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r'pip install "\.\[test\]" && (.*)', text_of("README.md"))
    assert f"CI=true {command}\n" in text_of(".ci/run")


def test_the_reference_names_every_option_and_field(audit):
    common = set(re.findall(r"`([\w-]+)", text_of("docs/reference/commands.md")))
    scripted = common | set(re.findall(r"`([\w-]+)", text_of("docs/reference/scripts.md")))

    def named(command):
        return scripted if command in SCRIPTED else common

    for name, command in typer.main.get_command(app).commands.items():
        assert {o for option in command.params for o in option.opts if o[0] == "-"} <= named(name)
    documents = [
        audit.json("count", "demo.yaml"),
        audit.json("margins", "demo.yaml"),
        audit.json("check", "demo.yaml", "--changed", 200),
        audit.json("plan", "demo.yaml", "--method", "assertions", "--out", "plan.json"),
        json.loads(Path("plan.json").read_text()),
        audit.json("sample", "plan.json", "--seed", SEED, "--out", "1.csv"),
        audit.json("measure", "plan.json", "--seed", SEED),
        audit.json("simulate", "plan.json", "--runs", 1),
        audit.json("proofread", "plan.json", "1.csv"),
        audit.json("count", "demo-tallies.yaml"),
        audit.json("margins", "demo-tallies.yaml", "--proof", "proof.json"),
        audit.json("verify", "proof.json", "demo-tallies.yaml"),
    ]
    for document in documents:
        entries = [document, *document.get("seats", ()), *document.get("parliament", ())]
        command = re.fullmatch(r"audit-(.*)/\d+", document["format"])[1]
        assert {field for entry in entries for field in entry} <= named(command) | {"format"}


def test_only_their_own_page_names_the_scripted_commands():
    names = "|".join(SCRIPTED)
    mention = re.compile(rf"audit ({names})\b|`(proofread|measure)`")
    naming = [page.name for page in PAGES if mention.search(page.read_text(encoding="utf-8"))]
    assert naming == ["scripts.md"]


def test_the_guide_names_every_caution():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "audit").rglob("*.py"))
    kinds = set(re.findall(r'(?:about|Caution)\(\s*"([a-z-]+)"', source))
    # The cautions about files are made in a loop, from a dict whose keys are their kinds.
    kinds |= set(re.findall(r'"([a-z-]+)": \(', text_of("audit/running/journal/cautions.py")))
    rows = text_of("docs/guide/audit.md").partition("| `kind` |")[2].strip().splitlines()
    assert kinds == {kind for row in rows for kind in re.findall(r"`(.*?)`", row.split("|")[-2])}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        if name.startswith("https://"):  # a source outside the project; the tests are offline
            continue
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
