"""The earlier name of `trip_times`, until nothing imports it."""

from .trip_times import read_stop_times as read_stop_times
