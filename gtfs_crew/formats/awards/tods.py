"""Who works which run as TODS: `employee_run_dates.txt`, with the runs that it names where they are at hand."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path

import polars as pl

from ..tods import PREFIX

_OF_RUNS = ("run_events", "stops_supplement", "trips_supplement", "stop_times_supplement")
_DAY_TYPES = ("weekday",) * 5 + ("saturday", "sunday")


def tods_files(
    assignments: pl.DataFrame,
    solved_for: Mapping[date, date | None],
    folders: Mapping[date, Path],
    unconfirmed: Collection[date],
) -> dict[str, bytes]:
    """`solved_for` has, for each date, the one whose runs it works. `folders` are the outputs of solved dates."""
    services = {
        day: _DAY_TYPES[day.weekday()] if solved is None else f"{PREFIX}{solved:%Y%m%d}"
        for day, solved in solved_for.items()
    }
    solved = dict.fromkeys(solved_for[day] for day in assignments["service_date"].unique().sort())
    own = [folders[day] for day in solved if day and day in folders and (folders[day] / "run_events.txt").is_file()]
    if has_runs := 0 < len(own) == len(solved):  # TODS allows no run on a date on which one of its trips does not run.
        assignments = assignments.filter(
            ~pl.col("service_date").is_in(pl.Series(list(unconfirmed), dtype=pl.Date).implode())
        )
    rows = assignments.select(
        date=pl.col("service_date").dt.strftime("%Y%m%d"),
        service_id=pl.col("service_date").replace_strict(services, return_dtype=pl.String),
        run_id="duty_id",
        employee_id="employee_id",
    )
    tables = {
        "employee_run_dates": rows.drop_nulls("employee_id"),
        "calendar_dates_supplement": rows.select("service_id", "date", exception_type=1).unique(maintain_order=True),
    }
    if has_runs:
        tables |= _merged_runs(own)
    return {f"{name}.txt": table.write_csv().encode() for name, table in tables.items()}


def _merged_runs(folders: list[Path]) -> dict[str, pl.DataFrame]:
    """The runs of several days. A trip that is in different blocks on them gets none, as TODS has one for all dates."""
    tables = {}
    for name in _OF_RUNS:
        if paths := [path for folder in folders if (path := folder / f"{name}.txt").is_file()]:
            frames = [pl.read_csv(path.read_bytes(), infer_schema=False) for path in paths]
            key = "stop_id" if name == "stops_supplement" else None
            tables[name] = pl.concat(frames, how="diagonal").unique(key, keep="first", maintain_order=True)
    events = tables["run_events"]
    moving = events.drop_nulls("trip_id").filter(pl.col("block_id").n_unique().over("trip_id") > 1)["trip_id"]
    has_one_block = ~pl.col("trip_id").is_in(moving.unique().to_list()).fill_null(False)
    tables["run_events"] = events.with_columns(block_id=pl.when(has_one_block).then("block_id"))
    if "trips_supplement" in tables:
        tables["trips_supplement"] = tables["trips_supplement"].filter(has_one_block)
    return tables
