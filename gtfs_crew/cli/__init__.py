"""The command line. Commands import the library only when they run, so that `--help` answers at once."""

import time

STARTED = time.monotonic()


def main() -> None:
    try:
        from .app import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
