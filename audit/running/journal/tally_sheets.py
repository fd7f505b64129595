"""A hand count's tally sheets as the journal holds them, so that later batches can join them."""

from audit.election.model import Election
from audit.running.counts.tally_sheet import TallySheet
from audit.running.journal.chain import Entry


def sheets_of(entry: Entry, election: Election) -> list[TallySheet]:
    """The sheets that make up a journal's count. A rehearsal's has none."""
    return [TallySheet.from_json(s, election, entry["seat"]) for s in entry.get("sheets", ())]
