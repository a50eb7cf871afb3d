"""A recording without an attitude faces its direction of travel."""

import numpy as np

from thzgym.arrays import Floats
from thzgym.motion.recorded.recording import Series

_BASELINE_S = 1.0
_STANDING_M_S = (0.02, 0.5)  # the least and the most that counts as standing still


def course_rad(path: Series, stretches_s: Floats) -> Floats:
    """Return each row's course, anticlockwise from east; NaN while the body stands or hovers."""
    time_s = path.time_s
    stretch = np.maximum(np.searchsorted(stretches_s[:, 0], time_s, side="right") - 1, 0)
    start_s, end_s = stretches_s[stretch].T
    # A baseline of one row would turn the noise of the fixes into spinning.
    before_s = np.clip(time_s - _BASELINE_S / 2, start_s, end_s)
    after_s = np.clip(time_s + _BASELINE_S / 2, start_s, end_s)
    east_m, north_m = (
        np.interp(after_s, time_s, axis) - np.interp(before_s, time_s, axis)
        for axis in path.values.T[:2]
    )
    speed = np.hypot(east_m, north_m) / np.maximum(after_s - before_s, 1e-9)
    moving = speed > np.clip(0.25 * np.percentile(speed, 90), *_STANDING_M_S)
    return np.where(moving, np.arctan2(north_m, east_m), np.nan)


def facing_course(time_s: Floats, course: Floats) -> Floats:
    """Return level attitudes along the course. A standing body turns to where it goes next."""
    moving = ~np.isnan(course)
    yaw = np.zeros(len(time_s))
    if moving.any():
        yaw = np.interp(time_s, time_s[moving], np.unwrap(course[moving]))
    zeros = np.zeros(len(yaw))
    return np.column_stack([zeros, zeros, np.sin(yaw / 2), np.cos(yaw / 2)])


def follows_course(yaw_rad: Floats, course: Floats) -> bool:
    """Return whether a yaw keeps to a course that turns enough for this to be no accident."""
    moving = ~np.isnan(course) & ~np.isnan(yaw_rad)
    if moving.sum() < 10 or abs(np.exp(1j * course[moving]).mean()) > 0.95:
        return False
    return bool(np.cos(yaw_rad[moving] - course[moving]).mean() > 0.9)
