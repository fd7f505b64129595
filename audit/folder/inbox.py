"""One run's account of the files that it sees. Each is entered, or is held until it is decided on.

Nothing here guesses whether a file matters. A held file is copied into the record, and ceases to be
held only by an entry in the journal.
"""

import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.names import join
from audit.files.source import Source, read_source
from audit.folder.store import holds
from audit.observer.checker.files import files_under
from audit.observer.verify import loose_files
from audit.running.journal.audit_state import AuditState
from audit.running.journal.chain import Entry, sha256
from audit.running.journal.holds import (
    INBOX,
    RECEIVED,
    DecisionKind,
    FileKey,
    HeldFile,
    original_name,
    shown,
)
from audit.running.journal.standing import State, Unentered

_NOT_ON_EVERY_SYSTEM = re.compile(r"[^A-Za-z0-9._-]+")
_LONGEST_NAME = 60
_MOST_PROBLEMS_IN_A_FILE = 50
_HOW_TO_DECIDE = "If it is right, enter it with --accept. If it is not, use --set-aside."


@dataclass(frozen=True, eq=False)
class Delivery:
    """A file found in the audit's folder. `unopened` says why it could not be read, if so.

    Its source's label is its path from the folder. A rehearsal's sheet has no `path`.
    """

    source: Source
    path: Path | None = None
    unopened: str = ""

    @classmethod
    def at(cls, folder: Path, path: Path) -> "Delivery":
        """Read the file at a path in the folder. A failure is noted in `unopened`, not raised."""
        label = path.relative_to(folder).as_posix().encode(errors="replace").decode()
        data, unopened = b"", ""
        try:
            if path.is_file():
                data = read_source(path).data
            else:
                unopened = (
                    f"{label}: this is a link, or a folder that cannot be opened, so nothing in it "
                    "has been read. Copy its files into the inbox, and take this out."
                )
        except (AuditError, OSError) as error:
            unopened = str(error).replace(str(path), label)
        return cls(Source(label, original_name(label), data), path, unopened)

    @property
    def label(self) -> str:
        """Its path from the folder, which is what a message calls it."""
        return self.source.label

    @property
    def name(self) -> str:
        """The name that --accept and --set-aside take: its path, without the inbox's prefix."""
        return shown(self.label)

    @cached_property
    def key(self) -> FileKey:
        """The file's identity in the journal: its path and SHA-256 (empty if unreadable)."""
        return self.label, "" if self.unopened else sha256(self.source.data)


@dataclass(frozen=True)
class Instructions:
    """The files that the officer says to `accept` or to `set_aside`, and the reason."""

    accept: Collection[str] = ()
    set_aside: Collection[str] = ()
    because: str = ""


@dataclass(frozen=True)
class Hold:
    """Why a file is not entered, and the `state` in which that leaves the audit, if any.

    A faulty file is cleared by good ones that come later and cover its `subject`: its draws, or its
    seat's batches. One that `waits` is sound, and needs the officer's word. `fields` go into its
    entry in the journal.
    """

    problems: Sequence[str]
    state: State | None = None
    subject: frozenset[Hashable] = frozenset()
    waits: bool = False
    fields: Entry = field(default_factory=dict)


class Intake:
    """Tracks which files one run enters, holds or sets aside. Only `clear` deletes any."""

    def __init__(
        self, folder: Path, audit: AuditState, instructions: Instructions, rehearsing: bool = False
    ) -> None:
        self.folder, self.audit, self.instructions = folder, audit, instructions
        self.rehearsing = rehearsing or audit.rehearsal
        self.received: dict[str, bytes] = {}
        self.notices: list[str] = []
        self.covered: set[Hashable] = set()  # the subjects of the files entered in this run
        self.holding: dict[Delivery, Hold] = {}
        self._acceptances: dict[Delivery, tuple[str, str]] = {}
        self._kept: dict[Delivery, str] = {}
        self._done: list[Delivery] = []

    def deliveries(self) -> list[Delivery]:
        """All that is in the inbox, and in any folder in it."""
        with suppress(OSError):
            (self.folder / INBOX).mkdir(exist_ok=True)  # an archive may have left it out
        return [Delivery.at(self.folder, path) for path in files_under(self.folder / INBOX)]

    def is_accepted(self, delivery: Delivery) -> bool:
        """Whether the officer says to accept this file."""
        return delivery.name in self.instructions.accept

    # What may become of a file

    def hold(self, delivery: Delivery, hold: Hold) -> None:
        """Leave a file where it is. Nothing is confirmed until it has been dealt with."""
        self.holding[delivery] = hold

    def lets_in(
        self,
        delivery: Delivery,
        doubts: Sequence[str],
        state: State | None,
        own_word: str = "",
        subject: frozenset[Hashable] = frozenset(),
    ) -> bool:
        """Whether a sound file may be entered. If there are `doubts`, it waits to be accepted.

        `own_word` is an acceptance that the file carries itself, in a note or in its name.
        """
        because = self.instructions.because if self.is_accepted(delivery) else own_word
        problems = [f"{delivery.label}: {doubt}" for doubt in doubts]
        if doubts and not because:
            problems[-1] += f" {_HOW_TO_DECIDE}"
            self.hold(delivery, Hold(problems, state, subject, waits=True))
            return False
        if doubts:
            self._acceptances[delivery] = because, " ".join(problems)
        return True

    def keep(self, delivery: Delivery) -> dict[str, str]:
        """Copy a file that is about to be entered into the record. Returns the entry's `files`."""
        if delivery not in self._kept:
            if delivery in self._acceptances:
                self._decide(delivery.key, DecisionKind.ACCEPTED, *self._acceptances[delivery])
            self._kept[delivery] = self._copy(delivery)
            self._done.append(delivery)
        return {self._kept[delivery]: delivery.key[1]}

    def pass_over(self, delivery: Delivery, why: str) -> None:
        """Mark a file that adds nothing as dealt with, and copy it into the record if new."""
        self.notices.append(f"{delivery.label} changes nothing: {why}")
        audit, digest = self.audit, delivery.key[1]
        had_it = (e for e in audit.journal.entries if digest in e.get("files", {}).values())
        # A hand count's entry lists the names of all its files.
        is_known = any(f", {delivery.name}, " in f", {e.get('name')}, " for e in had_it)
        if is_known and delivery.key not in audit.holds.open:
            self._done.append(delivery)
        else:
            files = self.keep(delivery)
            audit.add({"kind": "set-aside", "name": delivery.name, "files": files, "why": why})

    def supersede(self, delivery: Delivery, why: str) -> None:
        """Mark a file as replaced by a later one. What it says is new, so the verdict names it."""
        self.notices.append(f"{delivery.label} changes nothing: {why}")
        if delivery.key not in self.audit.holds.closed or delivery.key in self.audit.holds.open:
            self._record_hold(delivery, Hold([f"{delivery.label}: {why}"]))
            self._decide(delivery.key, DecisionKind.REPLACED, "a later save reads it otherwise")
        self._done.append(delivery)

    def keep_notes(self, delivery: Delivery, notes: Sequence[tuple[str, str]]) -> None:
        """Journal the notes, each with its seat, that a sheet has on rows with no reading."""
        entry = {"kind": "set-aside", "name": delivery.name, "notes": [*map(list, notes)]}
        if not any(entry.items() <= old.items() for old in self.audit.journal.entries):
            why = "some of its rows have a note and no reading."
            self.audit.add(entry | {"files": self.keep(delivery), "why": why})

    def keep_draft(self, delivery: Delivery) -> None:
        """Copy a file that is being filled in outside the inbox into the record, without a hold."""
        advice = "has been changed where it lies. Once it is filled in, put it in the inbox."
        self.notices.append(f"{delivery.label} {advice}")
        digest = delivery.key[1]
        if digest and digest not in self.audit.journal.files.values():
            entry = {"kind": "set-aside", "name": f"A draft of {delivery.label}", "draft": True}
            why = "it had not been handed in."
            self.audit.add(entry | {"files": {self._copy(delivery): digest}, "why": why})

    def set_aside(self, delivery: Delivery) -> None:
        """Record in the journal the officer's decision that a file is not evidence."""
        self._record_hold(delivery, Hold([]))
        self._decide(delivery.key, DecisionKind.SET_ASIDE, self.instructions.because)
        self.notices.append(f"Set {delivery.label} aside. The report will say so, and why.")
        self._done.append(delivery)

    # The end of the run

    def record_holds(self) -> None:
        """Journal each file that is newly held, and release those that later files replace."""
        account = self.audit.holds
        for delivery, hold in list(self.holding.items()):
            decided = account.closed.get(delivery.key)
            is_covered = hold.subject and hold.subject <= self.covered
            if is_covered and delivery.key in account.open:
                self._decide(
                    delivery.key, DecisionKind.REPLACED, "a later file gave the same papers"
                )
                self.notices.append(
                    f"{delivery.label} is no longer held: a later file replaces it."
                )
            elif decided and decided.because and not hold.waits and not delivery.unopened:
                self.notices.append(f"{delivery.label} was dealt with before: {decided.because}.")
            else:
                self._record_hold(delivery, hold)
                continue
            del self.holding[delivery]
            self._done.append(delivery)

    def record_removals(self) -> None:
        """Journal what became of each held file that is no longer there."""
        present = {delivery.key for delivery in self.holding}
        names = {delivery.label for delivery in (*self.holding, *self._done)}
        for key in [key for key in self.audit.holds.open if key not in present]:
            if shown(key[0]) in self.instructions.set_aside:
                self._decide(key, DecisionKind.SET_ASIDE, self.instructions.because)
            elif key[0] in names:
                self._decide(key, DecisionKind.REPLACED, "it was saved again under the same name")
            else:
                self._decide(key, DecisionKind.SET_ASIDE, None)
                self.notices.append(
                    f"{key[0]} has been taken out. The report will say that it was set aside, and "
                    "that no reason was given."
                )

    @property
    def unentered(self) -> Unentered:
        """The files that are held, and what is wrong with each."""
        held, problems = [], []
        for delivery, hold in self.holding.items():
            lines = _shortened(delivery, hold.problems)
            held.append(HeldFile(delivery.name, " ".join(lines)))
            problems += lines
        states = {hold.state for hold in self.holding.values() if hold.state}
        return Unentered(held, list(dict.fromkeys(problems)), states, loose_files(self.folder))

    def clear(self) -> list[str]:
        """Delete the inbox's files that were dealt with. Returns a notice for each failure."""
        stuck = []
        for delivery in self._done:
            path = delivery.path
            if not path or not delivery.label.startswith(f"{INBOX}/"):
                continue
            try:
                # One that was saved again in the meantime is left for the next run.
                if holds(path, delivery.source.data) or (delivery.unopened and path.is_symlink()):
                    path.unlink()
            except OSError as error:
                stuck.append(
                    f"{delivery.label} is in the record, but could not be taken out of the inbox "
                    f"({error.strerror}). Close any program that has it open, and take it out."
                )
        self._done = []
        return stuck

    def _record_hold(self, delivery: Delivery, hold: Hold) -> None:
        if delivery.key in self.audit.holds.open:
            return
        name, digest = delivery.key
        files = {self._copy(delivery): digest} if digest else {}
        why = " ".join(_shortened(delivery, hold.problems, most=3))
        entry = {"kind": "held", "name": name, "sha256": digest, "files": files, "why": why}
        self.audit.add(entry | dict(hold.fields))

    def _decide(
        self, key: FileKey, choice: DecisionKind, because: str | None, why: str = ""
    ) -> None:
        why = why or self.audit.holds.open[key][1]
        entry = {"kind": "decision", "name": key[0], "sha256": key[1], "decision": choice}
        self.audit.add(entry | {"because": because, "why": why})

    def _copy(self, delivery: Delivery) -> str:
        """Choose an unused path in `received` for a file's copy, queue the copy, and return it."""
        plain = _NOT_ON_EVERY_SYSTEM.sub("_", delivery.source.name)[-_LONGEST_NAME:].rstrip(".")
        number, data = len(self.audit.journal.entries) + 1, delivery.source.data
        taken = {path.casefold() for path in self.received}
        path, tries = f"{RECEIVED}/{number:04}-{plain}", 0
        # A killed run may have left these very bytes there.
        while path.casefold() in taken or not self._is_free(path, data):
            tries += 1
            path = f"{RECEIVED}/{number:04}.{tries}-{plain}"
        self.received[path] = data
        return path

    def _is_free(self, path: str, data: bytes) -> bool:
        return not (self.folder / path).exists() or holds(self.folder / path, data)


def check_instructions(intake: Intake, found: Iterable[Delivery]) -> None:
    """Refuse to accept or set aside a file that is not there, or is not the one that was held."""
    given, by_name = intake.instructions, {delivery.name: delivery for delivery in found}
    held = {shown(name): digest for name, digest in intake.audit.holds.open}
    for name in (*given.accept, *given.set_aside):
        delivery = by_name.get(name)
        if delivery is None and (name in given.accept or name not in held):
            names = join(sorted({*by_name, *held}), most=10) if by_name or held else "none"
            raise AuditError(f"There is no file '{name}' to decide on. The files are: {names}.")
        if delivery and held.get(name, delivery.key[1]) != delivery.key[1]:
            raise AuditError(
                f"{delivery.label} has changed since it was held. Run `audit next` to see what "
                "it says now, and then decide."
            )
        is_link = bool(delivery and delivery.path and delivery.path.is_symlink())
        if delivery and delivery.unopened and not is_link and name in given.set_aside:
            raise AuditError(
                f"{delivery.label} cannot be copied into the record, so it is not removed for you. "
                "Move it out of the audit's folder, and then give this command again."
            )


def _shortened(
    delivery: Delivery, problems: Sequence[str], most: int = _MOST_PROBLEMS_IN_A_FILE
) -> list[str]:
    if len(problems) <= most:
        return list(problems)
    return [*problems[:most], f"{delivery.label}: and {len(problems) - most:,} more problems."]
