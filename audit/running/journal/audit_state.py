"""The state of an audit: all that follows from its journal, and what may be added to that.

The order of an officer's actions must not bend the risk. These rules see to it:

- A round's terms are in the journal before its seed, and are never withdrawn or replaced. So
  nothing that is entered by someone who has seen the dice can change them.
- Once the dice are rolled, the round is seen through. Its risk is not shown, and nothing is
  confirmed, until each of its draws is read or its seat is counted.
- Asking for a hand count moves the papers. No later round draws from that seat, and no reading
  that changes afterwards can lower the risk. A draw that was unread at the count is not found.
- A correction replaces a reading, and the recorded rounds are scored again. None is resized.
- Nothing is confirmed or asked for while a file is held. Every risk that is shown is recorded.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from typing import Any

from audit.common.errors import AuditError, InputError
from audit.common.names import join
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.goals import Goal
from audit.risk.hand_count import Recount
from audit.risk.sampler import check_seed
from audit.risk.terms import Terms
from audit.running.counts.entry import HandCount
from audit.running.counts.tally_sheet import TallySheet
from audit.running.counts.words import what_would_settle
from audit.running.draws import draw_round
from audit.running.journal.chain import CHECKER, FIRST_FORMAT, FORMAT, RESTORE, Entry, Journal
from audit.running.journal.counts import CountLedger, count_in_words, ruling_fields
from audit.running.journal.doubt import LateDoubt, SeatDoubt
from audit.running.journal.holds import Holds
from audit.running.journal.ledger import Ledger
from audit.running.journal.sheets import Sheet
from audit.running.replay import Replay
from audit.running.sheets.boards import Board
from audit.running.sheets.readings import Key, Reading
from audit.running.sheets.sheet import NOT_FOUND
from audit.running.sheets.sites import assign_boards
from audit.running.verdict import Judgement, judge

# The entries that the checker in a folder of the first format understands in full.
_OF_THE_FIRST_FORMAT = ("terms", "seed", "sheet", "result", "counts-due", "set-aside")
_SAME_RISK = 1e-6  # machines may differ in a risk's last bits


@dataclass(frozen=True)
class AuditRound:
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

    `risk_shown` is the last risk that had been shown with the old one in it, if any had. The old
    one was from the file `replaces`.
    """

    seat: str
    draw: int | None
    was: str
    now: str
    file: str
    risk_shown: float | None
    replaces: str = ""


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


class AuditState:
    """An audit as its journal has it. Every change is an entry, which is added and then applied.

    To run one with no folder: `AuditState(plan, new_journal({}, {}))`, and then `advance`,
    `enter_seed`, `enter_sheet` and `enter_count` in any order. `checker` is the hash of this
    release's check.py, which a journal of the first format takes on when it is upgraded.
    """

    def __init__(self, plan: SavedPlan, journal: Journal, checker: str = "") -> None:
        self.plan, self.journal, self._checker = plan, journal, checker
        self.ledger, self.holds = Ledger(double_entry=False), Holds()
        self.hand_counts, self.doubt = CountLedger(plan.election), LateDoubt(plan)
        self._doubted: list[LateDoubt] = []  # the doubt as it was after each entry of it
        self.rounds: list[AuditRound] = []
        self.draws: dict[Key, Draw] = {}
        self.corrections: list[Correction] = []
        self.results: list[Entry] = []  # every risk that was shown
        self.before_moved: dict[Key, Reading] = {}  # readings changed since their papers moved
        self.went_back: list[str] = []  # older sheets that undid a correction, with no reason
        self.rehearsal = False
        self._format, self._boards, self._sites = FORMAT, 1, dict[str, str]()
        self._shown: set[Key | str] = set()  # the readings and counts in a risk that was shown
        self._news = False  # whether there is something new for a result to take in
        self._replay: Replay | None = None
        self._judgement: Judgement | None = None
        self._stored_entries = len(journal.entries)
        for number, entry in enumerate(journal.entries, 1):
            try:
                self._apply(entry, number)
            except (AuditError, LookupError, TypeError, ValueError, AttributeError):
                problem = f"this is not an entry that could stand here. {RESTORE}"
                raise InputError(f"The journal, line {number}", problem) from None

    # Where the audit stands

    @property
    def seeded(self) -> list[AuditRound]:
        """The rounds whose dice have been rolled."""
        return [round_ for round_ in self.rounds if round_.seed]

    @property
    def unseeded(self) -> AuditRound | None:
        """The last round, if its dice have not been rolled."""
        return self.rounds[-1] if self.rounds and not self.rounds[-1].seed else None

    @property
    def counts(self) -> Mapping[str, HandCount]:
        """The hand count that stands in each seat that has one."""
        return self.hand_counts.standing

    @property
    def counts_due(self) -> list[str]:
        """The seats whose hand counts were last asked for, and have not come since."""
        return list(self.hand_counts.due)

    @property
    def awaited(self) -> list[Key]:
        """The draws that lack a reading, or whose newest reading awaits its check."""
        return [key for key in self.draws if self._bears(key) and not self.ledger.is_settled(key)]

    @property
    def entries_of_first_format(self) -> list[Entry]:
        """The entries that were made under `audit-folder/1`, and so by fewer rules."""
        start, *entries = self.journal.entries
        older = takewhile(lambda entry: entry["kind"] != "upgrade", entries)
        return list(older) if start["format"] == FIRST_FORMAT else []

    @property
    def lost_seed(self) -> str | None:
        """The next round's seed, if its dice were rolled in a part of the journal that was lost."""
        return self.holds.lost_seeds.get(len(self.seeded) + 1)

    def _bears(self, key: Key) -> bool:
        """Whether a draw's reading still matters.

        After its seat's hand count, it does only if it was entered and the count did not uphold the
        reported result.
        """
        count = self.counts.get(key[0])
        return count is None or (key in self.ledger.standing and not count.upholds)

    def replay(self) -> Replay:
        """The evidence of the rounds that are complete, and then of every hand count.

        A reading that changed once its papers had moved is scored as not found, and as it was
        before. The rounds are scored without any later doubt, and with each addition to it.
        """
        standing = self.ledger.standing
        readings = [standing]
        if self.before_moved:
            lost = {
                key: replace(standing[key], paper=None, observed=NOT_FOUND)
                for key in self.before_moved.keys() & standing.keys()
            }
            readings = [standing | lost, standing | self.before_moved]
        if self._replay is None:
            plans = [self.plan, *(doubt.doubted_plan() for doubt in self._doubted)]
            self._replay, *others = (Replay(plan) for plan in plans for _ in readings)
            self._replay.others = others
        for way, replay in enumerate(self._replay.every_way):
            self._catch_up(replay, readings[way % len(readings)])
        return self._replay

    def _catch_up(self, replay: Replay, readings: Mapping[Key, Reading]) -> None:
        """Score the complete rounds that a replay has not had yet, and then the hand counts."""
        replay.forget_counts()
        if self.hand_counts.asked and not self.rounds and not replay.audit.terms:
            replay.audit.begin(Terms({}))  # the plan's first round had only hand counts
        for round_ in takewhile(self._is_complete, self.seeded[replay.rounds :]):
            replay.audit.begin(round_.terms)
            replay.take_round(round_.draws, readings)
        for count in self.counts.values():
            replay.enter_count(count)

    def judgement(self) -> Judgement:
        """The risk, and whether the goal is confirmed: never while a reading or file is awaited."""
        is_confirmed = self.is_within_limit() and not self.holds.open and not self.awaited
        return replace(self._judged(), confirmed=is_confirmed)

    def is_within_limit(self) -> bool:
        """Whether the evidence that has been entered would confirm the outcome by itself."""
        return self._judged().confirmed

    def _judged(self) -> Judgement:
        if self._judgement is None:
            self._judgement = judge(self.replay(), self.counts)
        return self._judgement

    def is_finished(self) -> bool:
        """Whether `advance` has found nothing more to ask for. A later entry may change that."""
        if self.holds.open:
            return False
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
        """Whether a count, a correction or more doubt came after the last terms were proposed."""
        kinds = (str(entry["kind"]) for entry in reversed(self.journal.entries))
        return next(k for k in kinds if k in ("terms", "count", "sheet", "doubt")) != "terms"

    def _is_complete(self, round_: AuditRound) -> bool:
        return all(
            draw.seat in self.counts or (draw.seat, draw.draw) in self.ledger.standing
            for draws in round_.draws
            for draw in draws
        )

    # What the officer enters

    def enter_seed(self, seed: str) -> None:
        """Enter the seed of the round that is waiting for one."""
        seed = check_seed(seed)
        for round_ in self.seeded:
            if round_.seed == seed:
                raise AuditError(
                    f"That seed is already round {round_.number}'s, and no seed is used twice. "
                    "Run `audit next` without it to see what is awaited. For a new round, roll "
                    "the dice again."
                )
        if not self.unseeded or self.awaited or self.is_finished():
            raise AuditError(
                "No seed is awaited. Dice are rolled only after a round's fingerprint has been "
                "published, and are never replaced. Run `audit next` without --seed to see what "
                "is awaited, and do not keep this seed for later."
            )
        if self.lost_seed not in (None, seed):
            raise AuditError(
                f"Round {self.unseeded.number}'s dice were rolled before the journal was restored, "
                f"and are never rolled twice. Give that seed again: {self.lost_seed}."
            )
        self.add({"kind": "seed", "round": self.unseeded.number, "seed": seed})

    def enter_sheet(self, sheet: Sheet) -> None:
        """Enter a sheet, every row of which is for a draw that was made."""
        changed = set(self.ledger.changes(sheet))
        counting = {
            key
            for key in self.ledger.would_count(sheet)
            if key[0] not in self.counts or key in changed
        }
        self.add(sheet.entry(self.draws, counting))

    def enter_count(
        self,
        count: Recount,
        name: str,
        files: Mapping[str, str],
        rehearsal: bool = False,
        sheets: Sequence[TallySheet] = (),
    ) -> None:
        """Enter a seat's hand count, in the place of any earlier one. `sheets` add up to it."""
        head = {"kind": "count", "name": name, "files": files, "rehearsal": rehearsal}
        self.add(head | self.hand_counts.fields(self.doubt.rule_on(count), sheets))

    def enter_doubt(
        self, seats: Mapping[str, SeatDoubt], name: str, files: Mapping[str, str]
    ) -> None:
        """Put more votes in doubt. Any hand count of those seats is ruled on again."""
        doubt = self.doubt.plus(seats)
        counts = (self.counts[seat].given for seat in seats if seat in self.counts)
        self.add(
            {
                "kind": "doubt",
                "name": name,
                "files": files,
                "seats": {seat: asdict(more) for seat, more in seats.items()},
                "margins": doubt.prove_margins(seats),
                "counts": {c.seat: ruling_fields(doubt.rule_on(c)) for c in counts},
            }
        )

    # What the program enters

    def advance(self) -> None:
        """Record the risk. Once nothing is awaited or held, also ask for what is needed."""
        is_new = len(self.journal.entries) == 1
        if self.awaited or self.holds.open:
            self._record_interim()
            if self.lost_seed and not self.awaited:
                self._ask_for_more()  # the lost round needs its terms again, before its seed
            return
        found = self.judgement()
        if self._news or (self.results and not self._was_shown(found)):
            shown = {"risk": found.risk, "confirmed": found.confirmed}
            rounds = len(self.seeded)
            self.add({"kind": "result", "round": rounds, **shown, "overturned": found.overturned})
        elif not is_new:
            return
        if not found.confirmed and not found.hopeless:
            self._ask_for_more()

    def ask_for_count(self, seat: str) -> None:
        """Add a seat to those whose hand counts are due."""
        if seat not in self.counts_due:
            self.add({"kind": "counts-due", "seats": [*self.counts_due, seat]})

    def _record_interim(self) -> None:
        """Record the risk of the complete rounds and the counts, if it is new and will be shown."""
        if not self.results and not self.counts:
            return
        if self.results and self.awaited and len(self.journal.entries) == self._stored_entries:
            return  # a folder of the first format is not changed merely by being opened
        found, rounds = self.judgement(), self.replay().rounds
        if self._was_shown(found) and self.results[-1]["round"] == rounds:
            return
        shown = {"risk": found.risk, "overturned": found.overturned}
        self.add({"kind": "interim", "round": rounds, **shown})

    def _was_shown(self, found: Judgement) -> bool:
        """Whether the last recorded result has this risk and overturns the same seats."""
        last = self.results[-1] if self.results else None
        if last is None or set(last["overturned"]) != set(found.overturned):
            return False
        return math.isclose(last["risk"], found.risk, rel_tol=_SAME_RISK)

    def _ask_for_more(self) -> None:
        if self.unseeded:
            return
        terms = self._proposal()
        # What a majority needs of the other seats depends on what those counts will find.
        asked_again = not self.hand_counts.asked.isdisjoint(terms.hand_counts)
        if list(terms.hand_counts) != self.counts_due:
            self.add({"kind": "counts-due", "seats": terms.hand_counts})
        if terms.draws and not (self.plan.goal is Goal.MAJORITY and asked_again):
            self.add({"kind": "terms", "round": len(self.rounds) + 1, "terms": terms.to_json()})

    def _proposal(self) -> Terms:
        """The method's next terms, with a hand count in place of any draws that cannot be used."""
        for replay in reversed(self.replay().every_way):  # those with more doubt come first
            terms = replay.plan.steps.propose(replay.audit)
            if terms.draws or terms.hand_counts:
                break
        no_draws = [
            seat
            for seat in terms.draws
            if self.hand_counts.has_moved(seat)
            or self.doubt.outweighs_lead(seat)
            or self.plan.election.seat(seat).has_line
        ]
        to_count = [*terms.hand_counts, *no_draws]
        draws = {seat: more for seat, more in terms.draws.items() if seat not in no_draws}
        to_count = [seat for seat in to_count if seat not in self.counts]
        if not draws and not to_count:  # all that is left is to complete a count
            to_count = [
                seat
                for seat, count in self.counts.items()
                if what_would_settle(count) and seat not in self.hand_counts.rehearsed
            ]
        return replace(terms, draws=draws, hand_counts=tuple(to_count))

    # What each entry means

    def add(self, entry: Entry) -> None:
        """Add an entry to the journal, and apply it. A journal that needs it is upgraded first."""
        is_newer = entry["kind"] not in _OF_THE_FIRST_FORMAT or self.before_moved
        if is_newer and self._format == FIRST_FORMAT:
            self._format = FORMAT
            self.add({"kind": "upgrade", "format": FORMAT, "files": {CHECKER: self._checker}})
        self.journal.add(entry)
        self._apply(self.journal.entries[-1], len(self.journal.entries))

    def _apply(self, entry: Entry, line: int) -> None:
        self.rehearsal |= bool(entry.get("rehearsal"))
        self.holds.apply(entry, line)
        match entry["kind"]:
            case "start" if not entry["previous"]:
                self._format, self._boards = entry["format"], entry["boards"]
                self._sites, self.ledger = entry["sites"], Ledger(entry["double_entry"])
            case "upgrade":
                self._format = entry["format"]
            case "terms" if not self.unseeded:
                terms, fingerprint = Terms.from_json(entry["terms"]), self.journal.hashes[line - 1]
                self.rounds.append(AuditRound(len(self.rounds) + 1, terms, fingerprint))
            case "seed" | "sheet" | "count" | "doubt":
                self._apply_evidence(entry)
            case "counts-due":
                self.hand_counts.due = list(entry["seats"])
                self.hand_counts.asked.update(entry["seats"])
            case "result" | "interim":
                self._apply_risk_shown(entry)
            case "held" | "decision" | "set-aside":
                pass
            case kind:
                raise ValueError(kind)

    def _apply_evidence(self, entry: Entry) -> None:
        self._judgement = None
        match entry["kind"]:
            case "seed" if self.unseeded:
                self.rounds[-1] = self._drawn(self.unseeded, entry["seed"])
                self._news = True
            case "sheet":
                self._apply_sheet(entry)
            case "count":
                self._apply_count(entry)
            case "doubt":
                self._apply_doubt(entry)
            case kind:
                raise ValueError(kind)

    def _drawn(self, round_: AuditRound, seed: str) -> AuditRound:
        earlier = [(before.seed, before.terms.draws) for before in self.seeded]
        draws = draw_round(self.plan, [*earlier, (seed, round_.terms.draws)])
        self.draws |= {(draw.seat, draw.draw): draw for in_seat in draws for draw in in_seat}
        had_batch = {
            (draw.seat, draw.batch): board.number
            for before in self.seeded
            for board in before.boards
            for draw in board.draws
        }
        to_fetch = [draw for in_seat in draws for draw in in_seat if draw.seat not in self.counts]
        boards = assign_boards(to_fetch, self._boards, self._sites, had_batch)
        return replace(round_, seed=seed, draws=draws, boards=tuple(boards))

    def _apply_sheet(self, entry: Entry) -> None:
        sheet, standing = Sheet.of(entry), self.ledger.standing
        if not sheet.readings.keys() <= self.draws.keys():
            raise ValueError("a row is for no draw")
        changed = set(self.ledger.changes(sheet))
        if changed and self._format == FIRST_FORMAT:
            undone = self.ledger.undone(sheet)
            if any(not sheet.readings[key].note for key in undone):
                self.went_back += sheet.files
        counting = [(row["seat"], row["draw"]) for row in entry["rows"] if not row.get("held")]
        for key in counting:
            if key in changed:
                self._correct_reading(key, sheet)
            self._news |= key in changed or key not in standing
            if key[0] in self.counts:
                standing.pop(key, None)
            else:
                standing[key] = sheet.readings[key]
        self.ledger.add(sheet, set(counting))

    def _correct_reading(self, key: Key, sheet: Sheet) -> None:
        (seat, draw), was, now = key, self.ledger.standing[key], sheet.readings[key]
        told = now.told
        if seat in self.counts:
            told += "; scored as not found, since it came after the hand count"
            self.before_moved.setdefault(key, was)
        elif seat in self.hand_counts.asked and now.paper != was.paper:
            told += "; it cannot lower the risk, since a hand count had been asked for"
            self.before_moved.setdefault(key, was)
        shown = self._risk_shown(key)
        self.corrections.append(
            Correction(seat, draw, was.told, told, sheet.name, shown, was.where)
        )
        self._replay = None

    def _apply_count(self, entry: Entry) -> None:
        count = self.doubt.rule_on(self.hand_counts.recount_in(entry))
        seat = count.seat
        if self._format == FIRST_FORMAT:  # its risks were shown by the ruling that it records
            count = replace(
                count, could_win=count.could_win & frozenset(entry.get("could_win", ()))
            )
        earlier, had_sheets = self.counts.get(seat), bool(self.hand_counts.sheets.get(seat))
        replaced = self.hand_counts.apply(entry, count)
        if earlier and (replaced or not had_sheets):  # a batch that is new corrects nothing
            was, now = count_in_words(earlier), count_in_words(count)
            if replaced:
                now += f"; replaced: {join([old.what for old in replaced])}"
            files, shown = join(sorted({old.file for old in replaced})), self._risk_shown(seat)
            self.corrections.append(Correction(seat, None, was, now, entry["name"], shown, files))
        if self.results:  # what a count shows is said as soon as it is entered
            self._shown.add(seat)
        self._news = True

    def _apply_doubt(self, entry: Entry) -> None:
        self.doubt, self._replay = self.doubt.with_entry(entry), None
        self._doubted += [self.doubt] if entry["seats"] else []
        for seat in entry["seats"]:
            if count := self.counts.get(seat):
                self.hand_counts.standing[seat] = self.doubt.rule_on(count.given)
        self._news |= bool(self.results)

    def _apply_risk_shown(self, entry: Entry) -> None:
        self.results.append(entry)
        rounds = self.seeded[: entry["round"]]
        drawn = {(d.seat, d.draw) for round_ in rounds for draws in round_.draws for d in draws}
        self._shown = {*drawn, *self.counts}
        self._news = entry["kind"] == "interim"

    def _risk_shown(self, part: Key | str) -> float | None:
        return float(self.results[-1]["risk"]) if part in self._shown else None
