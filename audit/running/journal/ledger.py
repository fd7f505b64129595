"""Which reading of each paper stands, among sheets that repeat, correct and check one another."""

from collections.abc import Collection, Iterator
from enum import Enum, auto

from audit.running.journal.sheets import Sheet, alike
from audit.running.sheets.readings import Key, Reading
from audit.running.sheets.saves import SaveMark


class Age(Enum):
    """How a sheet stands to those that were entered before it."""

    NEW = auto()
    """It is the first for its papers, or its page's mark proves it the latest."""

    PRESUMED_NEW = auto()
    """It changes a reading, and only its coming later says that it is the later."""

    REPEAT = auto()
    """It has been entered, and still stands."""

    STALE = auto()
    """A sheet that is later than it has been entered."""

    UNKNOWN = auto()
    """It changes a reading, and the marks show that neither sheet was made from the other."""


class Ledger:
    """The sheets in the order of their entry. `standing` is the reading that counts of each paper.

    With `double_entry`, a reading counts once it agrees with the latest of another reader. Where
    only files' names tell readers apart, it must agree with them all: a third file may be the first
    reader's again, and must not outvote the second.
    """

    def __init__(self, double_entry: bool) -> None:
        self.double_entry = double_entry
        self.sheets: list[Sheet] = []
        self.standing: dict[Key, Reading] = {}
        # For each paper, the latest sheet of each reader. The newest of all comes last.
        self._latest: dict[Key, list[Sheet]] = {}

    def add(self, sheet: Sheet) -> None:
        """Take note of a sheet. Which of its rows count is for the journal to say."""
        self.sheets.append(sheet)
        for key in sheet.readings:
            self._latest[key] = [*self._other_readers(sheet, key), sheet]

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
        """Each reading of these papers that keeps the newest from counting, with that newest."""
        for key in keys:
            latest = self._latest.get(key, ())
            if len(latest) > 1 and not self._is_checked(latest[-1], key):
                *others, newest = (sheet.readings[key] for sheet in latest)
                yield from ((key, other, newest) for other in others if not alike(other, newest))

    def latest(self, key: Key) -> Sheet | None:
        """The last sheet that was entered with this paper."""
        return self._latest[key][-1] if key in self._latest else None

    def joined_by(self, sheet: Sheet) -> list[Sheet]:
        """Two separate readings of a paper that this sheet was made from, and would make one."""
        for key in sheet.readings if self.double_entry and sheet.mark else ():
            own = [
                old for old in self._latest.get(key, ()) if old.mark and self._is_same(old, sheet)
            ]
            if len(own) > 1:
                return own[:2]
        return []

    def undone(self, sheet: Sheet) -> list[Key]:
        """The papers that this sheet would put back just as they were before a correction."""
        earlier = [old for old in self.sheets if self._is_same(old, sheet)]
        undone = []
        for key, reading in sheet.contents.items():
            versions = [old.contents[key] for old in earlier if key in old.contents]
            if reading in versions and not alike(reading, versions[-1]):
                undone.append(key)
        return undone

    def age(self, sheet: Sheet) -> tuple[Age, Sheet | None]:
        """Whether a sheet is to be entered; and the earlier sheet that this turns on, if any."""
        earlier = [old for old in self.sheets if old.overlaps(sheet) and self._is_same(old, sheet)]
        for old in reversed(earlier):
            if sheet.mark and old.mark and old.mark.supersedes(sheet.mark):
                return Age.STALE, old
        replaced = self._replaced(sheet, earlier)
        if any(old.contents == sheet.contents and old.mark == sheet.mark for old in earlier):
            return (Age.STALE, replaced[-1]) if replaced else (Age.REPEAT, earlier[-1])
        ages = {_age(sheet.mark, old.mark): old for old in replaced}
        for age in (Age.UNKNOWN, Age.PRESUMED_NEW):
            if age in ages:
                return age, ages[age]
        return Age.NEW, None

    def _replaced(self, sheet: Sheet, earlier: list[Sheet]) -> list[Sheet]:
        """Those of the earlier sheets that have a latest reading which this one would change."""
        return [
            old
            for old in earlier
            if any(
                old in self._latest[key] and not alike(old.readings[key], sheet.readings[key])
                for key in old.readings.keys() & sheet.readings.keys()
            )
        ]

    def _is_same(self, one: Sheet, other: Sheet) -> bool:
        """Whether one sheet takes the place of the other, as opposed to checking it."""
        return not self.double_entry or not one.is_apart_from(other)

    def _other_readers(self, sheet: Sheet, key: Key) -> list[Sheet]:
        return [old for old in self._latest.get(key, ()) if not self._is_same(old, sheet)]

    def _is_checked(self, sheet: Sheet, key: Key) -> bool:
        if not self.double_entry:
            return True
        others = self._other_readers(sheet, key)
        agreeing = [other for other in others if alike(other.readings[key], sheet.readings[key])]
        if len(agreeing) == len(others):
            return bool(agreeing)
        return any(sheet.rehearsal or sheet.is_surely_apart_from(other) for other in agreeing)


def _age(new: SaveMark | None, old: SaveMark | None) -> Age:
    """How a sheet stands to an earlier one that it would change, by their marks."""
    if not new or not old:
        return Age.PRESUMED_NEW
    if new.supersedes(old):
        return Age.NEW
    if new.edited and _page_saves(new) == _page_saves(old):
        return Age.PRESUMED_NEW  # one save of a page, changed twice in a spreadsheet
    return Age.UNKNOWN


def _page_saves(mark: SaveMark) -> dict[str, int]:
    return {name: saves for name, saves in mark.history.items() if not name.endswith(mark.check)}
