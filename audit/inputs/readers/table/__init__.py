"""Ballots in a plain table, whose layout is worked out from its headings and its cells."""
