"""Service-day time: seconds from local noon minus twelve hours, as GTFS counts it."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MINUTE = 60
HOUR = 3600
DAY = 24 * HOUR


def format_time(seconds: int) -> str:
    """`HH:MM:SS`, past 24:00 where needed, with a minus sign before the day's start."""
    minutes, second = divmod(abs(seconds), MINUTE)
    return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def format_duration(seconds: int) -> str:
    """`H:MM`, or `H:MM:SS` when seconds are left over."""
    minutes, second = divmod(abs(seconds), MINUTE)
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def day_origin(day: date, timezone: str) -> datetime:
    """The instant of 00:00:00, in UTC. It differs from midnight on the days when clocks change."""
    return datetime.combine(day, time(12), ZoneInfo(timezone)).astimezone(UTC) - timedelta(hours=12)


def daily_windows(window: tuple[int, int], day: date | None, timezone: str | None) -> list[tuple[int, int]]:
    """A wall-clock window such as 22:00 to 05:00 in service-day seconds, from the eve to two days after."""

    def service_time(wall: int) -> int:
        if day is None or timezone is None:
            return wall
        local = datetime.combine(day, time(), ZoneInfo(timezone)) + timedelta(seconds=wall)
        return round((local.astimezone(UTC) - day_origin(day, timezone)).total_seconds())

    start, end = window
    end += DAY * (end <= start)
    return [(service_time(start + shift * DAY), service_time(end + shift * DAY)) for shift in range(-1, 3)]
