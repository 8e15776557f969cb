"""Writing in a process that is really killed, or that the system really stops from writing."""

import json
import subprocess
import sys

import pytest

from gtfs_crew.formats.folder import replace_files
from tests.api.town import ROOT, RULES, Town
from tests.formats.folders import MINE, NEW, OLD, is_tidy, seen

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")

KILL_AT_EACH_STEP = """
import itertools, os, signal, sys
from pathlib import Path
from gtfs_crew.formats.folder import replace_files
from tests.formats.folders import NEW, OLD, prepared

for fatal in itertools.count():
    folder = prepared(Path(sys.argv[1], f"{fatal:03}"), OLD)
    if (writer := os.fork()) == 0:
        steps = itertools.count()

        def die(event, _):
            is_step = event == "open" or (event.startswith("os.") and event != "os.kill")
            if is_step and next(steps) == fatal:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(die)
        replace_files(folder, NEW)
        os._exit(0)
    if (code := os.waitstatus_to_exitcode(os.waitpid(writer, 0)[1])) != -signal.SIGKILL:
        sys.exit(code)
"""

# The first run loads all that the second needs, so the limit meets only the output.
AGAIN_WITH_SMALL_FILES = """
import contextlib, resource, sys
from gtfs_crew.cli import main

with contextlib.suppress(SystemExit):
    main()
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
sys.argv += ["--rules", "dearer.toml"]
main()
"""


def python(code, *arguments, folder):
    command = [sys.executable, "-B", "-c", code, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_sigkill_at_each_step_leaves_one_whole_output_and_no_lock(tmp_path):
    done = python(KILL_AT_EACH_STEP, tmp_path, folder=ROOT)
    assert done.returncode == 0, done.stderr
    *killed, _ = sorted(tmp_path.iterdir())
    states = [seen(folder) for folder in killed]
    switch = states.index(NEW | MINE)
    assert switch > 10 and states == [OLD | MINE] * switch + [NEW | MINE] * (len(killed) - switch)
    assert not is_tidy(killed[switch])
    for folder in killed:
        replace_files(folder, OLD)
        assert seen(folder) == OLD | MINE and is_tidy(folder)


def test_a_write_that_the_system_refuses_gives_a_message_and_leaves_the_earlier_output(tmp_path):
    (tmp_path / "dearer.toml").write_text(RULES.replace("100", "150"))
    arguments = "optimize", *Town(tmp_path / "town").arguments, "--quiet", "--threads=1"
    done = python(AGAIN_WITH_SMALL_FILES, *arguments, folder=tmp_path)
    assert done.returncode == 1
    assert done.stderr == "Error: out cannot be written: File too large. Mend that, or choose another place.\n"
    files = seen(tmp_path / "out")
    summary = json.loads(files["summary.json"])
    assert summary["cost"] == 720 and sorted(files) == summary["files"] and is_tidy(tmp_path / "out")
    assert files["duties.csv"].count(b",360.0,") == 2 and files["report.html"].rstrip().endswith(b"</html>")
