"""Small seeded parliaments whose papers name their polling places."""

import random
from collections import Counter

from tests.brute_force import random_contest
from tests.support import write, write_rows

PLACES = ("Hall", "School", "Town")


def placed_parliament(seed, seats="N", ballots=10, candidates=3):
    """An election file. Each candidate is named for their party."""
    rng, names = random.Random(seed), "ABCD"[:candidates]
    for i, seat in enumerate(seats):
        cast = Counter(random_contest(7 * seed + i, candidates, ballots).ballots)
        papers = [*cast.elements(), *((c,) for c in range(candidates))]
        rng.shuffle(papers)
        rows = [
            {"place": PLACES[min(n // 3, 2)]}
            | {f"rank {r + 1}": names[paper[r]] if r < len(paper) else "" for r in range(3)}
            for n, paper in enumerate(papers)
        ]
        write_rows(write(f"ballots/{seat}.csv", ""), rows)
    people = [{"seat": seat, "candidate": name, "party": name} for seat in seats for name in names]
    write_rows("candidates.csv", people)
    coalitions = "coalitions: {As: [A], Bs: [B], BC: [B, C]}"
    return write("election.yaml", f"ballots: ballots\ncandidates: candidates.csv\n{coalitions}\n")


def pool(seat, *places):
    """The ballots of these places, read row by row."""
    rankings, records = list(seat.contest.ballots), seat.records
    rows = range(len(records.ranking))
    return Counter(rankings[records.ranking[row]] for row in rows if records.place[row] in places)
