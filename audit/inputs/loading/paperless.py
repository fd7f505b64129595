"""Votes that leave no paper. They are counted, but take no place in a batch or in the draw."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from audit.common.errors import AuditError, blame
from audit.common.names import find, fold
from audit.election.inputs import ElectionFiles
from audit.election.records import Records, indices, positions_within


def check_channels(files: ElectionFiles, labels: Iterable[str]) -> None:
    """Raise an error if a name under 'paperless' is no channel, place or batch in `labels`."""
    known = sorted(set(filter(None, labels)))
    for index, name in enumerate(files.spec.paperless):
        with blame(files.document.at("paperless", index)):
            if not known:
                raise AuditError(
                    "These files do not say which channel each vote came through. Add a 'channel' "
                    "column, or give the number of such votes as changed ballots with --incidents."
                )
            find(name, known, "channel, polling place or batch")


def is_paperless(files: ElectionFiles, label: str) -> bool:
    """Whether a channel, polling place or batch is one of those that leave no paper."""
    return any(fold(label) == fold(channel) for channel in files.spec.paperless)


def mark_paperless(records: Records, channels: Sequence[str]) -> Records:
    """The records with these channels' votes marked paperless, and the papers renumbered."""
    columns = (records.channel, records.place, records.batch)
    marked = np.logical_or.reduce([c.equals(name) for c in columns for name in channels])
    position = records.position
    if not records.numbered:
        position = positions_within(indices(2 * records.batch.codes + marked))
    return replace(records, paperless=marked, position=position)
