"""The course of an audit: all that follows from its journal, and what may be added to that.

The order of an officer's actions must not bend the risk. These rules see to it:

- A round's terms are in the journal before its seed, and are never withdrawn or replaced. So
  nothing that is entered by someone who has seen the dice can change them.
- Once the dice are rolled, the round is seen through. No risk is shown, and nothing is confirmed,
  until each of its draws is read or its seat is counted.
- A hand count moves the papers. A draw that was unread at the count scores as not found, and so
  does one whose reading is changed after it. No later round draws from that seat, nor from one
  whose count has been asked for, since that may have begun.
- A correction replaces a reading, and the recorded rounds are scored again. None is resized.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from typing import Any

from pydantic import TypeAdapter

from audit.common.errors import AuditError, InputError
from audit.common.names import join
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.goals import Goal
from audit.risk.hand_count import Recount
from audit.risk.running import UNSETTLED
from audit.risk.sampler import check_seed
from audit.risk.terms import Terms
from audit.running.counts.entry import HandCount, enter_count
from audit.running.counts.tally_sheet import TallySheet
from audit.running.counts.words import what_would_settle
from audit.running.draws import draw_round
from audit.running.journal.chain import FORMAT, RESTORE, Entry, Journal
from audit.running.journal.ledger import Ledger
from audit.running.journal.sheets import Sheet
from audit.running.replay import Replay
from audit.running.sheets.boards import Board
from audit.running.sheets.readings import Key
from audit.running.sheets.sites import assign_boards
from audit.running.verdict import Judgement, judge

_RECOUNT = TypeAdapter(Recount)


@dataclass(frozen=True)
class Sitting:
    """A round whose terms are fixed. Once it has a `seed`, it has `draws` by seat and `boards`."""

    number: int
    terms: Terms
    fingerprint: str
    seed: str = ""
    draws: tuple[tuple[Draw, ...], ...] = ()
    boards: tuple[Board, ...] = ()


@dataclass(frozen=True)
class Correction:
    """A reading that took the place of another; or, with no `draw`, a hand count that did.

    `risk_shown` is the last risk that had been shown with the old one in it, if any had.
    """

    seat: str
    draw: int | None
    was: str
    now: str
    file: str
    risk_shown: float | None


def new_journal(
    files: Mapping[str, str],
    source: Mapping[str, Any],
    boards: int = 1,
    sites: Mapping[str, str] | None = None,
    double_entry: bool = False,
) -> Journal:
    """A journal that commits an audit to these files, before any terms."""
    journal = Journal()
    room = {"boards": boards, "sites": sites or {}, "double_entry": double_entry}
    journal.add({"kind": "start", "format": FORMAT, "files": files, "source": source, **room})
    return journal


class Course:
    """An audit as its journal has it. Every change is an entry, which is added and then obeyed.

    To run one with no folder: `Course(plan, new_journal({}, {}))`, and then `advance`,
    `enter_seed`, `enter_sheet` and `enter_count` in any order.
    """

    def __init__(self, plan: SavedPlan, journal: Journal) -> None:
        self.plan, self.journal = plan, journal
        self.ledger = Ledger(double_entry=False)
        self.rounds: list[Sitting] = []
        self.draws: dict[Key, Draw] = {}
        self.counts: dict[str, HandCount] = {}
        self.corrections: list[Correction] = []
        self.results: list[Entry] = []
        self.rehearsal = False
        self._boards, self._sites = 1, dict[str, str]()
        self._counts_wanted: list[str] = []
        self._ever_wanted: set[str] = set()
        self._rehearsed: set[str] = set()  # these counts are as full as they could be
        self._shown: set[Key | str] = set()  # the readings and counts in a risk that was shown
        self._news = False  # whether anything has been entered since a risk was last shown
        self._replay = Replay(plan)
        self._judgement: Judgement | None = None
        for number, entry in enumerate(journal.entries, 1):
            try:
                self._obey(entry, journal.hashes[number - 1])
            except (AuditError, LookupError, TypeError, ValueError, AttributeError):
                problem = f"this is not an entry that could stand here. {RESTORE}"
                raise InputError(f"The journal, line {number}", problem) from None

    # Where the audit stands

    @property
    def seeded(self) -> list[Sitting]:
        """The rounds whose dice have been rolled."""
        return [sitting for sitting in self.rounds if sitting.seed]

    @property
    def unseeded(self) -> Sitting | None:
        """The last round, if its dice have not been rolled."""
        return self.rounds[-1] if self.rounds and not self.rounds[-1].seed else None

    @property
    def awaited(self) -> list[Key]:
        """The draws that lack a reading, or whose newest reading awaits its check."""
        return [key for key in self.draws if self._bears(key) and not self.ledger.is_settled(key)]

    def _bears(self, key: Key) -> bool:
        """After a count, only a reading that stands in a seat which it did not uphold matters."""
        count = self.counts.get(key[0])
        return count is None or (key in self.ledger.standing and not count.upholds)

    @property
    def counts_due(self) -> list[str]:
        """The seats whose hand counts were last asked for, and have not come since."""
        return list(self._counts_wanted)

    def replay(self) -> Replay:
        """The evidence of the rounds that are complete, and then of every hand count."""
        replay = self._replay
        replay.forget_counts()
        if self._ever_wanted and not self.rounds and not replay.audit.terms:
            replay.audit.begin(Terms({}))  # the plan's first round had only hand counts
        for sitting in takewhile(self._is_complete, self.seeded[replay.rounds :]):
            replay.audit.begin(sitting.terms)
            replay.take_round(sitting.draws, self.ledger.standing)
        for count in self.counts.values():
            replay.enter_count(count)
        return replay

    def judgement(self) -> Judgement:
        """What that evidence shows. Nothing is confirmed while a reading is awaited."""
        if self._judgement is None:
            found = judge(self.replay(), self.counts)
            self._judgement = replace(found, confirmed=found.confirmed and not self.awaited)
        return self._judgement

    def is_finished(self) -> bool:
        """Whether `advance` has found nothing more to ask for. A later entry may change that."""
        found = self.judgement()
        if found.confirmed or found.hopeless:
            return True
        if self.awaited or self.counts_due:
            return False
        if not self.unseeded:
            return True
        if not self._is_overtaken():
            return False
        terms = self._proposal()
        return not terms.draws and not terms.hand_counts

    def _is_overtaken(self) -> bool:
        """Whether a count or a correction came after the last terms were proposed."""
        kinds = (str(entry["kind"]) for entry in reversed(self.journal.entries))
        return next(kind for kind in kinds if kind in ("terms", "count", "sheet")) != "terms"

    def _is_complete(self, sitting: Sitting) -> bool:
        return all(
            draw.seat in self.counts or (draw.seat, draw.draw) in self.ledger.standing
            for draws in sitting.draws
            for draw in draws
        )

    # What the officer enters

    def enter_seed(self, seed: str) -> None:
        """Give the awaited round its dice."""
        seed = check_seed(seed)
        for sitting in self.seeded:
            if sitting.seed == seed:
                raise AuditError(
                    f"That seed is already round {sitting.number}'s, and no seed is used twice. "
                    "Run `audit next` without it to see what is awaited. For a new round, roll "
                    "the dice again."
                )
        if not self.unseeded or self.awaited or self.is_finished():
            raise AuditError(
                "No seed is awaited. Dice are rolled only after a round's fingerprint has been "
                "published, and are never replaced. Run `audit next` without --seed to see what "
                "is awaited, and do not keep this seed for later."
            )
        self._add({"kind": "seed", "round": self.unseeded.number, "seed": seed})

    def enter_sheet(self, sheet: Sheet) -> None:
        """Enter a sheet, every row of which is for a draw that was made."""
        changed = set(self.ledger.changes(sheet))
        counting = {
            key
            for key in self.ledger.would_count(sheet)
            if key[0] not in self.counts or key in changed
        }
        self._add(sheet.entry(self.draws, counting))

    def enter_count(
        self,
        count: Recount,
        name: str,
        files: Mapping[str, str],
        rehearsal: bool = False,
        sheets: Sequence[TallySheet] = (),
    ) -> None:
        """Enter a seat's hand count, in the place of any earlier one. `sheets` add up to it."""
        entered = enter_count(self.plan, count)
        ruling: dict[str, Any] = {"could_win": sorted(map(int, entered.could_win))}
        if count.elected:  # the checker does not count STV, so it is told
            ruling["settled"] = entered.holder != UNSETTLED
        head = {"kind": "count", "name": name, "files": files, "rehearsal": rehearsal}
        given = {
            "seat": count.seat,
            "count": asdict(count),
            "sheets": [s.to_json() for s in sheets],
        }
        self._add(head | given | ruling)

    def set_aside(self, name: str, files: Mapping[str, str], why: str) -> None:
        """Keep a file that is to change nothing."""
        self._add({"kind": "set-aside", "name": name, "files": files, "why": why})

    # What the program enters

    def advance(self) -> None:
        """Once every reading is in: record the risk and, if it is too high, what is to be done."""
        is_new = len(self.journal.entries) == 1
        if self.awaited or not (self._news or is_new):
            return
        found = self.judgement()
        if self._news:
            shown = {"risk": found.risk, "confirmed": found.confirmed}
            rounds = len(self.seeded)
            self._add({"kind": "result", "round": rounds, **shown, "overturned": found.overturned})
        if found.confirmed or found.hopeless or self.unseeded:
            return
        terms = self._proposal()
        # What a majority needs of the other seats depends on what those counts will find.
        waits = self.plan.goal is Goal.MAJORITY and not self._ever_wanted.isdisjoint(
            terms.hand_counts
        )
        if list(terms.hand_counts) != self.counts_due:
            self._add({"kind": "counts-due", "seats": terms.hand_counts})
        if terms.draws and not waits:
            self._add({"kind": "terms", "round": len(self.rounds) + 1, "terms": terms.to_json()})

    def _proposal(self) -> Terms:
        """The method's next terms, but with no draw from papers that a count may have moved."""
        terms = self.plan.steps.propose(self.replay().audit)
        moved = self._ever_wanted | self.counts.keys()
        to_count = [*terms.hand_counts, *(seat for seat in terms.draws if seat in moved)]
        draws = {seat: more for seat, more in terms.draws.items() if seat not in moved}
        to_count = [seat for seat in to_count if seat not in self.counts]
        if not draws and not to_count:  # all that is left is to complete a count
            to_count = [
                seat
                for seat, count in self.counts.items()
                if what_would_settle(count) and seat not in self._rehearsed
            ]
        return replace(terms, draws=draws, hand_counts=tuple(to_count))

    # What each entry means

    def _add(self, entry: Entry) -> None:
        self.journal.add(entry)
        self._obey(self.journal.entries[-1], self.journal.head)

    def _obey(self, entry: Entry, line_hash: str) -> None:
        self.rehearsal |= bool(entry.get("rehearsal"))
        if entry["kind"] in ("seed", "sheet", "count"):
            self._judgement = None
        match entry["kind"]:
            case "start" if not entry["previous"]:
                self._boards, self._sites = entry["boards"], entry["sites"]
                self.ledger = Ledger(entry["double_entry"])
            case "terms" if not self.unseeded:
                terms = Terms.from_json(entry["terms"])
                self.rounds.append(Sitting(len(self.rounds) + 1, terms, line_hash))
            case "seed" if self.unseeded:
                self.rounds[-1] = self._drawn(self.unseeded, entry["seed"])
                self._news = True
            case "counts-due":
                self._counts_wanted = list(entry["seats"])
                self._ever_wanted.update(entry["seats"])
            case "sheet":
                self._obey_sheet(entry)
            case "count":
                self._obey_count(entry)
            case "result":
                self.results.append(entry)
                self._shown, self._news = {*self.ledger.standing, *self.counts}, False
            case "set-aside":
                pass
            case kind:
                raise ValueError(kind)

    def _drawn(self, sitting: Sitting, seed: str) -> Sitting:
        earlier = [(before.seed, before.terms.draws) for before in self.seeded]
        draws = draw_round(self.plan, [*earlier, (seed, sitting.terms.draws)])
        self.draws |= {(draw.seat, draw.draw): draw for in_seat in draws for draw in in_seat}
        had_batch = {
            (draw.seat, draw.batch): board.number
            for before in self.seeded
            for board in before.boards
            for draw in board.draws
        }
        to_fetch = [draw for in_seat in draws for draw in in_seat if draw.seat not in self.counts]
        boards = assign_boards(to_fetch, self._boards, self._sites, had_batch)
        return replace(sitting, seed=seed, draws=draws, boards=tuple(boards))

    def _obey_sheet(self, entry: Entry) -> None:
        sheet, standing = Sheet.of(entry), self.ledger.standing
        if not sheet.readings.keys() <= self.draws.keys():
            raise ValueError("a row is for no draw")
        changed = set(self.ledger.changes(sheet))
        for key in ((row["seat"], row["draw"]) for row in entry["rows"] if not row.get("held")):
            seat, draw = key
            if key in changed:
                was, now = standing[key].told, sheet.readings[key].told
                if seat in self.counts:
                    now = f"{now}; scored as not found, since it came after the hand count"
                self._correct(Correction(seat, draw, was, now, sheet.name, self._risk_shown(key)))
            self._news |= key in changed or key not in standing
            if seat in self.counts:
                standing.pop(key, None)
            else:
                standing[key] = sheet.readings[key]
        self.ledger.add(sheet)

    def _obey_count(self, entry: Entry) -> None:
        count = enter_count(self.plan, _RECOUNT.validate_python(entry["count"]))
        seat = count.seat
        if earlier := self.counts.get(seat):
            was, now = count_in_words(earlier), count_in_words(count)
            self._correct(Correction(seat, None, was, now, entry["name"], self._risk_shown(seat)))
        self.counts[seat], self._news = count, True
        self._counts_wanted = [wanted for wanted in self._counts_wanted if wanted != seat]
        if entry["rehearsal"]:
            self._rehearsed.add(seat)

    def _correct(self, correction: Correction) -> None:
        self.corrections.append(correction)
        if correction.draw is not None and self._replay.rounds:
            self._replay = Replay(self.plan)

    def _risk_shown(self, part: Key | str) -> float | None:
        return float(self.results[-1]["risk"]) if part in self._shown else None


def count_in_words(count: HandCount) -> str:
    """A count of a journal: who wins by it, its last round, and what it shows."""
    assert count.given and count.ruling, "only an unlisted winner lacks these"
    last = count.given.rounds[-1] if count.given.rounds else {}
    tallies = ", ".join(f"{name} {votes:,}" for name, votes in last.items())
    if count.given.elected and tallies:
        tallies = f"first preferences: {tallies}"
    who = f"{join(count.winners)} {'wins' if len(count.winners) == 1 else 'win'}"
    return f"{who} ({tallies or 'no tallies'}); {count.ruling.outcome}"
