"""From a file to a recording."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from thzgym.arrays import Floats
from thzgym.errors import MotionError, ThzgymError
from thzgym.motion.recorded import cleaning, frames, travel
from thzgym.motion.recorded.attitude import Attitudes, read_attitudes
from thzgym.motion.recorded.clock import MAX_LIKELY_SPEED_M_S, read_clock, typical_speed
from thzgym.motion.recorded.files import companion_files, file_version, read_tables
from thzgym.motion.recorded.position import read_positions
from thzgym.motion.recorded.recording import Account, Break, Recording, Series
from thzgym.motion.recorded.station import choose_station
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario.recorded import RecordedMotion
from thzgym.text import printable


def read_recording(settings: RecordedMotion) -> Recording:
    """The whole recording. A file is parsed once per process, until it changes."""
    try:
        if "\0" in settings.file:
            raise MotionError("no file has such a name")
        return _read(settings, tuple(map(file_version, companion_files(settings.file))))
    except OSError as error:
        problem = error.strerror or str(error)
    except ThzgymError as error:
        problem = str(error)
    raise MotionError(printable(f"{settings.file}: {problem}"))


@lru_cache(maxsize=128)  # both nodes of the largest mix
def _read(settings: RecordedMotion, versions: tuple[tuple[Path, int, int], ...]) -> Recording:
    account = Account()
    path, turns, attitudes, position_frame, settings = _read_series(settings, account)
    path = cleaning.without_strays(path, settings.max_gap_s, account)
    start_s, end_s = path.time_s[[0, -1]]
    breaks = cleaning.find_gaps(path.time_s, settings.max_gap_s) + cleaning.find_jumps(path)
    if turns is not None:
        start_s, end_s = max(start_s, turns.time_s[0]), min(end_s, turns.time_s[-1])
        if end_s <= start_s:
            raise MotionError("position and attitude cover different times; set ignore_attitude")
        if (lost_s := np.ptp(path.time_s) - (end_s - start_s)) > 1:
            account.doubts.append(f"left out {lost_s:.3g} s of the path that have no attitude")
        breaks += cleaning.find_gaps(turns.time_s, settings.max_gap_s)
    breaks = sorted(
        {
            Break(kind, _rounded(max(first_s, start_s) - start_s), _rounded(last_s - start_s))
            for kind, first_s, last_s in breaks
            if last_s > start_s and first_s < end_s
        },
        key=lambda found: (found.start_s, found.end_s, found.kind),
    )
    stretches_s = cleaning.stretches_between(breaks, _rounded(end_s - start_s))
    if len(stretches_s) == 0:
        raise MotionError("gaps and jumps leave no stretch of motion; see max_gap_s and time_unit")

    path = cleaning.between_held_fixes(path, account)
    time_s = path.time_s if turns is None else np.union1d(path.time_s, turns.time_s)
    time_s = time_s[(time_s >= start_s) & (time_s <= end_s)]
    position_m = np.column_stack([np.interp(time_s, path.time_s, axis) for axis in path.values.T])
    if position_frame is None:
        position_m[:, :2] -= position_m[0, :2]
    elapsed_s = np.round(time_s - start_s, 6)
    course = travel.course_rad(Series(elapsed_s, position_m), stretches_s)
    if turns is None or attitudes is None:
        account.used["attitude"] = "none: the body is level and faces its direction of travel"
        xyzw = travel.facing_course(elapsed_s, course)
    else:
        frame, assumed = frames.attitude_frame(attitudes, position_frame, settings, account)
        xyzw = _attitudes_at(time_s, turns)
        if attitudes.unlabelled_yaw is not None:
            _refuse_radians(np.interp(time_s, turns.time_s, attitudes.unlabelled_yaw), course)
        if assumed:
            frames.check_against_course(xyzw, frame, course)
        xyzw = frames.mounted(xyzw, frame, settings, account)
    if any(settings.mounting_deg):
        turned = Rotation.from_euler("ZYX", settings.mounting_deg, degrees=True)
        xyzw = (Rotation.from_quat(xyzw) * turned).as_quat()
        account.notes.append(f"turned the array by yaw, pitch, roll {list(settings.mounting_deg)}°")

    trajectory = Trajectory(elapsed_s, position_m, xyzw)
    station_m = np.array(settings.station_m or choose_station(trajectory))
    return Recording(trajectory, turns is not None, tuple(breaks), stretches_s, station_m, account)


def _read_series(
    settings: RecordedMotion, account: Account
) -> tuple[Series, Series | None, Attitudes | None, str | None, RecordedMotion]:
    """Positions and attitudes in order of time, on one clock."""
    table, attitude_table, settings = read_tables(settings, account)
    account.used["time"] = ""  # keeps its place in the account
    positions = read_positions(table, settings, account)
    clock = read_clock(table, settings, positions.enu_m)
    account.used["time"] = clock.description
    origin_s = np.nanmedian(clock.time_s).round()
    time_s = np.round(clock.time_s - origin_s, 6)
    cleaning.refuse_several_paths(table, time_s, positions.enu_m)
    path = Series(time_s, positions.enu_m).select(
        cleaning.usable_rows(time_s, positions.enu_m, account)
    )
    if len(path.time_s) < 2:
        dropped = "".join(
            f"; dropped {count} {reason}" for reason, count in account.dropped.items()
        )
        raise MotionError(f"it needs at least two rows with a time and a position{dropped}")
    if positions.unit_is_assumed and (speed := typical_speed(*path)) > MAX_LIKELY_SPEED_M_S:
        raise MotionError(
            f"read in metres, the path runs at {speed:,.0f} m/s; set length_unit "
            '("m", "cm", "mm" or "ft") and check time_unit'
        )

    attitudes = read_attitudes(attitude_table, settings, account)
    if attitudes is None:
        return path, None, None, positions.frame, settings
    if attitude_table is table:
        rows = cleaning.usable_rows(time_s, attitudes.xyzw, Account())  # counted above
    else:
        time_s = np.round(read_clock(attitude_table, settings, None).time_s - origin_s, 6)
        rows = cleaning.usable_rows(time_s, attitudes.xyzw, account)
    if len(rows) < 2:
        raise MotionError("it needs at least two rows with an attitude, or ignore_attitude")
    if attitudes.unlabelled_yaw is not None:
        attitudes = attitudes._replace(unlabelled_yaw=attitudes.unlabelled_yaw[rows])
    return path, Series(time_s, attitudes.xyzw).select(rows), attitudes, positions.frame, settings


def _rounded(time_s: float) -> float:
    return float(np.round(time_s, 6))


def _attitudes_at(time_s: Floats, turns: Series) -> Floats:
    if np.array_equal(time_s, turns.time_s):
        return turns.values
    return np.asarray(Slerp(turns.time_s, Rotation.from_quat(turns.values))(time_s).as_quat())


def _refuse_radians(yaw: Floats, course_rad: Floats) -> None:
    if travel.follows_course(yaw, course_rad) or travel.follows_course(np.pi / 2 - yaw, course_rad):
        raise MotionError(
            "the yaw names no unit, passes 2π like degrees, and follows the path like radians; "
            'set angle_unit to "deg" or "rad"'
        )
