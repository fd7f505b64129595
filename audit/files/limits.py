"""Limits on input, each well above real use. They are listed in docs/reference/formats.md."""

from audit.common.errors import InputError

MEGABYTE = 2**20

FILE_BYTES = 512 * MEGABYTE
UNPACKED_BYTES = 4096 * MEGABYTE
FILES = 10_000
FILES_IN_AN_ARCHIVE = 1_000_000  # Hart exports a file for each sheet
SPREADSHEET_CELLS = 50_000_000
PARQUET_CELLS = 500_000_000
CANDIDATES = 1_000
COLUMNS_OF_RESULTS = 4_000  # for each candidate: a tally, a transfer and their shares
CELLS_IN_A_PAGE = 2_000_000
RANKS = 1_000
PAPERS_IN_A_SEAT = 100_000_000
PAPERS_WITHOUT_RECORDS = 10_000_000
YAML_BYTES = MEGABYTE
YAML_DEPTH = 20
YAML_VALUES = 100_000


def check(where: object, amount: int, limit: int, what: str) -> None:
    """Refuse an amount that is over its limit."""
    if amount > limit:
        raise InputError(
            where,
            f"it has more than {limit:,} {what}, which is the limit. "
            "Check that this is the right file, or split it.",
        )
