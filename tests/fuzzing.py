"""Damage a file at random, for tests that no input gives a traceback."""


def mutate(rng, data):
    pieces = [
        b",",
        b"\n",
        b'"',
        b"0",
        b"-1",
        b"{",
        b"(",
        b":",
        b"\t",
        b" ",
        b"\xff",
        b"#",
        b"9" * 30,
    ]
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 3, 20, 1000])
        data = (
            data[:start]
            + rng.choice([b"", rng.choice(pieces), data[start - 9 : start]])
            + data[end:]
        )
    return data
