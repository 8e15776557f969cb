"""Whole columns of times as programs keep them, in seconds or as timestamps, rewritten as `HH:MM:SS`."""

import re
from collections.abc import Collection
from datetime import date, datetime, time, timedelta

import polars as pl

from gtfs_crew.files.times import date_readings
from gtfs_crew.model.clock import DAY, format_time
from gtfs_crew.model.errors import InputError

_COLUMNS = ("arrival_time", "departure_time", "start_time", "end_time", "relief_time")
_SECONDS = re.compile(r"-?(0|[1-9]\d{0,5})", re.A)
_STAMP = re.compile(r"2\d{3}-\d\d-\d\d[ T]\d\d:\d\d.*", re.A)
_HOURS_MINUTES = re.compile(r"\d{1,2}|[0-4]?\d[0-5]\d")
_HOURS_MINUTES_SECONDS = re.compile(r"[0-4]?\d[0-5]\d[0-5]\d")


def with_clock_times(frame: pl.DataFrame, name: str, numeric: Collection[str] = ()) -> pl.DataFrame:
    """The frame with columns of seconds or timestamps rewritten as `HH:MM:SS`.

    `numeric` are the columns that were typed as numbers. What is in doubt is left for the parser to refuse.
    """
    cells = {column: frame[column] for column in _COLUMNS if column in frame.columns}
    firsts = {column: cells[column].drop_nulls().head(1).to_list() for column in cells}
    for form in (_SECONDS, _STAMP):
        columns = [column for column, first in firsts.items() if first and form.fullmatch(first[0])]
        texts = {text for column in columns for text in cells[column].drop_nulls().unique()}
        if not texts or not all(map(form.fullmatch, texts)):
            continue
        if form is _STAMP:
            frame = _from_timestamps(frame, columns, texts, name)
        elif not all(map(_HOURS_MINUTES.fullmatch, texts)) and (
            set(columns) <= set(numeric) or not all(map(_HOURS_MINUTES_SECONDS.fullmatch, texts))
        ):
            frame = frame.with_columns(pl.col(columns).replace({text: format_time(int(text)) for text in texts}))
    return frame


def _from_timestamps(frame: pl.DataFrame, columns: list[str], texts: set[str], name: str) -> pl.DataFrame:
    """Rewrite timestamps as times on their own clock, from each row's `service_date` or else the earliest date."""
    try:
        moments = {text: datetime.fromisoformat(text) for text in texts}
    except ValueError:
        return frame
    first = min(moment.date() for moment in moments.values())
    stated = frame["service_date"].to_list() if "service_date" in frame.columns else [None] * len(frame)
    day_of = {text: next(iter(found)) for text in set(stated) if text and len(found := date_readings(text)) == 1}
    origins = {day: _origin(day, list(moments.values())) for day in {first, *day_of.values()}}

    def clock(text: str | None, day: str | None) -> str | None:
        if text is None:
            return None
        moment, origin = moments[text], origins[day_of.get(day, first)]
        if (moment.tzinfo is None) != (origin.tzinfo is None):
            raise InputError(f"{name} has timestamps with and without a time zone, such as {text}. Use one kind.")
        if abs(seconds := round((moment - origin).total_seconds())) > 2 * DAY:
            raise InputError(
                f"{name} has timestamps from {origin + timedelta(hours=12):%Y-%m-%d} to {text}, which is more than "
                "one service day. Give one day's rows."
            )
        return format_time(seconds)

    return frame.with_columns(pl.Series(column, map(clock, frame[column], stated), pl.String) for column in columns)


def _origin(day: date, moments: list[datetime]) -> datetime:
    """The start of a service day: twelve hours before noon, which is not midnight on a day when clocks change."""
    noon = datetime.combine(day, time(12))
    nearest = min(moments, key=lambda moment: (abs(moment.replace(tzinfo=None) - noon), str(moment)))
    return noon.replace(tzinfo=nearest.tzinfo) - timedelta(hours=12)
