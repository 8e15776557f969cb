"""What it costs to have two thirds of the staff cars that are under way at once when nothing limits them."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

import gtfs_crew
from benchmarks.harness import Bench, Row, above, percent


def cars(bench: Bench) -> Iterator[Row]:
    signup = bench.data / "faults" / "marin-signup"
    for name, options, network in (
        ("defaults", (), "[drivers]\n"),
        ("signup", ("--rules", signup / "contract.toml"), (signup / "net.toml").read_text()),
    ):
        if not bench.wants(name):
            continue
        file = bench.scratch / f"{name}.toml"
        file.write_text(network)
        free = bench.optimize_feed("marin", None, *options, "--network", file).summary
        limit = free["staff_cars"] * 2 // 3
        file.write_text(network.replace("[drivers]\n", f"[drivers]\ncars = {limit}\n"))
        run = bench.optimize_feed("marin", None, *options, "--network", file)
        used, summary = follow_cars(gtfs_crew.read(run.out)), run.summary
        if used > limit:
            raise SystemExit(f"{name}: {used} cars are used, and {limit} are allowed.")
        before = free["staff_cars"], free["cars"]["used"], free["cars"]["lifts"], free["cost"]
        after = (
            limit,
            summary["status"],
            summary["cars"]["lifts"],
            summary["cost"],
            above(summary["cost"], free["cost"]),
        )
        yield name, *before, *after, percent(summary["gap"]), run.seconds


def follow_cars(result: gtfs_crew.Result, seats: int = 4, share_within: int = 300) -> int:
    """Follow each car by the tables alone, and count the cars. An impossible plan fails an assertion."""
    events, rows = result.to_polars("events", "seconds"), result.to_polars("cars", "seconds")
    legs = events.filter(travel_by="car").filter(pl.col("start_time") < pl.col("end_time"))
    of_leg = {(leg["duty_id"], leg["sequence"]): leg for leg in legs.iter_rows(named=True)}
    duties = result.to_polars("duties", "seconds").rows_by_key("duty_id", named=True, unique=True)
    assert sorted(rows["duty_id", "event_sequence"].rows()) == sorted(of_leg), "each leg has one row"
    for row in rows.iter_rows(named=True):
        leg, duty = of_leg[row["duty_id"], row["event_sequence"]], duties[row["duty_id"]]
        assert all(leg[key] == row[key] for key in ("start_place", "end_place", "car_id")), row
        assert (row["car_id"] is None, row["garage"]) == (row["role"] == "lift", duty["garage"]), row
        leeway = share_within if row["role"] == "passenger" else 0
        assert all(abs(leg[key] - row[key]) <= leeway for key in ("start_time", "end_time")), row
        assert row["start_time"] >= (duty["start_time"] if leg["sequence"] == 2 else leg["start_time"]), row
        is_last = leg["sequence"] == events.filter(duty_id=row["duty_id"]).height - 1
        assert row["end_time"] <= (duty["end_time"] if is_last else leg["end_time"]), row
    garages, overnight = set(result.places.filter("is_garage")["place_id"]), Counter[str]()
    days = rows.drop_nulls("car_id").partition_by("car_id")
    for day in days:
        place, time = day["start_place"][0], day["start_time"][0]
        assert {place, day["end_place"][-1]} <= garages, day
        overnight[place] += 1
        for aboard in day.partition_by("sequence"):
            ((origin, start, destination, end),) = set(
                aboard["start_place", "start_time", "end_place", "end_time"].rows()
            )
            assert (origin, start >= time) == (place, True), aboard
            assert (aboard.filter(role="driver").height, aboard.height <= seats) == (1, True), aboard
            place, time = destination, end
        overnight[place] -= 1
    assert not any(overnight.values()), overnight
    return len(days)
