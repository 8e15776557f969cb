"""`gtfs-crew compile`."""

from ..model.errors import OutputError
from .terminal import say


def compile_ahead() -> None:
    """Compile the solver now, so that no later run waits for it. For building an image."""
    from ..kernel_cache import complete_folder
    from ..solver.blocks.toy import compile_block_kernels
    from ..solver.warm_up import compile_kernels

    compile_kernels(lambda _: say("Compiling the solver. This takes up to a minute.", to_errors=True))
    compile_block_kernels()
    if (folder := complete_folder()) is None:
        raise OutputError("The compiled code was not saved. Set NUMBA_CACHE_DIR to a writable folder with free space.")
    say(f"The compiled code is in {folder}")
