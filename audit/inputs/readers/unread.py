"""Formats that are known but not read, so that an error can say what a file is."""

import re
from collections import deque
from typing import NamedTuple

from audit.files.source import Source
from audit.files.tree import as_utf8, is_json, json_items, xml_items, xml_root
from audit.files.web_page import is_web_page


class Other(NamedTuple):
    """A kind of file that is known but not read. Unless it `may_hold_ballots`, it is skipped."""

    what: str
    cure: str
    may_hold_ballots: bool = True

    @property
    def problem(self) -> str:
        """The message for such a file, where ballots were wanted."""
        return f"this is {self.what}, which is not read as ballots. {self.cure}"

    @property
    def as_tallies(self) -> str:
        """The message for such a file, where tallies were wanted."""
        return f"this is {self.what}, which is not read as tallies. {_ROUNDS}"


_START = 4096  # bytes
_RECORDS = "Give the cast vote records."
_ROUNDS = "Give a table of each round's tallies, such as a distribution of preferences."
_TABLE = "Save the ballots as CSV or xlsx, with a row for each paper."
_STARTS = {
    rb"%PDF-": Other("a PDF document", "Get the ballots as data, not as a printed report."),
    rb"7z\xbc\xaf|Rar!\x1a": Other("a 7z or RAR archive", "Unpack it, or pack it as a zip."),
    rb"(?is).{0,500}\bpindex\W+pref\b": Other(
        "the Australian Capital Territory's layout, with a row for each preference",
        "Its Hare-Clark count is not offered. For one member, give a row to each paper.",
    ),
    rb"SQLite format 3": Other("an SQLite database", _TABLE),
    rb'"?State"?,"?Division"?,"?Vote Collection Point Name': Other(
        "the AEC's file of Senate preferences, a multi-winner contest",
        "Convert it to ConcreteSTV's JSON, which has the groups and the candidates too.",
    ),
}
_XML_ROOTS = {
    "EML": Other("XML in the Election Markup Language", _TABLE),
    "ElectionReport": Other("a NIST report of election results", _RECORDS, False),
    "MediaFeed": Other(
        "the AEC's media feed, with results but not the rounds of the count",
        "Give its download 'Distribution of preferences by candidate by division'.",
        False,
    ),
    "Signature": Other("an XML signature", _RECORDS, False),
    "Workbook": Other("a workbook in Excel's XML of 2003", _TABLE),
}
_EML_RESULTS = re.compile(rb"<(\w+:)?(Count|Result)[\s>]")
_COUNTS_IN_EML = Other(
    "results in the Election Markup Language, without the rounds of the count", _ROUNDS, False
)
_JSON_KEYS = {
    b'"tallyResults"': Other("RCTab's report of results", _RECORDS, False),
    b'"ElectionResults.ElectionReport"': _XML_ROOTS["ElectionReport"],
    b'"n_seats"': Other("OpaVote's report of results", "Give its ballots, as BLT.", False),
    b'"solution"': Other("raire-rs's list of assertions", "Give the file that it read.", False),
    b'"format": "audit-': Other("a plan or a result", "Give its election file.", False),
    b'"phantom"': Other("SHANGRLA's list of cast vote records", "Give the export that it is from."),
}
_OF_BALLOTS = re.compile(rb"(?i)ballot|cvr|vote|rank|pref|choice|contest|candidate|session")


def identify(source: Source) -> Other | None:
    """Which known but unread kind of file this is; None if it may be a table."""
    if is_web_page(source):
        source.lines()  # if the encoding is at fault, that is the error
        return Other("a web page with no tallies that add up", f"{_ROUNDS} {_TABLE}")
    if root := xml_root(source):
        if root in _XML_ROOTS:
            has_counts = root == "EML" and _EML_RESULTS.search(source.opening)
            return _COUNTS_IN_EML if has_counts else _XML_ROOTS[root]
        deque(xml_items(source), 0)  # a damaged record is an error, wherever it lies
        return _unknown(source, f"XML of an unknown kind (<{root[:40]}>)", "NIST's and Hart's")
    # A part of an export that has lost its first bytes must not be passed over as a note.
    name, start = source.name.lower(), source.opening[:_START]
    if name.endswith(".xml") and b"</" in start:
        deque(xml_items(source), 0)
    if not (is_json(source) or (name.endswith(".json") and b'":' in start)):
        return next((o for sign, o in _STARTS.items() if re.match(sign, start)), None)
    data = as_utf8(source)
    if known := next((other for key, other in _JSON_KEYS.items() if key in data), None):
        return known
    deque(json_items(source, "no such path"), 0)
    return _unknown(source, "JSON of an unknown kind", "NIST's, Dominion's and raire-rs's")


def _unknown(source: Source, what: str, read: str) -> Other:
    cure = f"Of such records, only {read} are. {_TABLE}"
    return Other(what, cure, bool(_OF_BALLOTS.search(as_utf8(source))))
