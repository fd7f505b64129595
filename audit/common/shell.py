"""An `audit` command as a user would type it."""

import os
import re
import shlex


def as_typed(*arguments: object) -> str:
    """An `audit` command, quoted for this system's shell."""
    quote = quote_for_windows if os.name == "nt" else shlex.quote
    return " ".join(quote(word) for word in ["audit", *map(str, arguments)])


def quote_for_windows(word: str) -> str:
    """A word in double quotes, unless it is plain to both cmd and PowerShell.

    >>> print(*map(quote_for_windows, ["--seed", "Mayor&Clerk.json", "round1(1).csv", "a b"]))
    --seed "Mayor&Clerk.json" "round1(1).csv" "a b"
    """
    if re.fullmatch(r"[\w.:/\\-]+", word):
        return word
    # The C runtime halves the backslashes before a quotation mark, and reads two marks as one.
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{doubled}"'
