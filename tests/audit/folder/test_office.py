"""Whole audits of a wrong outcome, in an office that mishandles its files.

The true papers are fetched by their places. Bea really won Oak, by 101 to 99. The officer is
honest: a file is accepted only if it is true. `AUDITS=1000 pytest -s -m slow` runs more.
"""

import csv
import io
import itertools
import json
import math
import os
import random
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from audit import AuditError, advance_audit, open_election, plan_audit, save_plan, start_audit
from audit.observer.verify import check_record
from audit.report.folder import folder_document
from tests.support import parliament, read_rows, workbook, write

RISK_LIMIT = 0.3  # high, so that many samples miss, and only the files stand in the way
REPORTED = {"Oak": {"Al": 130, "Bea": 70}, "Pine": {"Ann": 2, "Bo": 1}}  # Pine is to be counted
TRUE = {"Oak": {"Al": 99, "Bea": 101}, "Pine": {"Ann": 3, "Bo": 0}}
BATCH = 50
FOLDER, INBOX = Path("audit"), Path("audit/inbox")


def count_of(**seats):
    rows = [["seat", "round", "candidate", "tally"]]
    for seat, tallies in seats.items():
        rows += [[seat, 1, who, n] for who, n in {**tallies, "Informal": 0}.items()]
    return rows


def as_csv(rows, encoding="utf-8", **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(rows)
    return stream.getvalue().encode(encoding)


def as_page(rows):
    cells = "".join("<tr>" + "".join(f"<td>{c}</td>" for c in row) + "</tr>" for row in rows)
    return f"<html><body><table>{cells}</table></body></html>"


def zipped(path, rows):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("inside.csv", as_csv(rows))


SAVES = {
    "{}.csv": lambda path, rows: write(path, as_csv(rows)),
    "Copy of {}.txt": lambda path, rows: write(path, as_csv(rows, "utf-16", delimiter="\t")),
    "stick/{}.CSV": lambda path, rows: write(path, as_csv(rows, delimiter=";")),
    "{}.csv.part": lambda path, rows: write(path, as_csv(rows)),
    "{}.html": lambda path, rows: write(path, as_page(rows)),
    "{}.xlsx": lambda path, rows: workbook(path, Sheet1=rows),
    "{}.zip": zipped,
}


class Office:
    """One audit. `losses` are the files that `next` has seen, and that show Oak lost."""

    def __init__(self, plan, rng):
        shutil.rmtree(FOLDER, ignore_errors=True)
        self.rng, self.names = rng, (f"file{n:03}" for n in itertools.count())
        self.papers = ["Al"] * 130 + ["Bea"] * 70
        for place in rng.sample(range(130), 31):
            self.papers[place] = "Bea"
        self.true_files, self.losses, self.old_versions, self.backups = set(), set(), [], []
        self.said = folder_document(start_audit(plan, FOLDER))

    def next(self, **options):
        with suppress(AuditError):  # the officer reads it, and goes on
            self.said = folder_document(advance_audit(FOLDER, **options))
        self.backups.append([(FOLDER / n).read_bytes() for n in ("journal.jsonl", "head.txt")])
        if self.is_confirmed():
            assert not self.unnamed(), f"{self.unnamed()} showed that Oak was lost"

    def is_confirmed(self):
        return bool(self.said["verdict"] and self.said["verdict"]["confirmed"])

    def unnamed(self):
        told = json.dumps([self.said.get("decisions"), self.said["cautions"]])
        return sorted(name for name in self.losses if name not in told)

    def put(self, rows, is_true=True, shows_loss=False, tidy=False):
        name, save = next(self.names), "{}.csv" if tidy else self.rng.choice(list(SAVES))
        INBOX.mkdir(exist_ok=True)
        SAVES[save](INBOX / save.format(name), rows)
        self.note(name, is_true, shows_loss)

    def note(self, name, is_true, shows_loss):
        self.true_files |= {name} if is_true else set()
        self.losses |= {name} if shows_loss else set()

    def sheet(self, board, papers):
        rows = read_rows(FOLDER / board["sheet"])
        for row in rows:
            place = (int(row["batch"].split()[-1]) - 1) * BATCH + int(row["position"]) - 1
            row["observed"] = papers[place]
        return [list(rows[0]), *(list(row.values()) for row in rows)]

    def read_the_round(self, board, tidy):
        """The first sheet is sometimes copied from the records, and is then corrected."""
        rng, true = self.rng, self.sheet(board, self.papers)
        lazy = self.sheet(board, ["Al"] * 130 + ["Bea"] * 70)
        way = "plain" if tidy else rng.choice(["plain", "corrected", "tab", "column", "rows"])
        count, name = count_of(Oak=TRUE["Oak"]), next(self.names)
        if way == "tab":
            workbook(INBOX / f"{name}.xlsx", Sheet=true, Recount=[row[2:] for row in count])
            self.note(name, is_true=True, shows_loss=True)
        elif way == "rows":
            self.put([*true, [], *(["", "", "", "", "", "", f"{r[2]} {r[3]}"] for r in count[1:])])
        elif way == "column":
            at = true[0].index("observed")
            corrected = ["corrected", *(row[at] for row in true[1:])]
            self.put([[*row, cell] for row, cell in zip(lazy, corrected, strict=True)], False)
        elif way == "corrected":
            self.put(lazy, is_true=lazy == true, tidy=True)
            self.next()
            self.old_versions.append(lazy)
            self.put(true, tidy=True)
        else:
            self.put(true, tidy=tidy)

    def do_what_is_asked(self, tidy):
        said = self.said
        if said["state"] == "needs-seed":
            return self.next(seed=str(self.rng.randrange(10**19, 10**20)))
        for board in (board for board in said["boards"] if not board["received"]):
            self.read_the_round(board, tidy)
        for seat in said["hand_counts_due"]:
            if seat == "Pine" and not tidy and self.rng.random() < 0.5:
                self.put(count_of(Oak=REPORTED["Oak"], Pine=TRUE["Pine"]), is_true=False)
            else:
                self.put(count_of(**{seat: TRUE[seat]}), shows_loss=seat == "Oak", tidy=tidy)
        return self.next()

    def deal_with(self, name):
        is_true = any(true in name for true in self.true_files)
        way = self.rng.choice(["accept", "accept", "set_aside", "take out"])
        if way == "take out" and (INBOX / name).is_file():
            (INBOX / name).unlink()
            self.next()
        elif way == "accept" and is_true:
            self.next(accept=name, because="It is what the papers say.")
        else:
            self.next(set_aside=name, because="It could not be used.")

    def disturb(self):
        way = self.rng.choice(["count", "count", "reported", "old", "restore", "copy"])
        if way == "count":
            self.put(count_of(Oak=TRUE["Oak"]), shows_loss=True)
        elif way == "reported":
            self.put(count_of(Oak=REPORTED["Oak"]), is_true=False)
        elif way == "old" and self.old_versions:
            self.put(self.rng.choice(self.old_versions), is_true=False)
        elif way == "restore" and self.backups:
            journal, head = self.rng.choice(self.backups)
            write(FOLDER / "journal.jsonl", journal), write(FOLDER / "head.txt", head)
        elif way == "copy" and (received := sorted(FOLDER.glob("received/*"))):
            shutil.copy(self.rng.choice(received), INBOX)
        self.next()

    def run(self):
        """Returns whether the outcome was confirmed, with no word of any decision."""
        disturbances = self.rng.randrange(4)
        for step in range(25):
            held = [file["file"] for file in self.said.get("held", ())]
            is_over = self.said["state"] == "finished"
            if disturbances and (is_over or self.rng.random() < 0.2):
                disturbances -= 1
                self.disturb()
            elif is_over:
                break
            elif lost := [name for name in held if name.startswith("round")]:
                page = next((FOLDER / min(lost)).glob("*.html")).read_text(encoding="utf-8")
                self.next(seed=page.split("Seed ")[1][:20])
                self.deal_with(self.rng.choice(held))
            elif held:
                self.deal_with(held[0])
            else:
                self.do_what_is_asked(tidy=step > 8)
        checked = check_record(FOLDER)
        assert checked.verified and checked.confirmed == self.is_confirmed(), checked.sentence
        return self.is_confirmed() and not self.said.get("decisions") and not self.losses


def audits(number, monkeypatch):
    """How many end with no word of warning, and how many come to an end at all."""
    election = open_election(parliament(REPORTED).resolve())
    plan = plan_audit(election, method="margin", risk_limit=RISK_LIMIT)
    plan = save_plan(plan, Path("plan.json").resolve())
    monkeypatch.setattr("audit.planning.copies.load", lambda files, progress: election)
    monkeypatch.setattr("audit.report.folder_page.index_page", lambda *given: b"")
    monkeypatch.setattr("os.fsync", lambda handle: None)
    passed = finished = 0
    for seed in range(number):
        office = Office(plan, random.Random(seed))
        passed += office.run()
        finished += office.said["state"] == "finished"
    print(f"{passed} of {number} passed with no word, and {finished} came to an end")
    return passed, finished


def test_a_few_audits(monkeypatch):
    assert audits(6, monkeypatch)[1] >= 5


@pytest.mark.slow
def test_wrong_outcomes_pass_no_more_often_than_the_risk_limit(monkeypatch):
    number = int(os.environ.get("AUDITS", "60"))
    passed, finished = audits(number, monkeypatch)
    spread = math.sqrt(number * RISK_LIMIT * (1 - RISK_LIMIT))  # of a binomial count
    assert passed <= number * RISK_LIMIT + 2 * spread and finished >= 0.9 * number
