"""The mathematics that a verdict rests on. It imports nothing that only steers the work.

docs/checking/methods.md has the proofs. In the order in which an audit uses them:

    goals, design    the claims that a goal comes to, and the tests of each
    exposure         votes in doubt, which are taken as the worst in advance
    assertion, cover a ballot's score, and the check that assertions rule out every challenger
    bounds           for records: the check of each margin under test
    terms            what is fixed for a round before its dice are rolled
    sampler          from dice to picks
    evidence         for records: the test `betting/1`, which `records` applies to papers
    piles/           for piles: the test `piles/1`, one step of its proof to a file
    running          from seats' evidence and hand counts to the risk of a claim
    hand_count, members_count   whether a hand count settles its seat
    outcome          from the claims to the verdict

It relies on `election` for each seat's numbers of papers, and on `margins` for bounds and proofs.
`SavedPlan.verify` calls its checks of a plan, and `running.replay` gives it the papers picked.
"""
