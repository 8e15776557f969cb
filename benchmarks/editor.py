"""How quick the editor is in Chromium: from a user's action to the frame that shows its result.

The editor runs from a wheel that is installed outside the checkout, so that a file which is not packaged shows.
"""

import random
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from benchmarks.harness import Bench, Row

_ROOT = Path(__file__).parents[1]
_ROUNDS = 30
_WATCH = """([action, result]) => {
    window.taken = new Promise((done) => addEventListener(action, ({ timeStamp }) => {
        const look = () => document.querySelector(result)
            ? setTimeout(() => done(performance.now() - timeStamp)) : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, { once: true, capture: true }));
}"""
_SCROLL = """async () => {
    const frame = () => new Promise(requestAnimationFrame), times = [];
    for (let last = await frame(); times.length < 300; ) {
        gantt.scrollTop += 100;
        const now = await frame();
        times.push(now - last);
        last = now;
    }
    return times;
}"""


def editor(bench: Bench) -> Iterator[Row]:
    installed = from_wheel(bench.folder())
    for name in filter(bench.wants, ("hart", "nyc-mtabus")):
        run = bench.optimize_feed(name, 15 if name == "hart" else 30)
        for figure, values in measured(installed, bench.feed(name)[0], run.out, bench.folder()):
            spread = (quantiles(values, n=20, method="inclusive")[-1], max(values)) if len(values) > 1 else (None, None)
            yield name, run.summary["duties"], figure, median(values), *spread


def from_wheel(folder: Path) -> Path:
    """A folder in which the package is installed. Its libraries are those of this environment."""
    source, pip = folder / "source", [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    # A build leaves files behind, and takes up those of an earlier one.
    shutil.copytree(_ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info"))
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", folder / "site", *folder.glob("*.whl")], check=True)
    return folder / "site"


def measured(installed: Path, feed: Path, schedule: Path, out: Path) -> Iterator[tuple[str, list[float]]]:
    """Each figure's milliseconds."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        began = time.perf_counter()
        with _served(installed, feed, schedule, out) as address:
            page.goto(address)
            page.wait_for_selector(".piece", timeout=120_000)
            yield "From the command to the chart", [1000 * (time.perf_counter() - began)]
            yield "A frame, scrolling 100 pixels in each", page.evaluate(_SCROLL)
            rng = random.Random(0)
            rounds = [_round(page, rng) for _ in range(_ROUNDS)]
            for figure, values in zip(
                ("Legal targets", "An edit", "Suggestions"), zip(*rounds, strict=True), strict=True
            ):
                yield figure, list(values)


@contextmanager
def _served(installed: Path, feed: Path, schedule: Path, out: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "gtfs_crew", "edit", feed, schedule, "--out", out, "--no-browser"]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=installed) as process:
        try:
            yield next(word for line in process.stdout or () for word in line.split() if word.startswith("http://"))
        finally:
            process.terminate()


def _round(page: Any, rng: random.Random) -> tuple[float, float, float]:
    """Drag a random piece to a random duty, which is mostly illegal, ask how to mend that duty, and undo the edit."""
    page.evaluate("(share) => { gantt.scrollTop = share * gantt.scrollHeight }", rng.random())
    page.wait_for_timeout(100)
    rows = page.evaluate(
        """[...gantt.querySelectorAll(".row")].map((row) => [...row.querySelectorAll(".piece")]
            .map((piece) => piece.getBoundingClientRect()).map((box) => [box.x + box.width / 2, box.y + 12]))
            .filter(([[, y]]) => y > 200 && y < 700)"""
    )
    giver, taker = rng.sample(rows, 2)
    x, y = rng.choice(giver)
    page.mouse.move(x, y)
    page.mouse.down()
    page.evaluate(_WATCH, ["pointermove", ".row.lit, .row.dim"])
    page.mouse.move(x + 6, y)
    targets = page.evaluate("taken")
    page.mouse.move(x, taker[0][1])
    page.wait_for_selector("#tip :is(b, .faults)")
    page.evaluate(_WATCH, ["pointerup", "body[aria-busy=false]:not(.carrying)"])
    page.mouse.up()
    edit = page.evaluate("taken")
    page.evaluate(_WATCH, ["keydown", ".advice .cards"])
    page.keyboard.press("g")
    suggestions = page.evaluate("taken")
    page.keyboard.press("Control+z")
    page.wait_for_selector("body[aria-busy=false]")
    return targets, edit, suggestions
