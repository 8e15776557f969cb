"""The rows of the table on real labour agreements."""

from collections.abc import Iterator

from benchmarks.harness import RULES, Bench, Row, percent

_FEEDS = ("cairns", "marin")
_SECONDS = 30


def contracts(bench: Bench) -> Iterator[Row]:
    """Instances are named like `france-cairns`."""
    for rules in sorted((RULES / "contracts").glob("*.toml")):
        for feed in (feed for feed in _FEEDS if bench.wants(f"{rules.stem}-{feed}")):
            run = bench.optimize_feed(feed, _SECONDS, "--rules", rules)
            found = run.summary
            hard = [limit["met"] for limit in found["limits"] if limit["hard"]]
            state = f"{sum(hard)} of {len(hard)}", found["unassigned"], len(found["exceptions"])
            yield rules.stem, feed, run.seconds, found["duties"], *state, found["cost"], percent(found["objective_gap"])
