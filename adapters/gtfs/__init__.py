"""GTFS: from a feed and a network file to one service day's trips, blocks and relief points."""

from collections.abc import Mapping
from pathlib import Path

from gtfs_crew.adapter import SOURCE_OPTIONS, Adapter, ServiceCalendar, Source
from gtfs_crew.files.folders import Packed

from .feed import KeptFeed, keep_feed, open_feed, read_trips
from .load import load
from .new_blocks import feed_with_blocks
from .service_days import read_calendar
from .starter import starter_network


def _accepts(source: Source) -> bool:
    return isinstance(source, Path | Packed | Mapping | KeptFeed) or hasattr(source, "stop_times")


def _calendar(source: Source) -> ServiceCalendar:
    feed = open_feed(source)
    return read_calendar(feed).days(set(read_trips(feed).frame["service_id"]))


ADAPTER = Adapter(
    _accepts,
    load,
    _calendar,
    options=SOURCE_OPTIONS,
    starter_network=starter_network,
    keep=keep_feed,
    with_blocks=feed_with_blocks,
)
