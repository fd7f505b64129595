"""Nothing is lost: kills, full disks, open files, two runs at once, and edits to the record."""

import errno
import itertools
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from audit import AuditError, advance_audit, open_plan, start_audit
from audit.folder.lock import locked
from audit.observer.verify import check_record
from tests.audit.folder.conftest import Room, make_plan
from tests.support import SEED, write

CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.utime", "os.truncate"}
FINISHED, STOPPED, REFUSED, CRASHED = range(4)


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def run_until(step, fault, work):
    """Do some work in a child process, which is killed or finds the disk full at one write."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    writes, met = itertools.count(), []

    def interfere():
        if next(writes) == step:
            met.append(step)
            if fault == "kill":
                os._exit(STOPPED)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def watch(event, arguments):
        if event in CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            interfere()

    os.fsync = lambda handle: interfere()
    sys.addaudithook(watch)
    try:
        work()
        os._exit(STOPPED if met else FINISHED)
    except AuditError:
        os._exit(REFUSED)
    finally:
        os._exit(CRASHED)


def differing(one, other):
    return [name for name in {**one, **other} if one.get(name) != other.get(name)]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("stage", "fault"),
    [
        ("start", "full disk"),
        ("seed", "kill"),
        ("held", "kill"),
        ("verdict", "kill"),
        ("verdict", "full disk"),
    ],
)
def test_a_run_may_stop_at_any_write(open_room, stage, fault):
    room = open_room()
    if stage in ("held", "verdict"):
        room.roll()
        room.hand_in(room.read())
        copied = stage == "held"  # a count with the reported figures waits to be accepted
        room.count("Oak", Al=130 if copied else 131, Bea=70 if copied else 69)

    def work():
        if stage == "start":
            return start_audit(room.plan, "trial")
        return advance_audit("trial", SEED if stage == "seed" else None)

    def prepare():
        shutil.rmtree("trial", ignore_errors=True)
        if stage != "start":
            shutil.copytree(room.folder, "trial")

    prepare()
    before, _, after = contents("trial"), work(), contents("trial")
    for step in itertools.count():
        prepare()
        ending = run_until(step, fault, work)
        assert ending != CRASHED, step
        if ending == FINISHED:
            break
        journal = contents("trial").get("journal.jsonl")
        if journal == before.get("journal.jsonl"):
            assert fault == "kill" or contents("trial") == before, step
            work()
        else:
            assert (
                after["journal.jsonl"].startswith(journal) and check_record(Path("trial")).verified
            )
            advance_audit("trial")
        assert differing(contents("trial"), after) == [], step
    assert step > 10


def test_a_sheet_that_a_spreadsheet_holds_open_is_entered_once(room, monkeypatch):
    room.hand_in(room.read())
    write(room.inbox / "~$sheet.csv", b"\0lock")
    write(room.inbox / ".~lock.sheet.csv#", "lock")

    def refuse(path):
        raise PermissionError(errno.EACCES, "in use")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refuse)
        assert "could not be taken out of the inbox" in " ".join(room.next().notices)
    journal = room.journal
    assert (room.next().verdict.confirmed, room.standing.problems) == (True, ())
    assert room.journal == journal and "sheet.csv" not in room.in_inbox()


@pytest.mark.parametrize("held", ["journal.jsonl", "index.html"])
def test_a_file_that_cannot_be_replaced(room, monkeypatch, held):
    room.hand_in([row | {"observed": "informal"} for row in room.read()])
    before, rename = contents(room.folder), Path.replace

    def refuse(draft, path):
        if path.name == held:
            raise PermissionError(errno.EACCES, "in use")
        return rename(draft, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        if held == "index.html":
            assert "index.html could not be brought up to date" in room.next().problems[0]
        else:
            with pytest.raises(AuditError, match=r"journal\.jsonl: it cannot be written"):
                room.next()
            assert contents(room.folder) == before
    assert room.next().hand_counts_due == ("Oak", "Pine") and "Oak, Pine" in room.index


def test_two_runs_cannot_mix(room, monkeypatch):
    monkeypatch.setattr("audit.folder.lock._SECONDS_TO_WAIT", 0)
    room.hand_in(room.read())
    with locked(room.folder), pytest.raises(AuditError, match="another `audit next` is at work"):
        room.next()
    assert room.next().verdict.confirmed


def test_every_edited_file_of_the_record_is_named(room, audit):
    room.hand_in(room.read())
    room.next()
    derived = ("index.html", "round1/", ".lock", ".gitattributes")
    record = [name for name in contents(room.folder) if not name.startswith(derived)]
    assert {name.split("/")[0] for name in record} >= {"inputs", "record", "received", "check.py"}
    for name in record:
        path = room.folder / name
        data = path.read_bytes()
        path.write_bytes(data[:20] + b"#" + data[21:])
        assert path.name in audit.error("next", room.folder)
        path.unlink()
        assert path.name in audit.error("next", room.folder)
        path.write_bytes(data)
    assert room.next().verdict.confirmed


def test_a_journal_that_is_edited_or_cut_is_refused(room, audit):
    room.count("Oak", Al=90, Bea=110)
    room.next()
    lines, path = room.journal.splitlines(keepends=True), room.folder / "journal.jsonl"
    edits = {
        "cut off": lines[:-1],
        "edited or cut": [*lines[:-1], lines[-1].replace(b"Oak", b"Elm")],
        "line 3": [lines[0], lines[1].replace(b"Oak", b"Elm"), *lines[2:]],
        "line ends": [line.replace(b"\n", b"\r\n") for line in lines],
        "its end": [],
    }
    for said, edited in edits.items():
        path.write_bytes(b"".join(edited))
        assert said in audit.error("next", room.folder)


def test_the_folder_needs_nothing_outside_it(audit):
    room = Room(make_plan())
    said = audit.json("next", room.folder)
    shutil.unpack_archive(shutil.make_archive("packed", "zip", room.folder), "far/away")
    for name in ("audit", "ballots", "far/away/inbox"):
        shutil.rmtree(name)
    assert audit.json("next", "far/away") == said
    assert audit.json("next", "far/away", "--seed", SEED, "--rehearse")["state"] == "finished"


def test_inputs_from_outside_the_elections_folder_are_copied(audit):
    write("far/votes.csv", "id,rank 1\n" + "".join(f"{n},{'AAB'[n % 3]}\n" for n in range(90)))
    write("near/election.yaml", f"ballots: {Path('far/v*.csv').resolve().as_posix()}\n")
    audit.text("plan", "near/election.yaml", "--out", "plan.json")
    audit.text("start", "plan.json", "audit")
    shutil.rmtree("far")
    assert audit.json("next", "audit", "--seed", SEED, "--rehearse")["verdict"]["confirmed"]


def test_start_writes_over_nothing(audit):
    room = Room(make_plan())
    write("full/notes.txt", "mine")
    assert "never written over" in audit.error("start", "plan.json", room.folder)
    assert "in use" in audit.error("start", "plan.json", "full")
    assert "not an audit's folder" in audit.error("next", "full")
    assert "no such folder" in audit.error("next", "nowhere")
    assert contents("full") == {"notes.txt": b"mine"}
    plan = open_plan("plan.json")
    write("candidates.csv", Path("candidates.csv").read_text() + "\n")
    with pytest.raises(AuditError, match=r"candidates\.csv: this file has changed"):
        start_audit(plan, "new")
    assert not list(Path().glob("*new*"))


def test_start_clears_what_a_killed_start_left(open_room):
    """The first has this process's number, which a system may give out again."""
    left = [f".audit.{os.getpid()}.part/plan.json", ".audit.1.part/record/election.json"]
    others = [".audit.2.part/.lock", ".audit.3.part/received/sheet.csv", ".audit.mine.part/a"]
    for name in (*left, *others, ".other.4.part/plan.json"):
        write(name, "")
    with locked(Path(".audit.2.part")):  # as by a start that is still at work
        assert open_room().standing.state == "needs-seed"
    kept = sorted(path.name for path in Path().glob(".*.part"))
    assert kept == [".audit.2.part", ".audit.3.part", ".audit.mine.part", ".other.4.part"]


def test_a_sheet_filled_in_where_it_lies_is_kept_and_noticed(room):
    sheet = room.folder / room.standing.boards[0].sheet
    room.read()
    shutil.copyfile("filling.csv", sheet)
    assert "has been changed where it lies" in room.next().notices[0]
    sheet.rename(room.inbox / sheet.name)
    assert room.next().verdict.confirmed and sheet.exists()


def test_nothing_is_confirmed_unless_the_checker_agrees(room, audit, monkeypatch):
    room.hand_in(room.read())
    with monkeypatch.context() as patch:
        patch.setattr(
            "audit.folder.second_opinion.check_record",
            lambda folder: replace(check_record(folder), risk=0.04999),
        )
        result = audit.run("next", room.folder)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "fault in the program" in result.stderr and "fault in the program" in room.index
    assert "Confirmed" not in room.index and b'"confirmed":true' not in room.journal
    assert room.next().verdict.confirmed
