"""The command line. Commands import the library only when they run, so that `--help` answers at once."""

import time

STARTED = time.monotonic()


def main() -> None:
    from .app import run

    run()
