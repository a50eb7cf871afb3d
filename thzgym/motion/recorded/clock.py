"""The time of each row: which column holds it, and in what unit."""

from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import SECONDS, Column, find_columns, listed
from thzgym.motion.recorded.dates import date_seconds, holds_dates
from thzgym.motion.recorded.matching import find_candidates
from thzgym.motion.recorded.table import Table
from thzgym.scenario.recorded import RecordedMotion

MAX_LIKELY_SPEED_M_S = 350.0
_GUESSED_UNITS = ("s", "ms", "us", "ns")
_UNIX_TIME_S = (9e8, 4e9)  # 1998 to 2096
_SPREADSHEET_DAYS = (3e4, 7e4)  # 1982 to 2091
_SHORTEST_STEP_S = {"s": 1e-4, "ms": 9e-4, "us": 9e-4, "ns": 9e-4}
_LONGEST_STEP_S = 300.0
_MIN_STEP_S = 1e-5  # stamps are kept to the microsecond


class Clock(NamedTuple):
    """The stamps of a table's rows."""

    time_s: Floats  # NaN where a row has none
    description: str


class _Stamps(NamedTuple):
    column: Column
    values: Floats
    distinct: Floats
    unit: str | None
    is_date: bool = False

    @property
    def span(self) -> float:
        """Without the ends, where a stray stamp would sit."""
        return float(np.ptp(np.nanpercentile(self.values, [10, 90])))


def read_clock(table: Table, settings: RecordedMotion, position_m: Floats | None) -> Clock:
    """Choose the time column. The positions help to rule out units."""
    if settings.time_column is not None:
        columns = find_columns(table.columns, [settings.time_column], "time_column")
    elif not (columns := find_candidates(table.columns).time):
        raise MotionError(f"found no time among {listed(table.columns)}; set time_column")
    found = _join_seconds_and_fraction(_read_all(table, columns, settings))
    found = [stamps for stamps in found if len(stamps.distinct) > 1]
    if not found:
        raise MotionError(
            f"it needs at least two different stamps, and {listed(columns)} holds fewer; "
            "if the time is elsewhere, set time_column"
        )
    # Of clocks that agree, the finest is best.
    best = max(found, key=lambda stamps: (len(stamps.distinct), stamps.unit is not None))
    known = [stamps for stamps in found if stamps.unit]
    reference_s = known[0].span * SECONDS[known[0].unit or "s"] if known else None
    unit, reason = best.unit, ""
    if unit is None:
        unit, reason = _infer_unit(best, reference_s, position_m)
    for other in found:
        if not _units_that_fit(other, best.span * SECONDS[unit]):
            raise MotionError(
                f"the time could be {best.column.label} or {other.column.label}, which disagree; "
                "set time_column"
            )
    if np.median(np.diff(best.distinct)) * SECONDS[unit] < _MIN_STEP_S:
        raise MotionError(
            f"read in {unit}, {best.column.label} steps by less than {_MIN_STEP_S:g} s; "
            "set time_unit"
        )
    kind = "as dates" if best.is_date else f"in {unit}{reason}"
    return Clock(best.values * SECONDS[unit], f"{best.column.label} {kind}")


def _read_all(table: Table, columns: list[Column], settings: RecordedMotion) -> list[_Stamps]:
    found, errors = [], []
    for column in columns:
        try:
            if holds_dates(table, column):
                values = date_seconds(table, column, settings.date_order)
                found.append(_stamps(column, values, "s")._replace(is_date=True))
            else:
                unit = settings.time_unit or column.stated_unit(SECONDS, "time_unit")
                stamps = _stamps(column, table.numbers(column), unit)
                found.append(stamps._replace(unit="day") if _is_serial_date(stamps) else stamps)
        except MotionError as error:
            if column.name != "date" or len(columns) == 1:  # else the time of day is elsewhere
                errors.append(error)
    # An unreadable clock matters unless another tells the rows apart.
    if errors and not any(len(s.distinct) > max(1, 0.9 * len(s.values)) for s in found):
        raise errors[-1]
    return found


def _stamps(column: Column, values: Floats, unit: str | None) -> _Stamps:
    return _Stamps(column, values, np.unique(values[np.isfinite(values)]), unit)


def _is_serial_date(stamps: _Stamps) -> bool:
    if stamps.unit or len(stamps.distinct) < 2:
        return False
    too_quick_for_seconds = np.median(np.diff(stamps.distinct)) < _SHORTEST_STEP_S["s"]
    in_range = _SPREADSHEET_DAYS[0] < np.median(stamps.distinct) < _SPREADSHEET_DAYS[1]
    return bool(in_range and (too_quick_for_seconds or "date" in stamps.column.name.split("time")))


def _join_seconds_and_fraction(found: list[_Stamps]) -> list[_Stamps]:
    """ROS splits a stamp into whole seconds and nanoseconds."""
    for whole in found:
        for part in found:
            if (
                (whole.column.unit, part.column.unit) == ("s", "ns")
                and whole.column.name == part.column.name
                and (whole.distinct % 1 == 0).all()
                and (part.distinct < 1e9).all()
            ):
                joined = _stamps(whole.column, whole.values + part.values * 1e-9, "s")
                return [
                    joined,
                    *(other for other in found if other is not whole and other is not part),
                ]
    return found


def _units_that_fit(stamps: _Stamps, span_s: float) -> list[str]:
    fitting = []
    for unit in [stamps.unit] if stamps.unit else _GUESSED_UNITS:
        step_s = np.median(np.diff(stamps.distinct)) * SECONDS[unit]
        if abs(stamps.span * SECONDS[unit] - span_s) <= 0.05 * span_s + min(2 * step_s, 120):
            fitting.append(unit)
    return fitting


def _infer_unit(
    stamps: _Stamps, reference_s: float | None, position_m: Floats | None
) -> tuple[str, str]:
    if reference_s and len(units := _units_that_fit(stamps, reference_s)) == 1:
        return units[0], " (to match the other time column)"
    step = float(np.median(np.diff(stamps.distinct)))
    units = [
        unit
        for unit in _GUESSED_UNITS
        if _SHORTEST_STEP_S[unit] <= step * SECONDS[unit] <= _LONGEST_STEP_S
    ]
    middle = np.median(stamps.distinct)
    for unit in units:
        # Milliseconds since a boot two weeks ago look like Unix seconds with long steps.
        if _UNIX_TIME_S[0] < middle * SECONDS[unit] < _UNIX_TIME_S[1] and (
            unit != "s" or step <= 10
        ):
            return unit, " (Unix time)"
    # Between rows minutes apart, any speed is likely, so speed settles only short steps.
    if len(units) > 1 and position_m is not None and step * SECONDS[units[0]] <= 2:
        speed = typical_speed(stamps.values, position_m)
        units = [unit for unit in units if speed / SECONDS[unit] <= MAX_LIKELY_SPEED_M_S] or units
    if len(units) == 1:
        return units[0], " (the only unit that gives a likely rate)"
    span = stamps.distinct[-1] - stamps.distinct[0]
    options = " or ".join(
        f'"{unit}" (lasting {span * SECONDS[unit]:g} s)' for unit in units or _GUESSED_UNITS
    )
    raise MotionError(
        f"{stamps.column.label} steps by {step:g} and names no unit; set time_unit to {options}"
    )


def typical_speed(time: Floats, position_m: Floats) -> float:
    """The speed that a quarter of the steps exceed, in metres per unit of `time`."""
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(position_m).all(axis=1))
    rows = rows[np.unique(time[rows], return_index=True)[1]]
    if len(rows) < 2:
        return 0.0
    steps_m = np.linalg.norm(np.diff(position_m[rows], axis=0), axis=1)
    return float(np.percentile(steps_m / np.maximum(np.diff(time[rows]), 1e-12), 75))
