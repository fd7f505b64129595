"""The nsw preset against the Commission's own counting of each mark.

Run `python -m tests.nsw_marks FILE...` on its preference files for the figures in
docs/reference/rules.md.
"""

import sys
from collections import Counter
from pathlib import Path

import pyarrow
from pyarrow import compute, csv

from audit.election.rules import CROSS, TICK, Rules, from_boxes, interpret, with_preset
from audit.files.archive import Unpacker
from audit.files.limits import RANKS
from audit.files.source import read_source
from audit.running.sheets.boxes import mark_in

BESIDE = ", with a tick or cross beside its 1"


def papers_in(path):
    """How many papers are (formal, ((mark, counted as), ...)); and the number of boxes."""
    (source,) = Unpacker().files(read_source(Path(path)))
    table = csv.read_csv(
        pyarrow.BufferReader(source.data),
        csv.ReadOptions(use_threads=False, encoding="latin-1"),
        csv.ParseOptions(delimiter="\t", quote_char=False),
        csv.ConvertOptions(column_types=dict.fromkeys(("PrefMarking", "PrefCounted"), "string")),
    )
    pairs = compute.binary_join_element_wise(table["PrefMarking"], table["PrefCounted"], "\t")
    grouped = table.append_column("pair", pairs).sort_by("pair")
    papers = grouped.group_by(["PollingPlaceName", "BPNumber", "Formality"], use_threads=False)
    papers = papers.aggregate([("pair", "list")])
    marks = compute.binary_join(papers["pair_list"], "|")
    rows = compute.value_counts(compute.binary_join_element_wise(papers["Formality"], marks, "|"))
    found = Counter()
    for row in rows.to_pylist():
        formality, *own = row["values"].split("|")
        found[formality == "Formal", tuple(tuple(pair.split("\t")) for pair in own)] = row["counts"]
    return found, len(set(table["CandidateName"].unique().to_pylist()) - {""})


def compare(paths, **overrides):
    """The number of papers, by why the preset and the Commission differ: 'agree' if they do not."""
    rules, found = Rules(**with_preset({"preset": "nsw", **overrides})), Counter()
    for papers, boxes in map(papers_in, paths):
        for (formal, pairs), number in papers.items():
            marks = [min(int(m), RANKS) if m.isdecimal() else mark_in(m) for m, _ in pairs]
            counted = sorted((int(rank), box) for box, (_, rank) in enumerate(pairs) if rank)
            theirs = tuple(box for _, box in counted) * formal
            ours, _ = interpret(from_boxes(marks), rules, (), (), range(boxes))
            found["agree" if ours == theirs else why(marks, ours, theirs)] += number
    return found


def why(marks, ours, theirs):
    if ours and theirs:
        return "counted to another length"
    beside = 1 in marks and (TICK in marks or CROSS in marks)
    return f"formal for {'the preset' if ours else 'the Commission'} alone" + beside * BESIDE


if __name__ == "__main__":
    for reason, papers in compare(sys.argv[1:]).most_common():
        print(f"{papers:>9,}  {reason}")
