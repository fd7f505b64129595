"""The one way in which each record's paper is found.

The test needs no two draws to lead to one paper. Then, as there are at least as many draws as
papers, each paper that no draw reaches is matched by a draw that finds nothing, and that scores
the worst. Ids and positions can disagree, so a batch is searched by one of them and never by both.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.common.names import fold
from audit.election.records import Labels, Records, indices

_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


@dataclass(frozen=True)
class Reach:
    """How each record's paper is to be fetched, as arrays with a flag for each record.

    `by_id`: its paper is found by its id, not by its position. `unfetched`: no paper is sought,
    and it counts as not found. `in_doubt`: its batch has ids and no positions, but its own id is
    missing or another's too. Such a batch is searched in the order of its rows, and `bare` says
    that its ids are kept off the sheet.
    """

    by_id: NDArray[np.bool_]
    unfetched: NDArray[np.bool_]
    in_doubt: NDArray[np.bool_]
    bare: NDArray[np.bool_]


def find_reach(records: Records) -> Reach:
    """Decide how to fetch each paper: by position if the file gives one, or else by id."""
    nothing = np.zeros(len(records.ranking), bool)
    lost = nothing if records.lost is None else records.lost
    if records.numbered:
        return Reach(nothing, lost, nothing, nothing)
    batch, ids = records.batch.codes, _as_people_read_them(records.ids)
    unrecorded, named = records.ids.codes < 0, (ids >= 0) & records.on_paper
    pairs = batch.astype(np.int64) * (ids.max(initial=0) + 2) + np.where(named, ids, -1)
    _, pair, uses = np.unique(pairs, return_inverse=True, return_counts=True)
    has_ids = np.isin(batch, batch[named])
    in_doubt = has_ids & records.on_paper & ~unrecorded & (~named | (uses[pair] > 1))
    bare = np.isin(batch, batch[in_doubt])
    by_id = has_ids & ~bare
    # A paper with no record has no id, and the position left over for it is some other paper's.
    return Reach(by_id, lost | (has_ids & unrecorded), in_doubt, bare)


def plain_id(text: str) -> str:
    """An id without case or leading zeros, so that 'P07' and 'p7' compare equal."""
    return _LEADING_ZEROS.sub("", fold(text))


def _as_people_read_them(ids: Labels) -> NDArray[Any]:
    """A code for each row's id, the same for ids that `plain_id` makes equal; -1 for none."""
    names = ids.names
    if not isinstance(names, list):
        from pyarrow import compute

        if compute.all(compute.match_substring_regex(names, r"^[1-9][0-9]*$")).as_py():
            return ids.codes
        names = [str(name) for name in names]
    seen = {"": -1}
    codes = [seen.setdefault(plain_id(name), len(seen)) for name in names]
    return indices([*codes, -1])[ids.codes]


def position_gaps(records: Records) -> str:
    """The positions that a file's own numbering passes over, in words; empty if there are none."""
    if not records.numbered:
        return ""
    order = np.lexsort((records.position, records.batch.codes))
    batch, position = records.batch.codes[order], records.position[order].astype(np.int64)
    before = np.where(np.diff(batch, prepend=-2) == 0, np.roll(position, 1), 0)
    skipped = position - before - 1
    if not skipped.any():
        return ""
    i = int(skipped.argmax())
    first, last, name = before[i] + 1, position[i] - 1, records.batch[order[i]]
    widest = f"{first} to {last}" if last > first else f"{first}"
    if name:
        widest += f" of batch {name}"
    if skipped.sum() > skipped[i]:
        widest = f"among them {widest}"
    return f"{skipped.sum():,} ({widest})"
