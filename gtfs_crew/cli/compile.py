"""`gtfs-crew compile`."""

from ..model.errors import OutputError
from .terminal import say


def compile_ahead() -> None:
    """Compile the solver now, so that no later run waits for it. For building an image."""
    from ..kernel_cache import complete_folder, gather
    from ..solver.warm_up import KINDS, compile_kernels

    compile_kernels(lambda _: say("Compiling the solver. This takes up to a minute.", to_errors=True))
    for kind in KINDS:  # An image may be built with a new NUMBA_CACHE_DIR on a machine whose home has the code.
        gather(kind)
    folders = [complete_folder(kind) for kind in KINDS]
    if None in folders:
        raise OutputError("The compiled code was not saved. Set NUMBA_CACHE_DIR to a writable folder with free space.")
    say(f"The compiled code is in {folders[0]}")
