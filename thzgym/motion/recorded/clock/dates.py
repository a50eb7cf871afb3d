"""Dates and times of day are read as seconds."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.headers import Column
from thzgym.motion.recorded.columns.table import TEXT, Table

DAY_S = 86400.0
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.:]\d\d?[-/.:]\d{1,4}|\d\d?[- ][a-z]{3}[- ]\d{4}),?[t _]\s*)?"
    r"(?P<first>\d\d?):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,](?P<fraction>\d+))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
# Hours, minutes and seconds with other marks between them, or after a date with none.
_OTHER_MARKS = re.compile(
    r"(?:(?P<year>(?:19|20)\d\d)[-/.:_]?(?P<month>\d\d)[-/.:_]?(?P<day>\d\d)[-t/.:_ ]?"
    r"|(?P<date>\d\d?[-/.]\d\d?[-/.]\d{2,4}[-t/_ ]+)?(?=\d\d?\D))"
    r"(?P<hours>\d\d?)(?P<mark>[-.:_h]?)(?P<minutes>\d\d)(?:(?P=mark)|m)(?P<seconds>\d\d)"
    r"(?:(?P<point>[-.,:_]?)(?P<fraction>\d{1,9}))?s?(?P<rest>(?:[ z+].*)?)",
    re.IGNORECASE,
)
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?![:_])|\d{8}T\d{4}")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_COUNT_MARKS = ("-", ":", "_")  # before a count of frames or milliseconds
_EPOCH = date(1970, 1, 1)


def holds_dates(table: Table, column: Column) -> bool:
    """Return whether a column's cells are dates or times of day rather than numbers."""
    sample = table.sample(column) if table.cells[column.index].dtype == TEXT else []
    if sum(bool(re.search(r"\d:\d|\d{8}T\d", cell)) for cell in sample) > len(sample) / 2:
        return True
    if "date" in column.name and "time" not in column.name:  # "14.03.24" is no time of day
        sample = [cell for cell in sample if len(cell) > len("2024-03-14")]
    numeric = [cell for cell in sample if cell[:1].isdigit()]
    return bool(numeric) and all(map(_is_stamp, numeric))


def packed_time_of_day(values: Floats) -> Floats | None:
    """Return the seconds in numbers such as 102045.5 or 102045500, if they skip from 59 to 00."""
    known = np.isfinite(values)
    for per_second in (1, 100, 1000):
        hhmmss = values[known] / per_second
        minutes, seconds = np.divmod(hhmmss, 100)
        hours, minutes = np.divmod(minutes, 100)
        if hhmmss.min() < 0 or hours.max() > 23 or minutes.max() > 59 or seconds.max() >= 61:
            continue
        time_s = np.unwrap(3600 * hours + 60 * minutes + seconds, period=DAY_S)
        steps_s, order = np.diff(np.sort(time_s)), np.argsort(time_s)
        skips = np.diff(minutes[order]) != 0
        usual_s = steps_s[~skips & (steps_s > 0)]
        if 0 < skips.sum() < len(usual_s) and np.median(steps_s[skips]) <= 10 * np.median(usual_s):
            values = values.copy()
            values[known] = time_s
            return values
    return None


def date_seconds(
    table: Table, column: Column, date_order: str | None, frame_rate_hz: float | None
) -> Floats:
    """Return seconds from some fixed moment, with NaN for each cell that holds no stamp."""
    count_s = _count_s(table, column, frame_rate_hz)
    readings, errors = [], []
    day_and_month_first = any(re.match(r"\d\d?[-/]\d\d?[-/]", c) for c in table.sample(column))
    for order in [date_order] if date_order else ["dmy", "mdy"][: 1 + day_and_month_first]:
        try:
            readings.append(_read(table, column, order, count_s))
        except MotionError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    # Within one day the order makes no difference.
    shift_s = (readings[0] - readings[-1])[np.isfinite(readings[0])]
    if len(shift_s) and np.ptp(shift_s) > 1:
        raise MotionError(
            f"the dates in {column.label} could have the day or the month first; "
            'set date_order to "dmy" or "mdy"'
        )
    return readings[0]


def _is_stamp(cell: str) -> bool:
    for order in ("dmy", "mdy"):
        with suppress(ValueError, OverflowError):
            _parse(cell, order, 0.0)
            return True
    return False


def _count_s(table: Table, column: Column, frame_rate_hz: float | None) -> float:
    """Return what a 1 stands for in a last part with no decimal mark, as in 10:20:45:12."""
    cells = (cell for cell in table.sample(column) if not _STAMP.fullmatch(cell))
    matches = filter(None, map(_OTHER_MARKS.fullmatch, cells))
    digits = max(
        (len(match["fraction"]) for match in matches if match["point"] in _COUNT_MARKS), default=3
    )
    if digits < 3 and frame_rate_hz is None:
        raise MotionError(
            f"the stamps in {column.label} end in a count of frames; set frame_rate_hz, to 100 "
            "if they are hundredths"
        )
    return 1 / frame_rate_hz if digits < 3 and frame_rate_hz else 10.0**-digits


def _read(table: Table, column: Column, order: str, count_s: float) -> Floats:
    cells = table.cells[column.index]
    seconds = np.full(len(cells), np.nan)
    zoned = np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        try:
            seconds[row], zoned[row] = _parse(cell.strip(), order, count_s)
        except (ValueError, OverflowError):
            if re.match(r"\s*\d.*(:|\d\D\d)", cell):  # anything else is a footer or a missing stamp
                raise MotionError(
                    f'{table.place(row)}: "{cell[:40]}" in {column.label} is not a date or time '
                    "that can be read; write it like 2024-03-14 10:00:00.5"
                ) from None
    rows = np.flatnonzero(np.isfinite(seconds))
    if len(odd := rows[zoned[rows] != zoned[rows[:1]]]):
        raise MotionError(
            f"{table.place(odd[0])}: some stamps in {column.label} have a time zone and some "
            "do not; give it in all or none"
        )
    if len(rows) and np.abs(seconds[rows]).max() < 2 * DAY_S:  # times of day may pass midnight
        without_hours = cells[rows[0]].count(":") == 1
        seconds[rows] = np.unwrap(seconds[rows], period=3600 if without_hours else DAY_S)
    return seconds


def _parse(cell: str, order: str, count_s: float) -> tuple[float, bool]:
    if _ISO_START.match(cell):  # the usual case, and quick
        with suppress(ValueError):
            stamp = datetime.fromisoformat(cell)
            return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp(), bool(stamp.tzinfo)
    if (match := _STAMP.fullmatch(cell)) is None:
        return _parse_respelled(cell, order, count_s)
    hours, minutes, seconds = int(match["first"]), int(match["second"]), int(match["third"] or 0)
    if match["third"] is None and not match["date"]:
        if not match["fraction"]:  # hours and minutes, or minutes and seconds?
            raise ValueError(cell)
        hours, minutes, seconds = 0, hours, minutes
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "pm")
    if minutes > 59 or seconds > 60:
        raise ValueError(cell)
    offset_s = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    total = 3600 * hours + 60 * minutes + seconds + float(f"0.{match['fraction'] or 0}")
    total += offset_s if match["sign"] == "-" else -offset_s
    days = _days(match["date"], order) if match["date"] else 0
    return days * DAY_S + total, bool(match["utc"] or match["sign"])


def _parse_respelled(cell: str, order: str, count_s: float) -> tuple[float, bool]:
    match = _OTHER_MARKS.fullmatch(cell)
    if match is None or not (match["year"] or match["mark"]) or int(match["hours"]) > 24:
        raise ValueError(cell)
    day = f"{match['year']}-{match['month']}-{match['day']} " if match["year"] else ""
    day = day or re.sub(r"\D+$", " ", match["date"] or "")
    usual = f"{day}{match['hours']}:{match['minutes']}:{match['seconds']}{match['rest']}"
    if not _STAMP.fullmatch(usual):
        raise ValueError(cell)
    whole_s, zoned = _parse(usual, order, count_s)
    fraction = match["fraction"] or "0"
    is_count = match["point"] in _COUNT_MARKS
    return whole_s + (int(fraction) * count_s if is_count else float(f"0.{fraction}")), zoned


@lru_cache(maxsize=64)
def _days(text: str, order: str) -> int:
    first, second, third = re.split(r"[-/.: ]", text.lower())
    if second.isalpha():
        year, month, day = int(third), _MONTHS.index(second) + 1, int(first)
    elif len(first) == 4:
        year, month, day = int(first), int(second), int(third)
    else:
        day, month = (int(first), int(second))[:: 1 if order == "dmy" else -1]
        year = int(third) + 2000 * (len(third) <= 2)
    return (date(year, month, day) - _EPOCH).days
