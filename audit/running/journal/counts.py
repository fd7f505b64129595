"""The hand counts in a journal: which were asked for, which stand, and their tally sheets."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from pydantic import TypeAdapter

from audit.common.names import join
from audit.election.model import Election
from audit.risk.hand_count import Recount
from audit.risk.running import UNSETTLED
from audit.running.counts.entry import HandCount
from audit.running.counts.reported import is_reported
from audit.running.counts.tally_sheet import TallySheet
from audit.running.journal.chain import Entry

_RECOUNT = TypeAdapter(Recount)


class CountLedger:
    """`standing` has each seat's count, and `sheets` the tally sheets that add up to it.

    `replaced` has the sheets that corrections have displaced, and `entries` all that the journal
    has of each seat's count. `due` are the seats whose counts were
    last asked for and have not come since, and `asked` all that ever were. A count is `volunteered`
    if it began before anybody asked for it. One that was `rehearsed` is as full as it can be.
    """

    def __init__(self, election: Election) -> None:
        self._election = election
        self.standing: dict[str, HandCount] = {}
        self.sheets: dict[str, list[TallySheet]] = {}
        self.replaced: dict[str, list[TallySheet]] = {}
        self.entries: dict[str, list[Entry]] = {}
        self.due: list[str] = []
        self.asked: set[str] = set()
        self.volunteered: set[str] = set()
        self.rehearsed: set[str] = set()
        self.once_lost: set[str] = set()  # some count has had these seats change hands

    def has_moved(self, seat: str) -> bool:
        """Whether a count may have moved a seat's papers, as it has been asked for or made."""
        return seat in self.asked or seat in self.standing

    def is_of_first_format(self, seat: str) -> bool:
        """Whether a seat's count was last entered under `audit-folder/1`, and by its reader."""
        return "dropped" not in self.entries[seat][-1]

    def may_be_copied(self, seat: str) -> bool:
        """Whether a seat's count has the reported figures, and did not come on the blank form."""
        sheets = self.sheets[seat]
        on_form = all(sheet.on_form for sheet in sheets)
        return not on_form and is_reported(self._election, sheets)

    def fields(self, count: HandCount, sheets: Sequence[TallySheet]) -> dict[str, Any]:
        """An entry's fields for a seat's new count, with only the sheets that change."""
        given, before = count.given, self.sheets.get(count.seat, [])
        fields: dict[str, Any] = {"seat": count.seat}
        earlier = self.standing[count.seat].given if before else None
        if earlier and earlier.batches.keys() <= given.batches.keys():
            changed = {b: n for b, n in given.batches.items() if earlier.batches.get(b) != n}
            given, fields["adds"] = replace(given, batches=changed), True
        dropped = [place for place, sheet in enumerate(before) if sheet not in sheets]
        fields |= {
            "count": asdict(given),
            "sheets": [sheet.to_json() for sheet in sheets if sheet not in before],
            "dropped": dropped,
            "replaces": bool(dropped),
            "reported": bool(sheets) and is_reported(self._election, sheets),
            "on_form": all(sheet.on_form for sheet in sheets),
        }
        return fields | ruling_fields(count)

    def recount_in(self, entry: Entry) -> Recount:
        """The whole count that an entry gives, with any batches that it leaves as they were."""
        count = _RECOUNT.validate_python(entry["count"])
        if not entry.get("adds"):
            return count
        earlier = self.standing[count.seat].given
        return replace(count, batches={**earlier.batches, **count.batches})

    def apply(self, entry: Entry, count: HandCount) -> list[TallySheet]:
        """Let an entry's count stand. Returns the tally sheets whose figures it replaces."""
        seat, before = count.seat, self.sheets.get(count.seat, [])
        now = [TallySheet.from_json(s, self._election, seat) for s in entry.get("sheets", ())]
        if "dropped" in entry:  # otherwise the entry repeats every sheet that stands
            now = [old for place, old in enumerate(before) if place not in entry["dropped"]] + now
        figures = {sheet.key: sheet.figures for sheet in now}
        replaced = [old for old in before if figures.get(old.key) != old.figures]
        if seat not in self.asked:
            self.volunteered.add(seat)
        if count.holder != UNSETTLED and not count.upholds:
            self.once_lost.add(seat)
        if entry["rehearsal"]:
            self.rehearsed.add(seat)
        self.standing[seat], self.sheets[seat] = count, now
        self.entries.setdefault(seat, []).append(entry)
        self.replaced.setdefault(seat, []).extend(replaced)
        self.due = [other for other in self.due if other != seat]
        return replaced


def ruling_fields(count: HandCount) -> dict[str, Any]:
    """The fields of a count's journal entry that the checker reads, and does not recompute."""
    fields: dict[str, Any] = {"could_win": sorted(map(int, count.could_win))}
    if count.given.elected:  # it does not count by STV
        fields["settled"] = count.holder != UNSETTLED
    return fields


def count_in_words(count: HandCount) -> str:
    """Who wins by a count, its last round, and whether that settles the seat."""
    assert count.ruling
    last = count.given.rounds[-1] if count.given.rounds else {}
    tallies = ", ".join(f"{name} {votes:,}" for name, votes in last.items())
    if count.given.elected and tallies:
        tallies = f"first preferences: {tallies}"
    who = f"{join(count.winners)} {'wins' if len(count.winners) == 1 else 'win'}"
    return f"{who} ({tallies or 'no tallies'}); {count.ruling.outcome}"
