"""The command line. Commands import the library only when they run, so that `--help` answers at once."""

import atexit
import gc
import time

STARTED = time.monotonic()


def main() -> None:
    # Most of a small job is imports, in which the collector finds nothing, and neither does it at the exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        from .app import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
