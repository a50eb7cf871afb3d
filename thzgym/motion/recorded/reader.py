"""The reader takes a file through every stage, and returns a recording."""

from functools import lru_cache

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.files import Version, errors_prefixed
from thzgym.motion.recorded.formats.files import companion_files, file_version
from thzgym.motion.recorded.frames import axes, mounting, travel
from thzgym.motion.recorded.frames.attitude import Attitudes
from thzgym.motion.recorded.placing import cleaning
from thzgym.motion.recorded.placing.station import choose_station
from thzgym.motion.recorded.recording import Account, Break, Recording, Series
from thzgym.motion.recorded.streams import Turns, read_streams
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario.recorded import RecordedMotion


def read_recording(settings: RecordedMotion) -> Recording:
    """Return the whole recording. A file is parsed once per process, until it changes.

    Args:
        settings: The file, and how to read it.
    """
    with errors_prefixed(settings.file, MotionError):
        return _read(settings, tuple(map(file_version, companion_files(settings.file))))


@lru_cache(maxsize=128)  # both nodes of the largest mix
def _read(settings: RecordedMotion, versions: tuple[Version, ...]) -> Recording:
    account = Account()
    streams = read_streams(settings, account)
    path, turns = streams.path, streams.turns
    breaks = cleaning.find_gaps(path.time_s, settings.max_gap_s) + cleaning.find_jumps(path)
    breaks += streams.marked_breaks
    path = cleaning.between_held_fixes(path, breaks, account)
    time_s = path.time_s
    if turns is not None:
        breaks += cleaning.find_gaps(turns.time_s, settings.max_gap_s)
        time_s = _shared_stamps(path.time_s, turns.time_s, account)
    position_m = np.column_stack([np.interp(time_s, path.time_s, axis) for axis in path.values.T])
    if streams.position_frame is None:
        position_m[:, :2] -= position_m[0, :2]

    elapsed_s = np.round(time_s - time_s[0], 6)
    breaks = _from_start(breaks, time_s[0], time_s[-1])
    stretches_s = cleaning.stretches_between(breaks, elapsed_s[-1])
    if len(stretches_s) == 0:
        raise MotionError("gaps and jumps leave no stretch of motion; see max_gap_s and time_unit")

    path, settings = Series(elapsed_s, position_m), streams.settings
    course_rad = travel.course_rad(path, stretches_s)
    attitudes = _attitudes_at(time_s, turns, course_rad) if turns else None
    if attitudes is None:
        account.used["attitude"] = "none: the body is level and faces its direction of travel"
        xyzw = travel.facing_course(time_s, course_rad)
    else:
        frame = mounting.attitude_frame(attitudes, streams.position_frame, settings, account)
        xyzw = mounting.mounted(attitudes, frame, settings, account)
    motion = path, stretches_s, attitudes, streams.position_frame, streams.frame_is_assumed
    axes.question_frames(axes.Motion(*motion), settings, account)
    if any(settings.mounting_deg):
        turned = Rotation.from_euler("ZYX", settings.mounting_deg, degrees=True)
        xyzw = (Rotation.from_quat(xyzw) * turned).as_quat()
        account.notes.append(f"turned the array by yaw, pitch, roll {list(settings.mounting_deg)}°")
    trajectory = Trajectory(elapsed_s, position_m, xyzw)
    station_m = np.array(settings.station_m or choose_station(trajectory))
    return Recording(trajectory, turns is not None, tuple(breaks), stretches_s, station_m, account)


def _shared_stamps(path_s: Floats, turns_s: Floats, account: Account) -> Floats:
    """Return the stamps of both series, for as long as both run."""
    start_s, end_s = max(path_s[0], turns_s[0]), min(path_s[-1], turns_s[-1])
    if end_s <= start_s:
        raise MotionError("position and attitude cover different times; set ignore_attitude")
    if (lost_s := np.ptp(path_s) - (end_s - start_s)) > 1:
        account.doubts.append(f"left out {lost_s:.3g} s of the path that have no attitude")
    time_s: Floats = np.union1d(path_s, turns_s)
    return np.extract((time_s >= start_s) & (time_s <= end_s), time_s)


def _from_start(breaks: list[Break], start_s: float, end_s: float) -> list[Break]:
    """Return the breaks between two times, in order, with time counted from the first."""
    shifted = {
        Break(kind, *np.round(np.clip(span_s, start_s, end_s) - start_s, 6).tolist())
        for kind, *span_s in breaks
        if span_s[1] > start_s and span_s[0] < end_s
    }
    return sorted(shifted, key=lambda found: (found.start_s, found.end_s, found.kind))


def _attitudes_at(time_s: Floats, turns: Turns, course_rad: Floats) -> Attitudes:
    turns_s, attitudes = turns
    if attitudes.unlabelled_yaw is not None:
        _refuse_radians(np.interp(time_s, turns_s, attitudes.unlabelled_yaw), course_rad)
    if np.array_equal(time_s, turns_s):
        return attitudes
    xyzw = Slerp(turns_s, Rotation.from_quat(attitudes.xyzw))(time_s).as_quat()
    return attitudes._replace(xyzw=xyzw)


def _refuse_radians(yaw: Floats, course_rad: Floats) -> None:
    if travel.follows_course(yaw, course_rad) or travel.follows_course(np.pi / 2 - yaw, course_rad):
        raise MotionError(
            "the yaw names no unit, passes 2π like degrees, and follows the path like radians; "
            'set angle_unit to "rad" or "deg"'
        )
