"""The New York case study: infer rules from the MTA's runs, check the runs, optimise, compare.

    python benchmarks/new_york_case.py DATA [--time-limit 60] [--depots OH MV] [--feed-depot OH] [--out DIR]

DATA holds benchmarks/new-york/ (a task table and agency_duties.csv for each depot), feeds/nyc-manhattan.zip, and
real-runs/nyc-manhattan.{runs,places}.csv. Prints a Markdown table. `--time-limit 0` stops before optimising.
The prices are ours and not the MTA's contract, so a difference in cost is not money saved.
"""

import argparse
import random
import statistics
import tempfile
import warnings
import zipfile
from pathlib import Path

import polars as pl

import gtfs_crew
from gtfs_crew.infer.inference import infer_rules
from gtfs_crew.infer.rules_file import mix_of
from gtfs_crew.model.clock import format_time
from gtfs_crew.model.proof import FalseBoundWarning
from gtfs_crew.rules.toml_text import toml_text

DEPOTS = ["OH", "MV", "MQ", "GH", "KB", "WF"]
FEED_DATE = "2016-01-06"
COLUMNS = ["Case", "Runs", "Legal", "Held out", "Their cost", "Duties", "Cost", "Difference", "Bound", "Status"]
HALVES = 20


def study(name, source, runs, folder, time_limit, date=None, known_network=None):
    """One row of the table. The inferred files and the new schedule stay in the folder."""
    found = infer_rules(source, runs, date=date, network=known_network)
    (folder / "rules.toml").write_text(found.rules, encoding="utf-8")
    options = {"date": date, "rules": folder / "rules.toml"}
    if found.network:
        options["network"] = folder / "network.toml"
        options["network"].write_text(found.network, encoding="utf-8")
    # Without the runs' own empty-run times, both schedules are priced on the very same tasks.
    work = pl.read_csv(runs, infer_schema=False)
    theirs = gtfs_crew.check(source, work.filter(event_type="trip") if found.network else work, **options)
    if stray := theirs.faults.filter(pl.col("kind").is_in(["unknown", "uncovered", "repeated"]))["message"].to_list():
        raise SystemExit(f"{name}: the runs do not cover the work: {stray[0]}")
    count, legal = theirs.duties.height, theirs.duties["legal"].sum()
    row = [
        name,
        f"{count}",
        f"{legal} ({legal / count:.1%})",
        "" if found.network else held_out(source, work, folder),
        f"{theirs.cost:,.0f}",
    ]
    if not time_limit:
        return row

    # Left free, the solver could make the agency's rare one-piece runs the norm.
    limits = {kind: limit for kind, limit in mix_of(found.fit).items() if kind in ("one_piece", "tripper")}
    options["rules"] = folder / "rules-with-mix.toml"
    options["rules"].write_text(toml_text({"extends": "rules.toml", "schedule": limits}), encoding="utf-8")
    ours = gtfs_crew.optimize(source, time_limit=time_limit, **options)
    ours.write(folder / "optimised")
    bound = "none" if ours.lower_bound is None else f"{ours.lower_bound:,.0f}"
    return [
        *row,
        f"{ours.duties.height}",
        f"{ours.cost:,.0f}",
        f"{ours.cost / theirs.cost - 1:+.1%}",
        bound,
        ours.status,
    ]


def held_out(source, runs, folder):
    """The share of a random half that the other half's rules allow: the mean, the worst, and the draws of 95%."""
    ids, shares = sorted(runs["duty_id"].unique()), []
    for seed in range(HALVES):
        seen = pl.col("duty_id").is_in(random.Random(seed).sample(ids, len(ids) // 2))
        (folder / "half.toml").write_text(infer_rules(source, runs.filter(seen)).rules, encoding="utf-8")
        shares.append(gtfs_crew.check(source, runs.filter(~seen), rules=folder / "half.toml").duties["legal"].mean())
    return f"{statistics.mean(shares):.1%} ({min(shares):.1%}; {sum(share >= 0.95 for share in shares)} of {HALVES})"


def depot_feed(data, depot, folder):
    """The depot's part of the feed with its real blocks, which the feed lacks; its runs; and its garage."""
    runs = pl.read_csv(data / "real-runs/nyc-manhattan.runs.csv", infer_schema=False).filter(depot=depot)
    # The feed lists a trip that starts before midnight a day later than its run has it, so both leave it out.
    early = runs.filter(pl.col("start_sec").cast(pl.Int64) < 0)["trip_id"].drop_nulls()
    runs = runs.filter(~pl.col("trip_id").fill_null("").is_in(early.to_list()))
    blocks = runs.filter(event="trip").select("trip_id", "block_id").unique("trip_id", keep="first")
    feed = folder / "feed"
    feed.mkdir(exist_ok=True)
    with zipfile.ZipFile(data / "feeds/nyc-manhattan.zip") as archive:
        for name in ("agency", "calendar", "calendar_dates", "routes", "stops", "trips", "stop_times"):
            table = pl.read_csv(archive.read(f"{name}.txt"), infer_schema=False)
            if "trip_id" in table.columns:
                table = table.join(blocks, on="trip_id", how="inner" if name == "trips" else "semi")
            table.write_csv(feed / f"{name}.txt")

    def clock(column):
        return pl.col(column).cast(pl.Int64).map_elements(format_time, pl.String)

    runs.select(
        "block_id",
        "trip_id",
        duty_id="run_id",
        event_type=pl.col("event").str.replace("-", "_"),
        start_time=clock("start_sec"),
        end_time=clock("end_sec"),
        start_place="start_stop",
        end_place="end_stop",
        start_stop_id="start_stop",
        end_stop_id="end_stop",
        garage="depot",
    ).write_csv(folder / "runs.csv")

    yard = runs.filter(event="pull-out")["start_stop"].mode().sort()[0]
    site = pl.read_csv(data / "real-runs/nyc-manhattan.places.csv", infer_schema=False).filter(stop_id=yard)
    garage = {"id": depot, "lat": float(site["lat"][0]), "lon": float(site["lon"][0])}
    (folder / "garage.toml").write_text(toml_text({"garages": [garage]}), encoding="utf-8")
    return feed, folder / "runs.csv", folder / "garage.toml"


def show(row):
    print(f"| {' | '.join(row)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each case")
    parser.add_argument("--depots", nargs="*", default=DEPOTS, choices=DEPOTS, help="cases from task tables")
    parser.add_argument("--feed-depot", nargs="*", default=["OH"], choices=["OH", "MV", "MQ", "OF"], help="from GTFS")
    parser.add_argument("--out", type=Path, help="keep the inferred files and the schedules here")
    arguments = parser.parse_args()

    columns = COLUMNS if arguments.time_limit else COLUMNS[:5]
    show(columns)
    show(["---"] * len(columns))
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        for depot in arguments.depots:
            source, folder = arguments.data / "benchmarks/new-york" / depot, out / depot
            folder.mkdir(parents=True, exist_ok=True)
            show(study(depot, source, source / "agency_duties.csv", folder, arguments.time_limit))
        for depot in arguments.feed_depot:
            folder = out / f"{depot}-gtfs"
            folder.mkdir(parents=True, exist_ok=True)
            feed, runs, garage = depot_feed(arguments.data, depot, folder)
            show(study(f"{depot}, from GTFS", feed, runs, folder, arguments.time_limit, FEED_DATE, garage))


if __name__ == "__main__":
    warnings.simplefilter("error", FalseBoundWarning)
    main()
