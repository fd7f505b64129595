"""A count in any layout is read rightly or refused. The truth is the count that was written out."""

import os
import random
import re
from collections import Counter

from audit import InputError, open_election
from tests.audit.inputs.readers.results.random_layouts import random_count, random_layout
from tests.support import write

COUNTS = int(os.environ.get("RANDOM_LAYOUTS", "100"))
# Small counts in which a candidate's figures look by chance like a summary's, or the reverse.
COINCIDENCES = (1472, 2012, 2348, 3445, 4175)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def folded(rounds):
    """A line of noughts under an unknown word cannot be told from a candidate with no votes."""
    return [{name.casefold(): n for name, n in tallies.items() if n} for tallies in rounds]


def read(content):
    """The rounds in a file, or None if it is refused."""
    try:
        (seat,) = open_election(write("Lakeside.txt", content)).seats
    except InputError:
        return None
    assert seat.basis == "tallies"
    return folded({seat.candidates[c]: n for c, n in r.items()} for r in seat.tallies.rounds)


def test_each_is_read_rightly_or_refused():
    was_read = Counter()
    for seed in (*COINCIDENCES, *range(COUNTS - len(COINCIDENCES))):
        rng = random.Random(seed)
        rounds = random_count(rng)
        shape, text = random_layout(rng, rounds)
        found = read(text.encode(rng.choice(ENCODINGS)))
        assert found in (None, folded(rounds)), (seed, text)
        was_read[shape, found is not None] += 1
    print(sorted(was_read.items()))
    assert sum(n for (_, is_read), n in was_read.items() if is_read) >= 0.9 * COUNTS


def test_a_tally_that_is_far_too_large_is_never_passed_over():
    """It is refused or, where the figure is not needed, the count is read as it truly was."""
    for seed in range(COUNTS // 2):
        rng = random.Random(seed)
        rounds = random_count(rng)
        _, text = random_layout(rng, rounds)
        tally = rng.choice(list(rng.choice(rounds[1:]).values()))
        wrong = re.sub(rf"(?<![\d.,]){tally}(?![\d.])", str(tally + 10**6), text, count=1)
        assert read(wrong) in (None, folded(rounds)), (seed, wrong)


def test_mangled_files_give_no_traceback():
    pieces = ["", "\n", ",", "\t", "-", "0", "1.5", "9" * 20, '"', "%", "Total", "Round 1", "<"]
    refused = 0
    for seed in range(COUNTS):
        rng = random.Random(seed)
        _, text = random_layout(rng, random_count(rng))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 5, 40, 999]) :]
        try:
            open_election(write("Lakeside.txt", text))
        except InputError:
            refused += 1
    assert refused > COUNTS / 4
