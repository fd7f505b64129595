"""An election in which some votes came online."""

from tests.support import write, write_rows


def election(extra="", **seats):
    """Each seat has so many votes for R and for B on paper, and so many for R online."""
    rows = [
        {"seat": seat, "batch": batch, "channel": channel, "rank 1": vote}
        for seat, (red, blue, online) in seats.items()
        for batch, channel, vote, number in (
            ("Hall", "Online", "R", online),
            ("Hall", "Booth", "R", red),
            ("Hall", "Booth", "B", blue),
        )
        for _ in range(number)
    ]
    write_rows("ballots.csv", rows)
    write("c.csv", "seat,candidate,party\n" + "".join(f"{s},R,R\n{s},B,B\n" for s in seats))
    return write("e.yaml", f"ballots: ballots.csv\ncandidates: c.csv\npaperless: [online]\n{extra}")
