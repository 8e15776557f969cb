"""Times, durations and dates as people type them and as spreadsheets rewrite them.

Each parser raises a `ValueError` that names the value and the remedy; the caller adds the file and the place.
"""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from gtfs_crew.files.text import plain
from gtfs_crew.model.clock import DAY, HOUR, MINUTE

LONGEST = 30 * DAY
"""No time or duration is larger."""

_USUAL = re.compile(r"(\d\d?):([0-5]\d):([0-5]\d)", re.A)
_CLOCK = re.compile(r"(-?)(\d{1,3}) ?[:h] ?([0-5]?\d)(?::([0-5]?\d)([.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?", re.A)
_HOUR_ONLY = re.compile(r"(\d{1,2}) ?([ap]\.?m\.?)", re.A)
_WITH_DAYS = re.compile(r"(-?\d{1,2}) days?,? \+?(.+)", re.A)
# A spreadsheet keeps a time as a moment shortly after its day zero, and shows the date from 24:00 on.
_SHEET_DAYS = {date(1899, 12, 30): 0, date(1899, 12, 31): 1, date(1900, 1, 1): 1, date(1900, 1, 2): 2}
# Workbooks from a Mac, and those with negative times, count from 1904.
_SHEET_DAYS |= {date(1904, 1, 1) + timedelta(days): days for days in (-1, 0, 1, 2)}
_SHEET_ZERO = date(1899, 12, 30)
_SHEET_MOMENT = re.compile(r"(\S*(?:1899|190[034])[^\st]*)[ t](.+)")
_DAY_FRACTION = re.compile(r"-?[0-2]([.,]\d+)?|\d[.,]\d+e-0?\d", re.A)
_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
}
_AMOUNT = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?) ?([a-z]*)\.? ?", re.A)
_MONTH_FORMATS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")


def parse_time(value: object) -> int:
    """Seconds from the start of the service day: `6:05`, `25:10:00`, `-0:20:00`, `6:05 PM`."""
    if isinstance(value, time):
        return value.hour * HOUR + value.minute * MINUTE + value.second
    text = plain(str(value)).removeprefix("'")
    if short := _HOUR_ONLY.fullmatch(text):
        text = f"{short[1]}:00 {short[2]}"
    days = 0
    if split := _WITH_DAYS.fullmatch(text):
        days, text = int(split[1]), split[2]
    match = _CLOCK.fullmatch(text)
    if match and (not match[6] or (int(match[2]) <= 12 and not match[1])):
        sign, hour, minute, second, fraction, half = match.groups()
        hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
        seconds = hours * HOUR + int(minute) * MINUTE + int(second or 0)
        if fraction and fraction[1] >= "5":
            seconds += 1
        total = days * DAY + (-seconds if sign else seconds)
        if abs(total) <= LONGEST:
            return total
    raise ValueError(f"{value!r} is not a time. Write HH:MM or HH:MM:SS, such as 06:30, or 25:10 after midnight.")


def parse_cell_time(value: str) -> int:
    """`parse_time`, and also what a spreadsheet makes of a time: a fraction of a day, or a moment in 1900 or 1904."""
    if usual := _USUAL.fullmatch(value):  # A large feed has 100,000 different times.
        return int(usual[1]) * HOUR + int(usual[2]) * MINUTE + int(usual[3])
    text = plain(value)
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY)
    if match := _SHEET_MOMENT.fullmatch(text):
        if re.fullmatch(r"(0?1\D0?0|0?0\D0?1)\D1900|1900\D01\D00", match[1]):  # Excel's "0 January"
            return parse_time(match[2])
        if moment := sheet_moment(text):
            return _SHEET_DAYS[moment[0]] * DAY + moment[1]
    return parse_time(value)


def sheet_moment(value: str) -> tuple[date, int] | None:
    """The date and the time of a cell such as `1899-12-31 05:30`. Which date is day zero differs between programs."""
    if match := _SHEET_MOMENT.fullmatch(plain(value)):
        for day in date_readings(match[1]):
            if day in _SHEET_DAYS:
                with suppress(ValueError):
                    return day, parse_time(match[2])
    return None


def parse_duration(value: object) -> int:
    """Seconds in `8h`, `7:20`, `30min`, `1h30`, `1.5 hours` or `45s`. Only zero needs no unit."""
    if isinstance(value, timedelta):
        value = f"{round(value.total_seconds())}s"
    text = plain(str(value))
    if text.startswith("-"):
        raise ValueError(f"{value!r} is negative, which a duration cannot be.")
    if re.fullmatch(r"0+([.,]0+)?", text):
        return 0
    if re.fullmatch(r"\d+([.,]\d+)?", text, re.A):
        raise ValueError(f'{value!r} has no unit. Write "{text}min" for minutes or "{text}h" for hours.')
    if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text, re.A):
        text = f"{clock[1]}h{clock[2]}min{clock[3] or 0}s"
    total, larger, position = 0.0, DAY, 0
    while match := _AMOUNT.match(text, position):
        # In "1h30" the last amount is in the next smaller unit.
        unit = _UNITS.get(match[2]) if match[2] else larger // 60
        if unit is None:
            raise ValueError(f"{value!r} has the unknown unit {match[2]!r}. Use h, min or s.")
        if not 0 < unit < larger or (larger == DAY and not match[2]):
            break
        total, larger, position = total + float(match[1].replace(",", ".")) * unit, unit, match.end()
    if not text or position < len(text):
        raise ValueError(f'{value!r} is not a duration. Write it like "8h", "7:20", "1h30" or "30min".')
    if total > LONGEST:
        raise ValueError(f"{value!r} is longer than {LONGEST // DAY} days. Check the unit.")
    return round(total)


def parse_date(value: object) -> date:
    """A date that can be read in one way only."""
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    readings = set(date_readings(str(value)))
    if len(readings) == 1:
        return readings.pop()
    raise ValueError(date_fault(str(value)))


def date_fault(value: str) -> str:
    readings = sorted(set(date_readings(value)))
    problem = f"could be {readings[0]} or {readings[1]}" if len(readings) > 1 else "is not a date"
    return f"{value!r} {problem}. Write the year first, as YYYY-MM-DD or YYYYMMDD."


def date_readings(value: str) -> dict[date, str]:
    """Each date that the text can mean, with the order it assumes: `day` first, `month` first, or `any`."""
    text = re.sub(r"[ t]\d{1,2}:\d\d.*", "", plain(value)[:60]).removeprefix("'")
    if re.fullmatch(r"\d\d([,. ]\d{3}){2}", text, re.A):
        text = re.sub(r"\D", "", text)
    elif re.fullmatch(r"\d[.,]\d{7,}e\+?0?7", text, re.A):
        text = str(round(float(text.replace(",", "."))))
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[.,]0+)?", text, re.A) or re.fullmatch(
        r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?", text, re.A
    ):
        return _valid({"any": (int(match[1]), int(match[2]), int(match[3]))})
    if match := re.fullmatch(r"([3-7]\d{4})(?:[.,]0+)?", text, re.A):
        return {_SHEET_ZERO + timedelta(int(match[1])): "any"}
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text, re.A):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if len(match[4]) == 2:
            year += 2000
        if match[2] == "." or first == second:
            return _valid({"any": (year, second, first)})
        return _valid({"day": (year, second, first), "month": (year, first, second)})
    for pattern in _MONTH_FORMATS:
        with suppress(ValueError):
            return {datetime.strptime(re.sub(r"[-/.,\s]+", " ", text), pattern).date(): "any"}
    return {}


def _valid(candidates: dict[str, tuple[int, int, int]]) -> dict[date, str]:
    readings = {}
    for order, parts in candidates.items():
        with suppress(ValueError):
            readings[date(*parts)] = order
    return readings
