"""The `outlast` command."""

import gc
import os
import sys
from collections.abc import Sequence

__all__ = ["main"]

# Start-up makes about this many objects and no garbage, so collecting sooner only costs time.
_FIRST_COLLECTION = 200_000


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    if arguments is None:
        gc.set_threshold(_FIRST_COLLECTION)
    # With standard error closed, NumPy 2.0 cannot even be imported.
    sys.stderr = sys.stderr or open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    try:
        from outlast.cli.app import run

        run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if arguments is None:
            gc.freeze()  # The process is about to end, and need not look for garbage first.
