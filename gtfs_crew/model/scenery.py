"""The earlier names of `feed_details`, until nothing imports them."""

from .feed_details import FeedDetails as Scenery
from .feed_details import StopPattern as Course

__all__ = ["Course", "Scenery"]
