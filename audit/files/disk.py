"""What Windows needs of a file operation: patience with a busy file, and a form for long paths."""

import os
import sys
import time
from pathlib import Path

ROOM_IN_A_FOLDER = 130
"""How many characters the paths inside an audit's folder may add to its own."""

_SECONDS_BETWEEN_TRIES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_BUSY = (5, 32, 33)  # Windows' errors: access denied, sharing violation, lock violation
_LONGEST_PATH = 247  # of a folder, unless Windows has been set to allow more


def rename(source: Path, target: Path) -> None:
    """Move a file or folder, replacing any file there.

    On Windows a virus scanner holds each new file open for a moment, and the move is then refused.
    So it is tried again, for about three seconds.
    """
    for seconds in _SECONDS_BETWEEN_TRIES:
        try:
            source.replace(target)
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _BUSY:
                raise
            time.sleep(seconds)
    source.replace(target)


def long_form(path: Path, room: int = 0) -> Path:
    """The path, with the prefix that lifts Windows' limit if `room` more characters would pass it.

    Otherwise, and on other systems, it is returned as it is, so that messages show it as typed.
    """
    full = os.path.abspath(path)  # noqa: PTH100  (the prefix allows no "..")
    if sys.platform != "win32" or len(full) + room <= _LONGEST_PATH or full.startswith("\\\\?\\"):
        return path
    is_on_network = full.startswith("\\\\")
    return Path("\\\\?\\UNC" + full[1:] if is_on_network else "\\\\?\\" + full)
