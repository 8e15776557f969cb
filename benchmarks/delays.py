"""Auckland's Friday, planned with the flat recovery time and with Thursday's records, and judged by Friday's."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Row, above, percent

_SECONDS = 130


def delays(bench: Bench) -> Iterator[Row]:
    folder = bench.data / "benchmarks" / "delays"
    thursday, friday = (folder / f"trips_performed_2016-05-{day}.csv" for day in (19, 20))
    default = None
    for name, options in (("the flat share", ()), ("Thursday's records", ("--running-times", thursday))):
        run = bench.optimize(
            folder / "auckland.zip", _SECONDS, "--date", "2016-05-20", *options, verify=("delays", friday)
        )
        summary = run.summary
        default = default or summary
        late, before = summary["verified"], default["verified"]
        yield (
            name,
            late["late_departures"],
            above(late["late_departures"], before["late_departures"]),
            late["late_minutes"],
            summary["vehicles"],
            summary["duties"],
            summary["unassigned"],
            round(summary["wages"]),
            above(summary["wages"], default["wages"]),
            percent(summary["objective_gap"]),
            run.seconds,
        )
