"""Print the tables of the manual. Run it from the repository's root, on an otherwise idle machine.

python -m benchmarks DATA [TABLE ...] [--only PATTERN ...] [--time-limit SECONDS] [--beside COMMIT]
"""

import argparse
import shutil
from pathlib import Path

from benchmarks import (
    awards,
    beside,
    cars,
    contracts,
    dag,
    delays,
    editing,
    editor,
    electric,
    empty_runs,
    interpreter_lock,
    nightly,
    paperwork,
    peers,
    repairs,
    retiming,
    rosters,
    signup,
    steady,
    street,
    suites,
    time_limits,
    vehicles,
    week,
)
from benchmarks.harness import Bench, print_table
from gtfs_crew.solver.warm_up import compile_kernels

_BOUNDED = "Tasks, Seconds, Within 1% after, Cost, Above the known bound, Own proven gap, GB"
_BY_SIZE = "Size, Legs, Seconds, At or below the record, Mean against it, Worst, Mean proven gap, Largest"
_TURNS = "Tight turns, Recovery, Route changes"
_RETIMED = "Feed, Vehicles without, With, Proven least, Crew cost without, With, Saving, Moved, Seconds, GB"
TABLES = {
    "yardstick": (suites.yardstick, f"Instance, {_BOUNDED}"),
    "new-york": (suites.new_york, f"Depot, {_BOUNDED}"),
    "tuwien": (suites.tuwien, _BY_SIZE),
    "tuwien-families": (suites.tuwien_families, _BY_SIZE),
    "presets": (suites.presets, "Rules, Seconds, GB, Duties, Cost, Proven gap"),
    "proofs": (suites.proofs, "Instances, Cases, Proven optimal, Mean seconds, Most seconds"),
    "feeds": (
        suites.feeds,
        "Feed, Trips, Seconds, Within 3% after, Cores busy, GB, Duties, Vehicles, Proven gap, Sound trips unassigned",
    ),
    "straights": (suites.straights, "Feed, Least share, Share of straights, Cost, Above no limit, Price of one more"),
    "contracts": (
        contracts.contracts,
        "Contract, Feed, Seconds, Duties, Hard limits met, Unassigned, Exceptions, Cost, Proven gap",
    ),
    "cars": (
        cars.cars,
        "Marin under, In a car at once, Cars used, Lifts, Cost, Cars allowed, Status, Lifts then, Cost then, "
        "Dearer by, Proven gap, Seconds",
    ),
    "delays": (
        delays.delays,
        "Planned with, Late departures, Against the default, Late minutes, Vehicles, Duties, Unassigned, Wages, "
        "Above the default, Proven gap, Seconds",
    ),
    "street": (
        street.built_blocks,
        f"Feed, Agency's vehicles, Built, Difference, With a fixed 25%, Constants, {_TURNS}",
        street.unseen_feeds,
        f"Feed, Agency's vehicles, Built, With a fixed 25%, {_TURNS}",
        empty_runs.empty_runs,
        "Feed, Real runs, Estimates, Fitted to the other two, By distance alone",
        street.rides,
        "Feed, Travel events, Walks, Rides in the timetable, Duties, Unassigned",
        street.other_figures,
        "Figure, Value",
    ),
    "spikes": (
        peers.spikes,
        "Instance, Spike's cost, Spike's seconds, Our seconds to that cost, Our cost in half its time",
    ),
    "ortools": (peers.ortools, "Instance, Trips, Drivers, Proven bound, Seconds, CP-SAT's drivers"),
    "methods": (peers.methods, "Method, Plunge done after, Cost then, Cost at the end"),
    "relink": (
        vehicles.relink,
        "Feed, Seconds, Sequential cost, Relinked cost, Saving, Vehicles before, After, Proven gap",
    ),
    "shift": (
        retiming.shift,
        "Instance, Window, Vehicles before, Vehicles, Proven least, Best known, Moved, In the best known, "
        "Seconds for the shifts, Seconds",
    ),
    "retime-feeds": (retiming.feeds, _RETIMED),
    "retime-large": (retiming.large, _RETIMED),
    "haase": (
        vehicles.haase,
        "Trips, Cases, Proven, Mean gap, Largest gap, Mean seconds, Most seconds, Sequential drivers, Drivers",
    ),
    "count-rows": (vehicles.count_rows, "Trips, Rows, Seconds of relaxation and plunge, Objective, Proven gap"),
    "tiny-fleets": (
        electric.tiny_fleets,
        "Kind, Fleets, False bounds, Can be run, Fewest vehicles found, And proven, Least empty km found",
    ),
    "electric": (
        electric.gothenburg,
        "Network, Buses, Proven least, Empty km, Proven least, Charges, Under 3 minutes, Tight turns, Longest stand, "
        "Seconds",
        electric.leiden,
        "Leiden, Buses, Duties, Hours of work, Crew cost, Every rule and share met, Seconds",
        electric.wen,
        "Instance, Vehicles, Proven least, In the best known, Cost, Best known, Difference, Seconds",
        electric.hart,
        "Feed, Trips, Status, Battery buses, Proven least, Charges, Duties, Unassigned, Seconds, GB",
    ),
    "paperwork": (
        paperwork.round_trips,
        "Feed, Duties, Mid-trip reliefs, Cost, From the workbook, Saved by LibreOffice, As CSV, On the written feed",
        paperwork.real_runs,
        "Depot, Runs, Pieces, Pieces that fit no block, Runs judged alike, Cost by trips, By pieces, Faults by trips, "
        "By pieces",
        paperwork.large_report,
        "Feed, Duties, Report MB, CPU seconds to write, Seconds to open, Without sheets and map, Workbook MB, CPU",
    ),
    "one-night": (
        nightly.one_night,
        "Feed, Renamed and identical, Untouched duties kept, Above fresh, Seconds, Fresh seconds",
    ),
    "editor": (editor.editor, "Feed, Duties, Figure, Median ms, 95th percentile, Slowest"),
    "edits": (editing.edits, "Feed, Duties, Median ms, 99th percentile, Slowest"),
    "repair": (
        repairs.repairs,
        "Feed, Repairs, Open hours, The rule's, Extra cost, The rule's, Extra wages, The rule's, "
        "Like for like, Their cost, The rule's, Their wages, The rule's, "
        "Duties changed by a sick call, Most, Median seconds, Most, As a command",
    ),
    "rosters": (rosters.rosters, "Depot, Duties, Seconds, GB, Lines, Cost, Against the best known, Proven gap"),
    "awards": (
        awards.awards,
        "Feed, Drivers, Lines, Runs, Open work, Without cover, Broken rules, Dates in TODS, Valid, Seconds",
    ),
    "time-limits": (time_limits.time_limits, "Input, Limit, Seconds, Status"),
    "beside": (beside.beside, "Figure, Earlier, Now"),
    "speed": (beside.speed, "Work, Earlier seconds, Earlier cost, Seconds, Cost, Difference"),
    "seeds": (steady.seeds, "Figure, Value"),
    "kept": (steady.kept, "Feed, Edit, Cost after it, Short call, Long call, Difference, Seconds, Faults"),
    "interpreter-lock": (interpreter_lock.interpreter_lock, "Instance, CPU seconds, With the lock, In the search"),
    "thirty-nights": (nightly.thirty_nights, "Feed, Night, Cost, Fresh cost, Above fresh"),
    "dag-week": (dag.first_week, "Feed, Figure, Value"),
    "ninety-nights": (dag.ninety_nights, "Feed, Figure, Value"),
    "signup": (signup.signup, "Figure, Value"),
    "week": (week.week, "Feed, Figure, Value"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="a folder with benchmarks/, feeds/, spikes/ and verify.py")
    parser.add_argument("tables", nargs="*", help=f"all by default: {', '.join(TABLES)}")
    parser.add_argument("--only", nargs="+", default=[], help="patterns of instance names, such as 'realistic_10_*'")
    parser.add_argument("--time-limit", type=float, help="replaces each run's own limit")
    parser.add_argument("--beside", default="85f468a", help="the commit for the table beside; the latest release")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table {', '.join(sorted(unknown))}")
    bench = Bench(options.data.resolve(), options.only, options.time_limit, options.beside)
    compile_kernels(None)
    try:
        for name in options.tables or TABLES:
            print(f"## {name}\n")
            for rows, header in zip(TABLES[name][::2], TABLES[name][1::2], strict=True):
                print_table(header, rows(bench))
    finally:
        shutil.rmtree(bench.scratch)


if __name__ == "__main__":
    main()
