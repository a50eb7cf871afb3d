"""A time stamp comes from one column's cells, or from several columns together."""

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.clock.dates import DAY_S, date_seconds, holds_dates, packed_time_of_day
from thzgym.motion.recorded.columns.headers import Column
from thzgym.motion.recorded.columns.matching import columns_of
from thzgym.motion.recorded.columns.table import Table
from thzgym.motion.recorded.columns.units import SECONDS, Unit
from thzgym.scenario.recorded import RecordedMotion

_SPREADSHEET_DAYS = (3e4, 7e4)  # 1982 to 2091


class Stamps:
    """These are the numbers of one clock, with NaN where a row has none."""

    def __init__(self, column: Column, values: Floats, unit: Unit | None) -> None:
        self.column, self.values, self.unit = (
            column,
            values,
            unit,
        )  # whose name says how it was read
        self.distinct = np.unique(known := values[np.isfinite(values)])
        runs = len(self.distinct) > 1
        self.step = float(np.median(np.diff(self.distinct))) if runs else 0.0
        # Without the ends, where a stray stamp would sit.
        self.span = float(np.ptp(np.percentile(known, [10, 90]))) if runs else 0.0


def read_stamps(table: Table, columns: list[Column], settings: RecordedMotion) -> list[Stamps]:
    """Return every clock that runs among these columns."""
    found, errors = [], []
    for column in columns:
        try:
            found.append(_read_column(table, column, settings))
        except MotionError as error:
            if column.name != "date" or len(columns) == 1:  # else the time of day is elsewhere
                errors.append(error)
    # An unreadable clock matters unless another tells the rows apart.
    if errors and not any(len(s.distinct) > max(1, 0.9 * len(s.values)) for s in found):
        raise errors[-1]
    for column in columns_of(table.candidates.fractions):
        if column not in columns and any(column.name == whole.name for whole in columns):
            part = Stamps(column, table.numbers(column), column.unit_among(SECONDS, None, ""))
            found += [part] if _is_within_a_second(part) else []
    found = _with_fractions([_with_minutes(table, stamps) for stamps in found])
    return [stamps for stamps in found if stamps.step]


def _read_column(table: Table, column: Column, settings: RecordedMotion) -> Stamps:
    if holds_dates(table, column):
        rate_hz = settings.frame_rate_hz or table.frame_rate_hz
        values = date_seconds(table, column, settings.date_order, rate_hz)
        return Stamps(column, values, Unit("as dates", 1.0))
    unit = column.unit_among(SECONDS, settings.time_unit, "time_unit")
    stamps = Stamps(column, table.numbers(column), unit and Unit(f"in {unit.name}", unit.size))
    if not stamps.step or settings.time_unit:
        return stamps
    if (seconds := packed_time_of_day(stamps.values)) is not None:
        return Stamps(column, seconds, Unit("as hhmmss", 1.0))
    middle = np.median(stamps.distinct)
    is_daily = stamps.step < 1e-4 or "date" in column.name.split("time")
    if not unit and is_daily and _SPREADSHEET_DAYS[0] < middle < _SPREADSHEET_DAYS[1]:
        return Stamps(column, stamps.values, Unit("in days", DAY_S))
    return stamps


def _with_minutes(table: Table, stamps: Stamps) -> Stamps:
    """Join seconds that stay under a minute to the columns of hours and minutes beside them."""
    larger = columns_of(table.candidates.hours_and_minutes)
    if not (larger and stamps.column.unit == "s" and (stamps.distinct < 61).all()):
        return stamps
    sizes_s = [SECONDS[column.unit or "s"] for column in larger]
    seconds = stamps.values + table.stack(larger) @ sizes_s
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=DAY_S if 3600 in sizes_s else 3600)
    return Stamps(stamps.column, seconds, Unit("with the hours and minutes", 1.0))


def _with_fractions(found: list[Stamps]) -> list[Stamps]:
    """Join whole seconds and the column that counts within each, as ROS's nanoseconds do."""
    parts = [stamps for stamps in found if _is_within_a_second(stamps)]
    found = [stamps for stamps in found if stamps not in parts]
    for part in parts:
        wholes = [place for place, stamps in enumerate(found) if _is_whole_seconds(stamps)]
        wholes.sort(key=lambda place: found[place].column.name != part.column.name)
        if wholes and part.unit:
            whole = found[wholes[0]]
            joined_s = whole.values + part.values * part.unit.size
            unit = Unit(f"in s, with {part.column.label}", 1.0)
            found[wholes[0]] = Stamps(whole.column, joined_s, unit)
    return found or parts


def _is_whole_seconds(stamps: Stamps) -> bool:
    if len(stamps.distinct) == 0 or (stamps.distinct % 1 > 0).any():
        return False
    return stamps.unit.size == 1 if stamps.unit else stamps.step in (0, 1)


def _is_within_a_second(stamps: Stamps) -> bool:
    size = stamps.unit.size if stamps.unit and stamps.step else 1
    return bool(size < 1 and stamps.distinct[0] >= 0 and stamps.distinct[-1] * size < 1)
