"""Run guides out and in again, real runs as pieces, and the size of a large report."""

import re
import shutil
import statistics
import subprocess
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import gtfs_crew
from benchmarks.harness import Bench, Row
from benchmarks.new_york_case import FEED_DATE, depot_feed

DEPOT = "OH"


def saved_by_libreoffice(workbook: Path, suffix: str, folder: Path) -> Path:
    """A CSV file has the first sheet as it is shown, so without seconds."""
    kind = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true" if suffix == "csv" else suffix
    profile = f"-env:UserInstallation={(folder.parent / 'profile').absolute().as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", folder, workbook]
    subprocess.run(list(map(str, command)), check=True, capture_output=True, timeout=300)
    return folder / f"{workbook.stem}.{suffix}"


def _depot(bench: Bench) -> tuple[Path, Path, dict]:
    """The depot's feed, its runs by trips, and the options that have its real relief points."""
    (folder := bench.folder()).mkdir()
    feed, runs, garage = depot_feed(bench.data, DEPOT, folder)
    found = gtfs_crew.infer_rules(feed, runs, date=FEED_DATE, network=garage)
    return feed, runs, {"date": FEED_DATE, "rules": tomllib.loads(found.rules), "network": tomllib.loads(found.network)}


def round_trips(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("marin", "cairns", DEPOT)):
        if name == DEPOT:
            feed, _, options = _depot(bench)
        else:
            feed, day = bench.feed(name)
            options = {"date": day}
        result, out = gtfs_crew.optimize(feed, time_limit=bench.time_limit or 8, **options), bench.folder()
        result.write(out, ["xlsx", "gtfs"])
        packed = shutil.make_archive(str(feed), "zip", feed) if feed.is_dir() else feed  # The checker reads zips only.
        bench.verified("gtfs", packed, options["date"], out)
        book = out / "schedule.xlsx"
        cells = [_compared(result, gtfs_crew.check(feed, book), bench)]
        for suffix, given in (("xlsx", {}), ("csv", options)):
            saved = shutil.which("soffice") and saved_by_libreoffice(book, suffix, bench.folder())
            cells.append(saved and _compared(result, gtfs_crew.check(feed, saved, **given), bench))
        cells.append(_compared(result, gtfs_crew.check(out / "feed.zip", out), bench))
        drivers = result.tasks.group_by("trip_id").agg(pl.col("duty_id").n_unique() - 1)
        yield name, result.duties.height, drivers["duty_id"].sum(), result.cost, *cells


def _compared(result: gtfs_crew.Result, checked: gtfs_crew.CheckResult, bench: Bench) -> str:
    checked.write(out := bench.folder(), "parquet")
    old, new = (dict(side.tasks.select("task_id", "duty_id").rows()) for side in (result, gtfs_crew.read(out)))
    moved, extra = sum(new.get(task) != duty for task, duty in old.items()), checked.cost - result.cost
    is_same = not moved and abs(extra) < 1e-4 and checked.faults.height == result.summary["unassigned"]
    return "same" if is_same else f"{moved} tasks moved, cost {extra:+.2f}, {checked.faults.height} faults"


def real_runs(bench: Bench) -> Iterator[Row]:
    """A piece states its pull-out and pull-in but no deadhead, so the runs by trips state none either."""
    if not bench.wants(DEPOT):
        return
    feed, path, options = _depot(bench)
    runs = pl.read_csv(path, infer_schema=False).sort("duty_id", "start_time", "end_time")
    goes_on = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in ("duty_id", "block_id"))
    goes_on &= (pl.col("event_type").shift() != "pull_in") & _follows_on_block(runs)
    pieces = (
        runs.group_by((~goes_on.fill_null(False)).cum_sum().alias("piece"), maintain_order=True)
        .agg(pl.col("duty_id", "block_id", "start_time", "start_place").first(), pl.col("end_time", "end_place").last())
        .drop("piece")
    )
    by_trips = gtfs_crew.check(feed, runs.filter(pl.col("event_type") != "deadhead"), **options)
    by_pieces = gtfs_crew.check(feed, pieces, **options)
    alike = by_trips.duties.join(by_pieces.duties, on=["duty_id", "start_time", "end_time", "pieces", "cost", "legal"])
    misfits = by_pieces.faults["message"].str.contains("has a piece").sum()
    counts = by_trips.duties.height, pieces.height, misfits, alike.height
    yield DEPOT, *counts, by_trips.cost, by_pieces.cost, by_trips.faults.height, by_pieces.faults.height


def _follows_on_block(runs: pl.DataFrame) -> pl.Series:
    """Whether the block's row before is the same run's."""
    ordered = runs.with_row_index().sort("block_id", "start_time", "end_time")
    return ordered.with_columns(same=pl.col("duty_id") == pl.col("duty_id").shift()).sort("index")["same"]


def large_report(bench: Bench) -> Iterator[Row]:
    if not bench.wants(name := "nyc-mtabus"):
        return
    feed, day = bench.feed(name)
    result, out = gtfs_crew.optimize(feed, date=day, time_limit=bench.time_limit or 20), bench.folder()
    seconds = []
    for formats in (["csv", "parquet"], ["xlsx"]):
        began = time.process_time()
        result.write(out, formats)
        seconds.append(time.process_time() - began)
    bench.verified("gtfs", feed, day, out)
    report, bare = out / "report.html", out / "bare.html"
    text = re.sub(r'<script id="paperwork".*?</script>', "", report.read_text("utf-8"), flags=re.S)
    bare.write_text(re.sub(r'"map":\{"routes".*?(?="charts":)', "", text, count=1), "utf-8")
    sizes = [path.stat().st_size / 1e6 for path in (report, out / "schedule.xlsx")]
    yield name, result.duties.height, sizes[0], seconds[0], *seconds_to_open(report, bare), sizes[1], seconds[1]


def seconds_to_open(*pages: Path) -> list[str]:
    """The median of five, until the first frame is drawn."""
    from playwright.sync_api import sync_playwright

    times: dict[Path, list[float]] = {path: [] for path in pages}
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for path in pages * 5:
            page = browser.new_page()
            page.goto(path.as_uri())
            drawn = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
            times[path].append(page.evaluate(drawn) / 1000)
            page.close()
    return [f"{statistics.median(times[path]):.2f}" for path in pages]
