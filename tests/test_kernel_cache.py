"""The cache of compiled code, on tiny kernels in processes of their own."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gtfs_crew import kernel_cache
from gtfs_crew.cli import main
from gtfs_crew.solver import warm_up, warmup_instances

RUN = """
import json
from gtfs_crew import kernel_cache

def double(number):
    return 2 * number

was_complete = kernel_cache.complete_folder("duties") is not None
kernel = kernel_cache.cached_kernel(double)
answer = kernel(21)
kernel_cache.mark_complete("duties")
print(json.dumps([answer, was_complete, len(kernel.stats.cache_misses)]))
"""
COMPILED, LOADED = [42, False, 1], [42, True, 0]


def python(code, folder, **settings):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder), "XDG_CACHE_HOME": str(folder)} | settings
    return json.loads(subprocess.check_output([sys.executable, "-c", code], env=environment))


def forget_folders():
    for function in (kernel_cache._candidates, kernel_cache.cache_folder, kernel_cache._warn_once):
        function.cache_clear()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """This process's cache, empty, with no other to fall back on."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "named"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "_used", set())
    forget_folders()
    yield kernel_cache.cache_folder()
    forget_folders()


def double(number):
    return 2 * number


def run():
    """As `RUN`, in this process: a new dispatcher knows nothing of the last one's code."""
    was_complete = kernel_cache.complete_folder("duties") is not None
    kernel = kernel_cache.cached_kernel(double)
    answer = kernel(21)
    kernel_cache.mark_complete("duties")
    return [answer, was_complete, len(kernel.stats.cache_misses)]


def fill_the_volume(monkeypatch):
    def write_half(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file.write_bytes(b""),
        lambda file: file.write_bytes(file.read_bytes()[:-100]),
        lambda file: file.write_bytes(file.read_bytes()[:500] + bytes(64) + file.read_bytes()[564:]),
        lambda file: file.unlink(),
    ],
    ids=["emptied", "truncated", "overwritten", "deleted"],
)
def test_a_damaged_kernel_voids_the_mark_and_is_replaced(folder, damage):
    assert [run(), run()] == [COMPILED, LOADED]
    (file,) = folder.glob("*.nbc")
    damage(file)
    assert [run(), run()] == [COMPILED, LOADED]


def test_a_full_volume_is_named_once_and_the_run_goes_on(folder, monkeypatch, caplog):
    fill_the_volume(monkeypatch)
    assert [run(), run()] == [COMPILED, COMPILED]
    (warning,) = caplog.messages
    assert f"{folder}: No space left on device" in warning
    assert list(folder.iterdir()) == []


def test_unlike_processors_share_a_volume_but_not_a_mark(tmp_path):
    plain = {"NUMBA_CPU_FEATURES": ""}
    runs = [python(RUN, tmp_path), python(RUN, tmp_path, **plain), python(RUN, tmp_path)]
    assert runs == [COMPILED, COMPILED, LOADED]


def test_an_images_code_is_read_by_another_user_but_a_strangers_is_not(folder, monkeypatch):
    assert run() == COMPILED
    monkeypatch.setattr(kernel_cache, "_user", lambda: 54321)
    forget_folders()
    assert (kernel_cache.cache_folder(), run()) == (None, LOADED)
    if os.getuid() == 0:
        os.chown(folder, 12345, -1)
        assert run() == COMPILED


@pytest.fixture
def compile_command(folder, monkeypatch, capsys):
    """With a tiny kernel for the solver's."""
    monkeypatch.setattr(warm_up, "_compiled", set())
    monkeypatch.setattr(warm_up, "KINDS", {"duties": (("flow",), ())})
    monkeypatch.setattr(warmup_instances, "flow", lambda: kernel_cache.cached_kernel(double)(21))
    monkeypatch.setattr(sys, "argv", ["gtfs-crew", "compile"])

    def command():
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return command


def test_the_command_names_the_folder(compile_command, folder):
    assert compile_command()[:2] == (0, f"The compiled code is in {folder}\n")
    assert run() == LOADED


def test_the_command_fills_a_new_folder_from_a_warm_home(compile_command, folder, monkeypatch, tmp_path):
    with monkeypatch.context() as at_home:
        at_home.delenv("NUMBA_CACHE_DIR")
        forget_folders()
        assert run() == COMPILED
    forget_folders()
    assert compile_command()[:2] == (0, f"The compiled code is in {folder}\n")
    shutil.rmtree(tmp_path / "home")
    assert run() == LOADED


def test_the_command_fails_if_nothing_was_saved(compile_command, folder, monkeypatch):
    fill_the_volume(monkeypatch)
    code, _, errors = compile_command()
    assert code == 1 and f"{folder}: No space left on device" in errors


AFTERWARDS = """
import json, sys
import gtfs_crew
from gtfs_crew import kernel_cache

result = gtfs_crew.optimize(sys.argv[1], vehicles="rebuild", time_limit=2)
listed = (kernel_cache.complete_folder("duties") / kernel_cache._mark_name("duties")).read_bytes()
unlisted = [name for name in kernel_cache._used if name.encode() not in listed]
print(json.dumps([unlisted, any(".flow." in n for n in kernel_cache._used)]))
"""


def test_after_the_command_a_run_that_builds_blocks_compiles_nothing():
    subprocess.run([sys.executable, "-m", "gtfs_crew", "compile"], check=True)
    feed = Path(__file__).parents[1] / "sample_feeds" / "hillcrest"
    assert json.loads(subprocess.check_output([sys.executable, "-c", AFTERWARDS, feed])) == [[], True]


def test_a_second_process_that_fails_costs_only_time(folder, monkeypatch):
    played = []
    monkeypatch.setattr(warm_up, "_compiled", set())
    monkeypatch.setattr(warm_up, "cpu_allowance", lambda: 2)
    monkeypatch.setattr(warm_up, "KINDS", {"duties": ((), ("only_here",))})
    monkeypatch.setattr(warmup_instances, "only_here", lambda: played.append(run()), raising=False)
    assert warm_up.compile_kernels(None) > 0
    assert played == [COMPILED]
    assert kernel_cache.complete_folder("duties") == folder
