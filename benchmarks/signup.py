"""Marin's week under a union contract, from the feed to drivers by name, with the commands of docs/signup.md."""

import json
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from benchmarks.harness import Bench, Row, above
from benchmarks.week import run_command
from gtfs_crew.formats.day_folders import day_folders

_WEEK, _HOLIDAY_WEEK, _NAMED = "2026-04-13..2026-04-19", "2026-05-25..2026-05-31", "2026-05-11..2026-06-07"
_LATER = timedelta(weeks=4)
_BIDS = 10


def signup(bench: Bench) -> Iterator[Row]:
    if not bench.wants("marin"):
        return
    feed, _ = bench.feed("marin")
    (contract,) = bench.data.glob("*/marin-signup")
    terms = "--rules", contract / "contract.toml", "--network", contract / "net.toml"
    week, lines, holiday, holiday_lines, named = (bench.folder() for _ in range(5))
    seconds = {}

    def step(name: str, *arguments: object) -> Row:
        limit = ("--time-limit", bench.time_limit) if bench.time_limit and arguments[0] != "award" else ()
        seconds[name], _, code = run_command(*arguments, *limit)
        return f"Seconds for the {name}", f"{seconds[name]:.1f}" + (", incomplete" if code else "")

    yield step("week", "optimize", feed, *terms, "--dates", _WEEK, "--format", "csv,xlsx", "--out", week)
    yield step("lines", "roster", week, "--leave", "10%", "--sickness", "5%", "--format", "csv,xlsx", "--out", lines)
    yield step(
        "holiday week", "optimize", feed, *terms, "--dates", _HOLIDAY_WEEK, "--reference", week, "--out", holiday
    )
    yield step("holiday's lines", "roster", holiday, "--variant-of", lines, "--out", holiday_lines)
    drivers, bids = _drivers_and_bids(lines, bench.folder())
    yield step(
        "named days", "award", lines, drivers, "--bids", bids, "--dates", _NAMED, "--days", holiday, "--out", named
    )
    yield "Seconds in all", sum(seconds.values())

    posted = _json(week / "signup.json")
    for own in posted["signups"]:
        counts = ", ".join(str(own[key]) for key in ("runs", "runs_on_some_days", "footnotes", "paddles"))
        yield f"{own['day_type'].title()}: runs, those of some days only, footnotes, paddles", counts
    days = {day: _json(folder / "summary.json") for day, folder in day_folders(week).items()}
    yield (
        "Paddles of the five weekdays apart",
        sum(own["duties"] for own in days.values() if own["day_type"] == "weekday"),
    )
    yield "Numbers that mean more than one job", _mixed_numbers(week)
    yield "Lines", _json(lines / "summary.json")["lines"]
    yield (
        "Lines of both weeks that pay less than their days",
        _underpaid(week, lines) + _underpaid(holiday, holiday_lines),
    )

    checks = [(week, lines), (holiday, holiday_lines), (holiday, named)]
    checks += ((feed, folder) for folder in day_folders(holiday).values())
    checks += ((feed, week / f"signup_{own['day_type']}.xlsx", "--date", day + _LATER) for day, own in days.items())
    yield "Checks passed", f"{sum(run_command('check', *arguments)[2] == 0 for arguments in checks)} of {len(checks)}"
    for day, folder in (day_folders(week) | day_folders(holiday)).items():
        bench.verified("gtfs", feed, day, folder)
    yield from _against_free_days(bench, feed, terms, days)


def _against_free_days(bench: Bench, feed: Path, terms: Row, days: dict[date, dict]) -> Iterator[Row]:
    """Each distinct day is cut once more, by itself."""
    models = {}
    for day, own in days.items():
        like = own["like_day"]
        models[day] = like["service_date"] if like and like["same_service"] else str(day)
    cut = {model: bench.optimize(feed, None, *terms, "--date", model).summary for model in set(models.values())}
    free = {day: cut[model] for day, model in models.items()}
    for name, chosen in (("Weekdays", [day for day in days if day.weekday() < 5]), ("The week", list(days))):
        cost, bounds = sum(days[day]["cost"] for day in chosen), [free[day]["lower_bound"] for day in chosen]
        yield f"{name}: cost above days cut freely", above(cost, sum(free[day]["cost"] for day in chosen))
        yield f"{name}: above their proven bounds", above(cost, sum(bounds)) if all(bounds) else None


def _duties(days: Path) -> pl.DataFrame:
    return pl.concat(pl.read_csv(folder / "duties.csv", infer_schema=False) for folder in day_folders(days).values())


def _underpaid(days: Path, roster: Path) -> int:
    """The lines whose pay, in hours or in money, is below the sum of their runs' in the days' own tables."""
    keys = ["service_date", "duty_id"]
    worked = pl.read_csv(roster / "lines.csv", infer_schema=False).select("line_id", *keys).join(_duties(days), keys)
    runs = worked.group_by("line_id").agg(pl.col("pay_minutes", "wages").cast(pl.Float64).sum())
    lines = pl.read_csv(roster / "totals.csv").select("line_id", "earned_minutes", "wage_bill").join(runs, "line_id")
    is_short = (
        pl.col(own) < pl.col(due) - 0.01 for own, due in (("earned_minutes", "pay_minutes"), ("wage_bill", "wages"))
    )
    return lines.filter(pl.any_horizontal(is_short)).height


def _mixed_numbers(week: Path) -> int:
    """The numbers whose type differs between two days, or whose sign-on or sign-off does by more than an hour."""
    times = (pl.col(name).str.split(":").cast(pl.List(pl.Int64)).list for name in ("start_time", "end_time"))
    minutes = (60 * time.get(0) + time.get(1) for time in times)
    is_mixed = pl.any_horizontal(pl.col("duty_type").n_unique() > 1, *(own.max() - own.min() > 60 for own in minutes))
    return _duties(week).group_by("duty_id").agg(is_mixed=is_mixed)["is_mixed"].sum()


def _drivers_and_bids(lines: Path, folder: Path) -> tuple[Path, Path]:
    """A driver for each line and a fifth more for the extra board, with random bids."""
    rng, line_ids = random.Random(0), sorted(set(pl.read_csv(lines / "lines.csv", infer_schema=False)["line_id"]))
    drivers = [(f"E{number:03}", number) for number in range(1, len(line_ids) * 6 // 5 + 1)]
    bids = [(name, rank, line) for name, _ in drivers for rank, line in enumerate(rng.sample(line_ids, _BIDS), 1)]
    folder.mkdir()
    pl.DataFrame(drivers, ["employee_id", "seniority"], orient="row").write_csv(folder / "drivers.csv")
    pl.DataFrame(bids, ["employee_id", "rank", "line_id"], orient="row").write_csv(folder / "bids.csv")
    return folder / "drivers.csv", folder / "bids.csv"


def _json(path: Path) -> dict:
    return json.loads(path.read_text())
