"""Which reading of each paper stands, among sheets that repeat, correct and check one another."""

from collections.abc import Collection, Iterator
from enum import Enum, auto

from audit.running.journal.sheets import Sheet, alike
from audit.running.sheets.readings import Key, Reading
from audit.running.sheets.saves import SaveMark


class Age(Enum):
    """Whether a sheet is newer than, older than or a repeat of those entered before it."""

    NEW = auto()
    """It is the first for its papers, or its page's mark proves it the latest."""

    PRESUMED_NEW = auto()
    """It changes a reading, and only its coming later says that it is the later."""

    REPEAT = auto()
    """It has been entered, and still stands."""

    STALE = auto()
    """A later save of its page has been entered, and has all that it says or corrects it."""

    UNKNOWN = auto()
    """It changes a reading, and the marks show that neither sheet was made from the other."""


class Ledger:
    """The sheets in the order of their entry. `standing` is the reading that counts of each paper.

    With `double_entry`, a reading counts once it agrees with the latest of another reader. Where
    only files' names tell readers apart, it must agree with them all: a third file may be the first
    reader's again, and must not outvote the second. `differences` has each pair of readings of a
    paper that did not agree.
    """

    def __init__(self, double_entry: bool) -> None:
        self.double_entry = double_entry
        self.sheets: list[Sheet] = []
        self.standing: dict[Key, Reading] = {}
        self.differences: list[tuple[Key, Reading, Reading]] = []
        self.withdrawn: dict[tuple[str, str, str], None] = {}  # a seat, a sheet, its replacement
        self._counted: dict[Key, list[Reading]] = {}  # each reading that has stood, in order
        # For each paper, the latest sheet of each reader. The newest of all comes last.
        self._latest: dict[Key, list[Sheet]] = {}

    def add(self, sheet: Sheet, counting: Collection[Key]) -> None:
        """Take note of a sheet, and of the rows that the journal says are `counting`."""
        self.sheets.append(sheet)
        for key, reading in sheet.readings.items():
            for old in self._latest.get(key, ()) if self.double_entry else ():
                if not alike(old.readings[key], reading):
                    self.differences.append((key, old.readings[key], reading))
                    if self._is_same(old, sheet, key):
                        self.withdrawn[key[0], old.name, sheet.name] = None
            self._latest[key] = [*self._other_readers(sheet, key), sheet]
            if key in counting:
                self._counted.setdefault(key, []).append(reading)

    def has_reading(self, key: Key) -> bool:
        """Whether any sheet has this paper, even one that awaits its second reading."""
        return key in self._latest

    def is_settled(self, key: Key) -> bool:
        """Whether a reading of this paper counts, and no newer one awaits its check."""
        if key not in self.standing:
            return False
        newest = self._latest[key][-1]
        return self._is_checked(newest, key)

    def would_count(self, sheet: Sheet) -> set[Key]:
        """The papers whose readings on this sheet would count, if it were entered now."""
        return {key for key in sheet.readings if self._is_checked(sheet, key)}

    def changes(self, sheet: Sheet) -> list[Key]:
        """The papers that this sheet reads otherwise than as they stand."""
        return [
            key
            for key, reading in sheet.readings.items()
            if key in self.standing and not alike(reading, self.standing[key])
        ]

    def disputes(self, keys: Collection[Key]) -> Iterator[tuple[Key, Reading, Reading]]:
        """Yield (paper, earlier reading, newest reading) where a disagreement is unresolved."""
        for key in keys:
            latest = self._latest.get(key, ())
            if len(latest) > 1 and not self._is_checked(latest[-1], key):
                *others, newest = (sheet.readings[key] for sheet in latest)
                yield from ((key, other, newest) for other in others if not alike(other, newest))

    def joined_by(self, sheet: Sheet) -> list[Sheet]:
        """The two independent readings that this sheet would merge into one; empty if none."""
        for key in sheet.readings if self.double_entry and sheet.mark else ():
            own = [
                old
                for old in self._latest.get(key, ())
                if old.mark and self._is_same(old, sheet, key)
            ]
            if len(own) > 1:
                return own[:2]
        return []

    def undone(self, sheet: Sheet) -> dict[Key, list[Reading]]:
        """The papers that this sheet would put back as they were before a correction.

        Each comes with the earlier readings that it would go back to.
        """
        undone, counting = {}, self.would_count(sheet)
        for key, reading in sheet.readings.items():
            histories = [
                [old.readings[key] for old in self.sheets if self._is_same(old, sheet, key)]
            ]
            if key in counting:
                histories.append(self._counted.get(key, []))
            for history in histories:
                earlier = [old for old in history if old.paper == reading.paper]
                if earlier and history[-1].paper != reading.paper:
                    undone[key] = earlier
        return undone

    def overruled(self, sheet: Sheet) -> dict[Key, Reading]:
        """Under double entry, the differing readings that this sheet would override.

        It would take their place or outvote them. Readers may correct their own sheet, if its
        page's marks or their names show that it is theirs.
        """
        overruled = {}
        for key, reading in sheet.readings.items() if self.double_entry else ():
            latest = self._latest.get(key, [])
            own = [old for old in latest if self._is_same(old, sheet, key)]
            is_settled, counts = self.is_settled(key), self._is_checked(sheet, key)
            if is_settled and (not counts or alike(reading, self.standing[key])):
                continue
            for old in latest if counts else own:
                is_correction = old in own and sheet.can_be_told_from(old)
                if not is_correction and not alike(old.readings[key], reading):
                    overruled[key] = old.readings[key]
        return overruled

    def age(self, sheet: Sheet) -> tuple[Age, Sheet | None]:
        """A sheet's `Age`, and the earlier sheet that decides it, if any."""
        earlier = [
            old
            for old in self.sheets
            if any(self._is_same(old, sheet, key) for key in old.shared_with(sheet))
        ]
        replaced = self._replaced(sheet, earlier)
        later = [
            old for old in earlier if sheet.mark and old.mark and old.mark.supersedes(sheet.mark)
        ]
        # A save that was changed in a spreadsheet does not outdate a reading that is new here.
        saved_again = {
            key
            for old in later
            for key in old.shared_with(sheet)
            if (old.mark and not old.mark.edited) or self.has_entered(key, sheet.readings[key])
        }
        if later and all(
            key in saved_again or self._is_latest(sheet, key) for key in sheet.readings
        ):
            return Age.STALE, later[-1]
        is_known = any(old.contents == sheet.contents and old.mark == sheet.mark for old in earlier)
        if is_known and not replaced:
            return Age.REPEAT, earlier[-1]
        ages = {_age(sheet.mark, old.mark): old for old in replaced}
        for age in (Age.UNKNOWN, Age.PRESUMED_NEW):
            if age in ages:
                return age, ages[age]
        return Age.NEW, None

    def _is_latest(self, sheet: Sheet, key: Key) -> bool:
        """Whether a sheet reads a paper just as its readers' latest sheet does."""
        own = [old for old in self._latest.get(key, ()) if self._is_same(old, sheet, key)]
        return bool(own) and all(alike(old.readings[key], sheet.readings[key]) for old in own)

    def has_entered(self, key: Key, reading: Reading) -> bool:
        """Whether any sheet that was entered reads a paper in this way, and has any note on it."""
        entered = (old.readings[key] for old in self.sheets if key in old.readings)
        return any(alike(old, reading) and reading.note in ("", old.note) for old in entered)

    def _replaced(self, sheet: Sheet, earlier: list[Sheet]) -> list[Sheet]:
        """Those of the earlier sheets that have a latest reading which this one would change."""
        return [
            old
            for old in earlier
            if any(
                old in self._latest[key] and not alike(old.readings[key], sheet.readings[key])
                for key in old.shared_with(sheet)
                if self._is_same(old, sheet, key)
            )
        ]

    def _is_same(self, old: Sheet, new: Sheet, key: Key) -> bool:
        """Whether a new sheet's reading of a paper replaces an old one's, and is no check on it."""
        return key in old.readings and not (self.double_entry and old.is_apart_from(new, key))

    def _other_readers(self, sheet: Sheet, key: Key) -> list[Sheet]:
        return [old for old in self._latest.get(key, ()) if not self._is_same(old, sheet, key)]

    def _is_checked(self, sheet: Sheet, key: Key) -> bool:
        if not self.double_entry:
            return True
        others = self._other_readers(sheet, key)
        agreeing = [other for other in others if alike(other.readings[key], sheet.readings[key])]
        if len(agreeing) == len(others):
            return bool(agreeing)
        return any(sheet.rehearsal or sheet.can_be_told_from(other) for other in agreeing)


def _age(new: SaveMark | None, old: SaveMark | None) -> Age:
    """The `Age` of a sheet against an earlier one that it would change, by their save marks."""
    if not new or not old:
        return Age.PRESUMED_NEW
    if new.supersedes(old):
        return Age.NEW
    if new.edited and _page_saves(new) == _page_saves(old):
        return Age.PRESUMED_NEW  # one save of a page, changed twice in a spreadsheet
    return Age.UNKNOWN


def _page_saves(mark: SaveMark) -> dict[str, int]:
    return {name: saves for name, saves in mark.history.items() if not name.endswith(mark.check)}
