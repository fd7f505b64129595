"""One run at a time in a folder. The system holds the lock, so a run that is killed leaves none."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from audit.common.errors import InputError

LOCK = ".lock"
_SECONDS_TO_WAIT = 5.0


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder against other runs, waiting briefly for one that has the lock."""
    lock = _lock_on(folder)
    try:
        lock.acquire(_SECONDS_TO_WAIT)
    except Timeout:
        problem = "another `audit next` is at work in this folder."
        raise InputError(folder, f"{problem} Let it finish, and then run this one again.") from None
    except (OSError, NotImplementedError) as error:
        raise InputError(
            folder,
            f"it cannot be written to or locked ({getattr(error, 'strerror', error)}). Work in a "
            "copy on this computer's disk. `audit verify` needs only to read a folder.",
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_held(folder: Path) -> bool:
    """Whether a run is at work in a folder, or may be."""
    try:
        with _lock_on(folder).acquire(blocking=False):
            return False
    except (OSError, NotImplementedError):
        return True


def _lock_on(folder: Path) -> FileLock:
    # A soft lock is only a file, and would outlive a run that was killed.
    return FileLock(folder / LOCK, fallback_to_soft=False, preserve_lock_file=True)
