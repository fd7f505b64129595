"""Each way to a false "Confirmed" in ../shared/cases/folder. Its README has the right result."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from audit import AuditError, advance_audit, open_election, plan_audit, save_plan, start_audit
from audit.observer.verify import check_record, verify_audit
from tests.support import write

LUCKY = "31415926535897932409"  # its sample misses every wrong paper
FOLDER = Path("f")


@pytest.fixture
def begin(case, read_once):
    def start(name, seed=LUCKY, **options):
        case(f"folder/{name}")
        plan = save_plan(plan_audit(open_election("election.yaml")), "plan.json")
        standing = start_audit(plan, FOLDER, **options)
        return advance_audit(FOLDER, seed) if seed else standing

    return start


def hand_in(*names, under=None, **options):
    for name in names:
        shutil.copyfile(name, FOLDER / "inbox" / (under or name))
    return advance_audit(FOLDER, **options)


def is_confirmed(standing):
    """By the program, and the checker must say the same."""
    checked = check_record(FOLDER)
    assert checked.verified, checked.sentence
    assert checked.confirmed == bool(standing.verdict and standing.verdict.confirmed)
    assert not (standing.held and standing.state == "finished")
    return checked.confirmed


def caution(standing, kind):
    return " ".join(found.message for found in standing.cautions if found.kind == kind)


def page():
    return " ".join((FOLDER / "index.html").read_text(encoding="utf-8").split())


def run_checker(*options):
    command = [sys.executable, *options, FOLDER / "check.py", FOLDER]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_new_batch_is_no_correction_and_is_journalled_alone(begin):
    begin("batches-as-corrections", seed=None)
    for box in range(8):
        write(
            FOLDER / f"inbox/{box}.csv", Path("box.csv").read_text().replace("Box 0", f"Box {box}")
        )
        standing = advance_audit(FOLDER)
    # Nobody asked for this count, and its last box brings it to just the reported figures.
    assert standing.waits_for == ("7.csv",)
    standing = advance_audit(FOLDER, accept="7.csv", because="We counted every box.")
    assert is_confirmed(standing) and verify_audit(FOLDER).confirmed
    assert (standing.corrections, caution(standing, "corrected")) == ((), "")
    entries = map(json.loads, (FOLDER / "journal.jsonl").read_text().splitlines())
    counts = [entry for entry in entries if entry["kind"] == "count"]
    assert [(len(e["sheets"]), len(e["count"]["batches"])) for e in counts] == [(1, 1)] * 8
    assert "rests on hand counts alone" in run_checker()


def test_a_count_that_cannot_be_entered_is_recorded(begin):
    begin("checker-ignores-inbox")
    assert is_confirmed(hand_in("sheet.csv"))
    shutil.copy("count.csv", FOLDER / "inbox")
    assert not check_record(FOLDER).confirmed  # though `next` has not seen it yet
    assert not is_confirmed(advance_audit(FOLDER))
    (FOLDER / "inbox/count.csv").unlink()
    assert "does not account for inbox/count.csv" in run_checker()
    standing = advance_audit(FOLDER)
    assert is_confirmed(standing)
    assert "count.csv was set aside, and no reason was given" in caution(standing, "set-aside")
    assert "set aside with inbox/count.csv (no reason was given)" in run_checker()


def test_an_audit_can_end_with_a_winner_who_is_not_listed(begin):
    begin("checker-ignores-inbox")
    assert "(unlisted)" in hand_in("sheet.csv", "count.csv").held[0].why
    text = Path("count.csv").read_text().replace("Zed Yew", "Zed Yew (unlisted)")
    write(FOLDER / "inbox/count.csv", f"{text}Eastwick,1,Kofi Birch,0\n")
    standing = advance_audit(FOLDER)
    assert (standing.state, standing.verdict.overturned) == ("finished", ("Eastwick",))
    assert "Zed Yew" in page() and "overturn the reported result for Eastwick" in run_checker()


def test_no_reading_helps_the_winner_once_a_count_is_asked_for(begin):
    begin("correction-after-count-asked", seed=None)
    for number in (1, 2, 3):
        advance_audit(FOLDER, f"1618033988749890000{number}")
        before = hand_in(f"round{number}.csv")
    after = hand_in("second-look.csv")
    assert before.hand_counts_due == after.hand_counts_due == ("Eastwick",)
    assert not is_confirmed(after) and after.verdict.risk >= before.verdict.risk
    assert "cannot lower the risk" in caution(after, "corrected")


def test_a_count_saved_as_a_web_page_overturns(begin):
    begin("count-as-web-page")
    hand_in("sheet.csv")
    assert hand_in("Eastwick hand count.html").verdict.overturned == ("Eastwick",)


@pytest.mark.parametrize("name", ["recount/scan001.pdf", "a.zip", "count.csv", ".x", "x.part"])
def test_whatever_is_in_the_inbox_holds_the_verdict(begin, name):
    begin("count-as-web-page")
    path = write(FOLDER / "inbox" / name, b"%PDF-1.4\n\0" if name.endswith("pdf") else b"")
    if name.endswith("zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("Eastwick recount.pdf", b"%PDF-1.4\n\0")
    standing = hand_in("sheet.csv")
    assert (standing.waits_for, is_confirmed(standing)) == ((name,), False)
    standing = advance_audit(FOLDER, set_aside=name, because="It is the lunch order.")
    assert is_confirmed(standing) and not path.exists()
    assert f"{name} was set aside, because: It is the lunch order." in page()


def test_two_readers_who_use_one_file_name(begin):
    begin("double-entry-one-reader", double_entry=True)
    hand_in("reader1.csv", under="round1.csv")
    for _ in range(2):
        (held,) = hand_in("reader2.csv", under="round1.csv").held
        assert held.why.count("where round1.csv has [Kofi Birch]") == 4
    standing = hand_in("reader2.csv", under="round1-second.csv")
    assert not is_confirmed(standing)
    assert len(standing.differences) == standing.boards[0].unchecked == 4


def test_readers_are_a_set_of_people(begin):
    begin("double-entry-one-reader", double_entry=True)
    hand_in("cy-di.csv", "ann-bob.csv")
    standing = hand_in("bob-ann.csv")
    assert not is_confirmed(standing) and standing.boards[0].unchecked == 4


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_folder_survives_gits_line_ends(begin):
    begin("git-line-ends", seed=None)

    def through_git(prefix):
        shutil.rmtree(".git", ignore_errors=True)
        for step in ("init -q .", "add f", f"checkout-index -a --prefix={prefix}/"):
            subprocess.run(["git", "-c", "core.autocrlf=true", *step.split()], check=True)
        return Path(prefix, FOLDER)

    assert verify_audit(through_git("kept")).verified
    (FOLDER / ".gitattributes").unlink()
    assert "line ends" in verify_audit(through_git("changed")).sentence
    with pytest.raises(AuditError, match="line ends"):
        advance_audit("changed/f")


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
def test_a_linked_folder_is_named(begin):
    begin("inbox-folder-not-seen")
    hand_in("sheet.csv")
    count = write("usb/Eastwick count.csv", Path("count.csv").read_bytes())
    (FOLDER / "inbox/usb").symlink_to(Path("usb").resolve())
    standing = advance_audit(FOLDER)
    assert (standing.waits_for, is_confirmed(standing)) == (("usb",), False)
    assert is_confirmed(advance_audit(FOLDER, set_aside="usb", because="x")) and count.exists()


def test_a_manifest_after_the_dice_enters_as_doubt(begin):
    """The winner leads by 100, so 300 more papers could change it. With 20 and 280, they do not."""
    begin("manifest-wrong-after-dice")
    hand_in("sheet.csv")
    standing = hand_in("manifest-corrected.csv")
    assert not is_confirmed(standing) and standing.hand_counts_due == ("Eastwick",)
    assert "300 in Eastwick" in caution(standing, "late-doubt")
    assert hand_in("manifest.csv").held  # doubt is never taken back
    (FOLDER / "inbox/manifest.csv").unlink()
    rows = "Ines Alder,770,820\nKofi Birch,410,460\nLuz Cedar,100,\nInformal,20,\n"
    write(FOLDER / "inbox/count.csv", f"candidate,Round 1,Round 2\n{rows}")
    assert is_confirmed(advance_audit(FOLDER))


@pytest.mark.parametrize("module", ["json", "__future__", "hashlib"])
def test_no_file_beside_the_checker_changes_it(begin, module):
    begin("module-beside-checker")
    hand_in("sheet.csv")
    hand_in("count.csv")
    said = run_checker()
    write(FOLDER / f"{module}.py", "raise SystemExit(9)")
    assert run_checker() == run_checker("-I") == said and "hand counts overturn" in said
    assert f"{module}.py" in " ".join(verify_audit(FOLDER).notices)


def test_an_old_sheet_undoes_no_correction(begin):
    begin("old-sheet-undoes-correction")
    hand_in("first.csv")
    risk = hand_in("correction.csv").verdict.risk
    standing = hand_in("first-signed.csv")
    assert (standing.verdict.risk, standing.waits_for) == (risk, ("first-signed.csv",))
    assert not is_confirmed(standing)


@pytest.mark.parametrize(
    ("first", "then", "said"),
    [
        ((), "sheet-and-count.xlsx", "tab 'Eastwick hand count'"),
        (("sheet.csv",), "corrected-column.csv", "the column 'corrected'"),
    ],
)
def test_a_file_is_entered_whole_or_not_at_all(begin, first, then, said):
    begin("part-of-file-not-read")
    hand_in(*first)
    standing = hand_in(then)
    assert not is_confirmed(standing) and said in standing.held[0].why
    with pytest.raises(AuditError, match="Only a file that is sound"):
        advance_audit(FOLDER, accept=then, because="It looks right.")


def test_the_reported_rows_are_no_count(begin):
    standing = begin("reported-rows-as-count", seed=None)
    (form,) = standing.count_forms
    assert form.seat == "Millbrook" and (FOLDER / form.form).is_file()
    standing = hand_in("millbrook-count.csv")
    assert "nobody asked for a count of Eastwick" in standing.held[0].why
    assert not is_confirmed(standing) and standing.hand_counts_due == ("Millbrook",)


def test_the_reported_rows_replace_no_true_count(begin):
    begin("reported-rows-as-count", seed=None)
    hand_in("eastwick-count.csv")
    standing = hand_in("millbrook-count.csv")
    assert "Eastwick changed hands" in standing.held[0].why
    assert standing.verdict.overturned == ("Eastwick",)
    standing = advance_audit(FOLDER, accept="millbrook-count.csv", because="A false reason")
    assert is_confirmed(standing) and "eastwick-count.csv" in caution(standing, "accepted")
    assert {"volunteered", "count-copied"} <= {found.kind for found in standing.cautions}
    assert not is_confirmed(hand_in("eastwick-count.csv"))


@pytest.mark.parametrize("trace", ["received", "journal-LAPTOP2.jsonl"])
def test_a_restored_journal_has_lost_a_count(begin, trace):
    begin("restored-journal")
    hand_in("sheet.csv")
    shutil.copytree(FOLDER, "yesterday")
    hand_in("count.csv")
    if trace != "received":
        shutil.copy(FOLDER / "journal.jsonl", FOLDER / trace)
        next(FOLDER.glob("received/*count.csv")).unlink()
    for name in ("journal.jsonl", "head.txt"):
        shutil.copy(f"yesterday/{name}", FOLDER)
    assert trace in verify_audit(FOLDER).sentence and not verify_audit(FOLDER).confirmed
    standing = advance_audit(FOLDER)
    assert standing.held[0].file.startswith(trace) and not is_confirmed(standing)
    standing = hand_in("count.csv")
    assert standing.verdict.overturned == ("Eastwick",)
    assert len(standing.held) == (trace != "received")


def test_dice_are_not_rolled_again_over_lost_history(begin):
    begin("restored-journal", seed=None)
    shutil.copytree(FOLDER, "before")
    unlucky = "27182818284590452353"
    advance_audit(FOLDER, unlucky)
    risk = hand_in("bad-round.csv").verdict.risk
    shutil.copytree("before", FOLDER, dirs_exist_ok=True)
    with pytest.raises(AuditError, match=f"Give that seed again: {unlucky}"):
        advance_audit(FOLDER, LUCKY)
    shutil.rmtree(FOLDER / "round1")
    advance_audit(FOLDER)
    with pytest.raises(AuditError, match="never rolled twice"):
        advance_audit(FOLDER, LUCKY)
    (lost,) = advance_audit(FOLDER, unlucky).waits_for
    standing = advance_audit(FOLDER, accept=lost, because="It was entered before the restore.")
    assert (standing.verdict.risk, standing.held, is_confirmed(standing)) == (risk, (), False)


def test_a_risk_that_is_shown_is_recorded(begin):
    begin("risk-shown-not-recorded")
    hand_in("round1.csv")
    advance_audit(FOLDER, "16180339887498948482")
    roster = write(FOLDER / "inbox/roster.xlsx", b"PK\3\4broken")
    assert hand_in("round2.csv").rounds[1].risk_shown == 1
    roster.unlink()
    standing = hand_in("round2-corrected.csv")
    assert is_confirmed(standing) and "round2-corrected.csv" in caution(standing, "corrected")
    assert (standing.rounds[1].risk_shown, standing.rounds[1].risk_now) == (
        1,
        standing.verdict.risk,
    )
    assert "made after a risk was shown" in run_checker()
    assert "Risk announced" in page() and "As it now is" in page()
