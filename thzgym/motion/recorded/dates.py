"""Dates and times of day as seconds."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import Column
from thzgym.motion.recorded.table import Table

DAY_S = 86400.0
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.:]\d\d?[-/.:]\d{1,4}|\d\d?[- ][a-z]{3}[- ]\d{4}),?[t _]\s*)?"
    r"(?P<first>\d\d?):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,](?P<fraction>\d+))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_ISO_START = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EPOCH = date(1970, 1, 1)


def holds_dates(table: Table, column: Column) -> bool:
    """Whether a column's cells are dates or times of day rather than numbers."""
    sample = table.sample(column)
    return sum(bool(re.search(r"\d:\d|\d{8}T\d", cell)) for cell in sample) > len(sample) / 2


def date_seconds(table: Table, column: Column, date_order: str | None) -> Floats:
    """Seconds from some fixed moment, with NaN for each cell that holds no stamp."""
    readings, errors = [], []
    day_and_month_first = any(re.match(r"\d\d?[-/]\d\d?[-/]", c) for c in table.sample(column))
    for order in [date_order] if date_order else ["dmy", "mdy"][: 1 + day_and_month_first]:
        try:
            readings.append(_read(table, column, order))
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


def _read(table: Table, column: Column, order: str) -> Floats:
    cells = table.cells[column.index]
    seconds = np.full(len(cells), np.nan)
    zoned = np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        try:
            seconds[row], zoned[row] = _parse(cell.strip(), order)
        except (ValueError, OverflowError):
            if re.match(r"\s*\d.*:", cell):  # anything else is a footer or a missing stamp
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


def _parse(cell: str, order: str) -> tuple[float, bool]:
    if _ISO_START.match(cell):  # the usual case, and quick
        try:
            stamp = datetime.fromisoformat(cell)
            return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp(), bool(stamp.tzinfo)
        except ValueError:
            pass
    match = _STAMP.fullmatch(cell)
    if match is None:
        raise ValueError(cell)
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
