"""An episode plays one window of a recording."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError, ScenarioWarning
from thzgym.files import errors_prefixed
from thzgym.motion.recorded.reader import read_recording
from thzgym.motion.trajectory import Trajectory
from thzgym.motion.windows import SAME_TIME_S, Wanted, Window, choose_window, split_stretches
from thzgym.scenario.recorded import RecordedMotion
from thzgym.text import printable


def recorded_trajectory(
    settings: RecordedMotion, duration_s: float, rng: np.random.Generator
) -> Trajectory:
    """Return a window without breaks, with time from 0 and the station at the origin.

    It comes from anywhere in the file; `make_world` keeps to one split. If no stretch lasts
    `duration_s`, the window is the longest stretch, with a warning.

    Args:
        settings: The file, and how to read it.
        duration_s: The window's length, in seconds.
        rng: Draws its start.
    """
    return draw_recorded(settings, Wanted(duration_s, "test", (0, 0, 1)), rng)[0]


def draw_recorded(
    settings: RecordedMotion, wanted: Wanted, rng: np.random.Generator
) -> tuple[Trajectory, Window]:
    """Draw a window from one split, and return it with the seconds of the file that it holds."""
    recording = read_recording(settings)
    doubts = list(recording.account.doubts)
    with errors_prefixed(settings.file, MotionError):
        by_split = split_stretches(recording.stretches_s, wanted.shares)
        start_s, length_s = choose_window(by_split, wanted, settings.start_s, rng, doubts)
    for doubt in doubts:
        warnings.warn(printable(f"{settings.file}: {doubt}"), ScenarioWarning, stacklevel=1)

    whole = recording.trajectory
    first, last = np.searchsorted(
        whole.time_s, [start_s + SAME_TIME_S, start_s + length_s - SAME_TIME_S]
    )
    start_m, start_xyzw = _pose_at(whole, start_s)
    end_m, end_xyzw = _pose_at(whole, start_s + length_s)
    motion = Trajectory(
        np.concatenate([[0.0], whole.time_s[first:last] - start_s, [length_s]]),
        np.vstack([start_m, whole.position_m[first:last], end_m]) - recording.station_m,
        np.vstack([start_xyzw, whole.attitude_xyzw[first:last], end_xyzw]),
    )
    return motion, Window(settings.file, start_s, start_s + length_s)


def _pose_at(whole: Trajectory, time_s: float) -> tuple[Floats, Floats]:
    """Interpolate a pose from two keyframes, at a cost that does not grow with the recording."""
    after = int(np.clip(np.searchsorted(whole.time_s, time_s), 1, len(whole.time_s) - 1))
    before_s, after_s = whole.time_s[after - 1 : after + 1]
    share = (time_s - before_s) / (after_s - before_s)
    before_m, after_m = whole.position_m[after - 1 : after + 1]
    first, second = (
        Rotation.from_quat(q.copy()) for q in whole.attitude_xyzw[after - 1 : after + 1]
    )
    attitude = first * (first.inv() * second) ** share
    return before_m + share * (after_m - before_m), attitude.as_quat()
