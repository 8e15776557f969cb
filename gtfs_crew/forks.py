"""Notice a fork that polars does not survive: its threads stay behind in the parent, and the child waits for them."""

import os
import sys
from pathlib import Path

_FORKED_WITHOUT_EXEC = 0x40


def _born_of_fork() -> bool:
    """Linux says so in the process's flags, which covers a fork from before this module was imported."""
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except (OSError, IndexError):
        return False
    return bool(int(flags) & _FORKED_WITHOUT_EXEC)


def _note_fork() -> None:
    global polars_is_inherited
    polars_is_inherited = "polars" in sys.modules


polars_is_inherited = "polars" in sys.modules and _born_of_fork()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_note_fork)
