"""The time of each row depends on which column holds it, and in what unit."""

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.clock.dates import holds_dates
from thzgym.motion.recorded.clock.stamps import Stamps, read_stamps
from thzgym.motion.recorded.columns.choosing import NEARLY_EMPTY, filled
from thzgym.motion.recorded.columns.headers import Column, find_columns, listed
from thzgym.motion.recorded.columns.matching import columns_of
from thzgym.motion.recorded.columns.table import Table
from thzgym.motion.recorded.columns.units import SECONDS, Unit
from thzgym.motion.recorded.recording import Account, steps_of
from thzgym.scenario.recorded import RecordedMotion

MAX_LIKELY_SPEED_M_S = 350.0
_TICKS = "100ns"
_SHORTEST_STEP_S = {"s": 1e-4, "ms": 9e-4, "us": 9e-4, _TICKS: 9e-4, "ns": 9e-4}
_LONGEST_STEP_S = 300.0
_MIN_STEP_S = 1e-5  # stamps are kept to the microsecond
_UNIX_TIME_S = (9e8, 4e9)  # 1998 to 2096
# The units in which each epoch is used, and the seconds from it to 1970.
_EPOCHS = {
    "Unix time": (("s", "ms", "us", "ns"), 0),
    ".NET ticks": ((_TICKS,), 62_135_596_800),
    "Windows file time": ((_TICKS,), 11_644_473_600),
}


def read_clock(
    table: Table, settings: RecordedMotion, position_m: Floats | None, account: Account
) -> tuple[Floats, str]:
    """Return each row's time or NaN, and how it was read. The positions help to rule out units."""
    candidates = table.candidates
    frames = columns_of(filled(table, candidates.frame_number))
    if settings.time_column is not None:
        columns = find_columns(table.columns, [settings.time_column], "time_column")
    elif frames and settings.frame_rate_hz:
        columns = frames
    else:
        columns = (
            columns_of(filled(table, candidates.time))
            or columns_of(filled(table, candidates.lesser_time))
            or frames
            or columns_of(candidates.time)
        )
    if not columns and settings.frame_rate_hz:
        rows = np.arange(len(table.row_numbers))
        return rows / settings.frame_rate_hz, f"{settings.frame_rate_hz:g} rows a second"
    if not columns:
        raise MotionError(
            f"found no time among {listed(table.columns)}; set time_column, or frame_rate_hz if "
            "the rows are evenly spaced"
        )
    counts = settings.frame_rate_hz or (columns[0] in frames and not settings.time_unit)
    if counts and not any(holds_dates(table, column) for column in columns):
        return _from_frames(table, columns[0], settings.frame_rate_hz or table.frame_rate_hz)
    if not (found := read_stamps(table, columns, settings)):
        raise MotionError(
            f"it needs at least two different stamps, and {listed(columns)} holds fewer; "
            "if the time is elsewhere, set time_column"
        )
    return _from_stamps(found, position_m, account)


def _from_stamps(
    found: list[Stamps], position_m: Floats | None, account: Account
) -> tuple[Floats, str]:
    # Of clocks that agree, the finest is best.
    best = max(found, key=lambda stamps: (len(stamps.distinct), stamps.unit is not None))
    reference_s = next((stamps.span * stamps.unit.size for stamps in found if stamps.unit), None)
    unit = best.unit or _infer_unit(best, reference_s, position_m, account)
    fewest_rows = NEARLY_EMPTY * np.isfinite(best.values).sum()
    for other in found:
        is_nearly_empty = np.isfinite(other.values).sum() < fewest_rows
        if not (is_nearly_empty or _units_that_fit(other, best.span * unit.size)):
            raise MotionError(
                f"the time could be {best.column.label} or {other.column.label}, which disagree; "
                "set time_column"
            )
    if best.step * unit.size < _MIN_STEP_S:
        raise MotionError(
            f"read {unit.name}, {best.column.label} steps by less than {_MIN_STEP_S:g} s; "
            "set time_unit"
        )
    return best.values * unit.size, f"{best.column.label} {unit.name}"


def _units_that_fit(stamps: Stamps, span_s: float) -> list[Unit]:
    units = [stamps.unit] if stamps.unit else [Unit(u, SECONDS[u]) for u in _SHORTEST_STEP_S]
    return [
        unit
        for unit in units
        if abs(stamps.span * unit.size - span_s)
        <= 0.05 * span_s + min(2 * stamps.step * unit.size, 120)
    ]


def _infer_unit(
    stamps: Stamps, reference_s: float | None, position_m: Floats | None, account: Account
) -> Unit:
    def unit(name: str, reason: str) -> Unit:
        return Unit(f"in {name} ({reason})", SECONDS[name])

    def options(units: list[str]) -> str:
        span = stamps.distinct[-1] - stamps.distinct[0]
        return " or ".join(f'"{name}" (lasting {span * SECONDS[name]:g} s)' for name in units)

    if reference_s and len(fitting := _units_that_fit(stamps, reference_s)) == 1:
        return unit(fitting[0].name, "to match the other time column")
    step, middle = stamps.step, np.median(stamps.distinct)
    units = [
        name
        for name, shortest_s in _SHORTEST_STEP_S.items()
        if shortest_s <= step * SECONDS[name] <= _LONGEST_STEP_S
    ]
    for epoch, (usual_units, offset_s) in _EPOCHS.items():
        for name in set(units) & set(usual_units):
            is_today = _UNIX_TIME_S[0] < middle * SECONDS[name] - offset_s < _UNIX_TIME_S[1]
            # Milliseconds since a boot two weeks ago look like Unix seconds with long steps.
            if is_today and (name != "s" or step <= 10):
                return unit(name, epoch)
    # Between rows minutes apart, any speed is likely, so speed settles only short steps.
    if len(units) > 1 and position_m is not None and step * SECONDS[units[0]] <= 2:
        speed = typical_speed(stamps.values, position_m)
        units = [name for name in units if speed / SECONDS[name] <= MAX_LIKELY_SPEED_M_S] or units
    unlabelled = f"{stamps.column.label} steps by {step:g} and names no unit"
    # Ticks are rare, so beside one usual unit they earn a warning and not a question.
    if len(usual := [name for name in units if name != _TICKS]) != 1:
        frames = ", or frame_rate_hz if it counts frames" * (step == 1)
        choices = options(units or list(_SHORTEST_STEP_S))
        raise MotionError(f"{unlabelled}; set time_unit to {choices}{frames}")
    if _TICKS in units and step * SECONDS[_TICKS] <= 1:
        account.doubts.append(
            f"{unlabelled}, and was read in {usual[0]}; set time_unit to {options(units)}"
        )
    return unit(usual[0], "the likeliest for its rate")


def typical_speed(time: Floats, position_m: Floats) -> float:
    """Return the speed that a quarter of the steps exceed, in metres per unit of `time`."""
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(position_m).all(axis=1))
    rows = rows[np.unique(time[rows], return_index=True)[1]]
    speeds = steps_of(position_m[rows]) / np.maximum(np.diff(time[rows]), 1e-12)
    return float(np.percentile(speeds, 75)) if len(speeds) else 0.0


def _from_frames(table: Table, column: Column, rate_hz: float | None) -> tuple[Floats, str]:
    if rate_hz is None:
        raise MotionError(f"{column.label} counts frames, at no stated rate; set frame_rate_hz")
    if ((numbers := table.numbers(column)) % 1 > 0).any():
        raise MotionError(
            f"{column.label} holds fractions, so it counts no frames; set time_column or "
            "time_unit, and leave frame_rate_hz out"
        )
    return numbers / rate_hz, f"{column.label} as frames, {rate_hz:g} a second"
