"""Random counts, written as random commissions might write them."""

import csv
import io
from dataclasses import dataclass

NAMES = ["ASHBY, Ada", "Ben Dalton", "Cy Garwen", "Di Jundor", "LORNE Eve", "Flo O'Neill"]
NAMES += ["Gus Ibarra", "Hal Kemp Jr.", "Ines Núñez"]
# The later words of each list are none that the program knows.
ROUND = ["Round {}", "Count {}", "{}", "Stage {}", "Runde {}", "Tour {}", "Standing"]
TRANSFER = ["Transfer", "Votes distributed", "+/-", "Flow", "Übertrag"]
SHARE = ["%", "Percentage", "Anteil"]
TOTAL = ["Total", "Continuing Ballots", "Gesamt", "In play"]
LOST = ["Exhausted", "Non-transferable", "Lapsed", "Erschöpft"]
NEEDED = ["Absolute majority", "To win", "Mehrheit"]
INFORMAL = ["Informal", "Rejected ballots"]
TITLES = [["General election"], ["Declared on", "3 May"], ["Enrolled", "81,234"], []]


def random_count(rng):
    """The tallies of each round, by instant runoff, with no tie."""
    while True:
        size = rng.choice([60, 900, 20_000])
        rounds = [{name: rng.randint(1, size) for name in rng.sample(NAMES, rng.randint(3, 9))}]
        exhausts = rng.random() < 0.6
        while len(last := rounds[-1]) > 2:
            out = min(last, key=last.get)
            after = {name: votes for name, votes in last.items() if name != out}
            moving = rng.randint(last[out] // 2, last[out]) if exhausts else last[out]
            cuts = sorted(rng.randint(0, moving) for _ in range(len(after) - 1))
            for name, start, end in zip(list(after), [0, *cuts], [*cuts, moving], strict=True):
                after[name] += end - start
            rounds.append(after)
        if all(len(set(tallies.values())) == len(tallies) for tallies in rounds):
            return rounds


@dataclass
class Column:
    round: int
    kind: str  # tally, transfer or share
    cells: dict


def columns_of(rng, rounds):
    """Every figure that the page shows, by name. Summaries go under their own words."""
    transfers = rng.choice(["none", "before", "before", "after", "only"])
    shares, signed = rng.choice(["", "", "{:.1%}", "{:.4f}"]), rng.random() < 0.5
    out, commas = rng.choice(["", "0", "-", "Excluded"]), rng.choice(["{}", "{:,}"])
    total, lost, needed, informal = (
        rng.choice(words) if rng.random() < 0.5 else None
        for words in (TOTAL, LOST, NEEDED, INFORMAL)
    )
    formal, columns = sum(rounds[0].values()), []
    for number, tallies in enumerate(rounds, 1):
        votes = sum(tallies.values())
        cells = {
            name: commas.format(tallies[name]) if name in tallies else out for name in rounds[0]
        }
        cells |= {total: votes, lost: formal - votes, needed: votes // 2 + 1, informal: 17}
        shown = [Column(number, "tally", cells)]
        if shares:
            parts = {name: shares.format(tally / votes) for name, tally in tallies.items()}
            shown.append(Column(number, "share", parts))
        if number > 1 and transfers != "none":
            before = rounds[number - 2]
            moves = {n: tallies.get(n, 0) - before[n] for n in before if signed or n in tallies}
            moved = Column(number, "transfer", moves | {lost: sum(before.values()) - votes})
            shown = {"before": [moved, *shown], "after": [*shown, moved], "only": [moved]}[
                transfers
            ]
        columns += shown
    summaries = [word for word in (total, lost, needed, informal) if word]
    rng.shuffle(summaries)
    return [*rounds[0], *summaries], columns


def random_layout(rng, rounds):
    """The shape, and the text of a file."""
    names, columns = columns_of(rng, rounds)
    shape, title = rng.choice(["upright", "stacked", "turned", "long"]), rng.choice(ROUND)
    words = {"tally": "Votes", "transfer": rng.choice(TRANSFER), "share": rng.choice(SHARE)}
    figures = [[column.cells.get(name, "") for column in columns] for name in names]
    plain = [title.format(c.round) if c.kind == "tally" else words[c.kind] for c in columns]
    body = [[name, *cells] for name, cells in zip(names, figures, strict=True)]
    corner = rng.choice(["Candidate", "", "Bewerber"])
    if shape == "upright":
        rows = [[corner, *plain], *body]
    elif shape == "stacked":
        starts = [not i or c.round != columns[i - 1].round for i, c in enumerate(columns)]
        top = [title.format(c.round) if s else "" for c, s in zip(columns, starts, strict=True)]
        rows = [[corner, *top], ["", *(words[c.kind] for c in columns)], *body]
    elif shape == "turned":
        rows = [list(row) for row in zip(["", *plain], *body, strict=True)]
    else:
        rows = [[rng.choice(["round", "count_no"]), "what", rng.choice(["candidate", "who"]), "n"]]
        for column in columns:
            listed = [name for name in names if column.cells.get(name, "") != ""]
            rows += [[column.round, words[column.kind], n, column.cells[n]] for n in listed]
    text = io.StringIO()
    above = [*TITLES[rng.randrange(len(TITLES)) :], []] if rng.random() < 0.5 else []
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows([*above, *rows])
    return shape, rng.choice([str, str, str.upper, str.lower])(text.getvalue())
