"""Small parliaments typed as tallies, with any swing already in them."""

from tests.support import write, write_rows

# Red's share of the last two in each seat, in percent. Red holds six of the nine.
SHARES = (64, 60, 57, 54.5, 53, 51.2, 47.4, 43, 38)
VOTES = 40_000
COALITIONS = "coalitions: {Red: [RED], Blue: [BLUE]}\n"


def two_party_seat(share, swing):
    """Three stand. A tenth of the votes are the third's, and flow 7 to 3 to Blue."""
    red, third = round(VOTES * (share - swing) / 100), VOTES // 10
    first = {"RED": red - 3 * third // 10, "BLUE": VOTES - red - 7 * third // 10, "GRN": third}
    return [first, {"RED": red, "BLUE": VOTES - red}]


def parliament(swing=0, others=(), settings=COALITIONS, name="election"):
    """The nine seats, and then `others`, each a list of its rounds by party."""
    seats = [*(two_party_seat(share, swing) for share in SHARES), *others]
    rows = [
        {"seat": f"S{seat}", "round": number, "candidate": f"{party.title()} {seat}"}
        | ({"party": party} if "coalitions" in settings else {})
        | {"tally": tally}
        for seat, rounds in enumerate(seats)
        for number, tallies in enumerate(rounds, 1)
        for party, tally in tallies.items()
    ]
    write_rows(f"{name}.csv", rows)
    return write(f"{name}.yaml", f"tallies: {name}.csv\nsorted_by: last-round\n{settings}")
