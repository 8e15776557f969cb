"""GTFS: from a feed and a network file to one service day's trips, blocks and relief points."""

from collections.abc import Mapping
from pathlib import Path

from gtfs_crew.files.folders import Packed
from gtfs_crew.sources import Adapter, ServiceCalendar, Source

from .feed import KeptFeed, keep_feed, open_feed, read_trips
from .new_blocks import feed_with_blocks
from .service_days import read_calendar
from .starter import starter_network
from .workload import load


def _accepts(source: Source) -> bool:
    return isinstance(source, Path | Packed | Mapping | KeptFeed) or hasattr(source, "stop_times")


def _calendar(source: Source) -> ServiceCalendar:
    feed = open_feed(source)
    return read_calendar(feed).days(set(read_trips(feed).frame["service_id"]))


ADAPTER = Adapter(_accepts, load, _calendar, starter_network, keep_feed, feed_with_blocks)
