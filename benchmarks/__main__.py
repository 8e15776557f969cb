"""Print the tables of docs/benchmarks.md. Run it from the repository's root, on an otherwise idle machine.

python -m benchmarks DATA [TABLE ...] [--only PATTERN ...] [--time-limit SECONDS]
"""

import argparse
import shutil
from pathlib import Path

from benchmarks import nightly, suites
from benchmarks.harness import Bench, print_table
from gtfs_crew.solver.warm_up import compile_kernels

TABLES = {
    "yardstick": (suites.yardstick, "Instance, Tasks, Seconds, Cost, Above the known bound, Own proven gap, GB"),
    "new-york": (suites.new_york, "Depot, Tasks, Seconds, Cost, Above the known bound, Own proven gap, GB"),
    "spikes": (suites.spikes, "Instance, Spike's cost, Spike's seconds, Our seconds to that cost"),
    "tuwien": (suites.tuwien, "Instance, Legs, Seconds, Cost, Best known, Difference"),
    "proofs": (suites.proofs, "Instances, Cases, Proven at the known optimum, Mean seconds, Most seconds"),
    "ortools": (suites.ortools, "Instance, Trips, Drivers, Proven bound, Seconds, CP-SAT's drivers"),
    "feeds": (suites.feeds, "Feed, Trips, Seconds, GB, Duties, Vehicles, Proven gap, Sound trips unassigned"),
    "straights": (suites.straights, "Feed, Least share, Share of straights, Cost, Above no limit, Price of one more"),
    "methods": (suites.methods, "Instance, Method, Seconds, Relaxation ends after, Cost, Above the reference"),
    "relink": (suites.relink, "Feed, Seconds, Sequential cost, Relinked cost, Saving, Vehicles before, After"),
    "haase": (suites.haase, "Trips, Cases, Proven, Mean gap, Mean seconds, Most seconds, Sequential drivers, Drivers"),
    "one-night": (
        nightly.one_night,
        "Feed, Renamed and identical, Untouched duties kept, Above fresh, Seconds, Fresh seconds",
    ),
    "thirty-nights": (nightly.thirty_nights, "Feed, Night, Cost, Fresh cost, Above fresh"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="a folder with benchmarks/, feeds/, spikes/ and verify.py")
    parser.add_argument("tables", nargs="*", help=f"all by default: {', '.join(TABLES)}")
    parser.add_argument("--only", nargs="+", default=[], help="patterns of instance names, such as 'realistic_10_*'")
    parser.add_argument("--time-limit", type=float, help="replaces each run's own limit")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table {', '.join(sorted(unknown))}")
    bench = Bench(options.data.resolve(), options.only, options.time_limit)
    compile_kernels(None)
    try:
        for name in options.tables or TABLES:
            rows, header = TABLES[name]
            print(f"## {name}\n")
            print_table(header, rows(bench))
    finally:
        shutil.rmtree(bench.scratch)


if __name__ == "__main__":
    main()
