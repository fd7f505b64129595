"""The start of the `audit` command, and of `python -m audit`."""

import gc
import os
import sys

from audit.common.errors import OUT_OF_MEMORY, is_out_of_memory


def main() -> None:
    """Load the command line and run it. Loading it is the first thing that memory may fail."""
    # Nothing here gains from these threads, and each takes memory and time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        # What is imported lives to the end, so looking through it for garbage is time lost.
        gc.disable()
        from audit.cli import main as run

        gc.freeze()
        gc.enable()
        run()
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
