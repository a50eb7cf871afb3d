"""One episode's window of a recording."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError, ScenarioWarning
from thzgym.files import blaming
from thzgym.motion.recorded.reader import read_recording
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario.recorded import RecordedMotion
from thzgym.text import printable

_SAME_TIME_S = 1e-9


def recorded_trajectory(
    settings: RecordedMotion, duration_s: float, rng: np.random.Generator
) -> Trajectory:
    """A window without breaks, with time from 0 and the station at the origin.

    If no stretch lasts `duration_s`, the window is the longest stretch, with a warning.

    Args:
        settings: The file, and how to read it.
        duration_s: The window's length, in seconds.
        rng: Draws its start.
    """
    recording = read_recording(settings)
    doubts = list(recording.account.doubts)
    with blaming(settings.file, MotionError):
        stretches_s = recording.stretches_s
        start_s, length_s = choose_window(stretches_s, duration_s, settings.start_s, rng, doubts)
    for doubt in doubts:
        warnings.warn(printable(f"{settings.file}: {doubt}"), ScenarioWarning, stacklevel=1)

    whole = recording.trajectory
    first, last = np.searchsorted(
        whole.time_s, [start_s + _SAME_TIME_S, start_s + length_s - _SAME_TIME_S]
    )
    start_m, start_xyzw = _pose_at(whole, start_s)
    end_m, end_xyzw = _pose_at(whole, start_s + length_s)
    return Trajectory(
        np.concatenate([[0.0], whole.time_s[first:last] - start_s, [length_s]]),
        np.vstack([start_m, whole.position_m[first:last], end_m]) - recording.station_m,
        np.vstack([start_xyzw, whole.attitude_xyzw[first:last], end_xyzw]),
    )


def choose_window(
    stretches_s: Floats,
    duration_s: float,
    start_s: float | None,
    rng: np.random.Generator,
    doubts: list[str],
) -> tuple[float, float]:
    """The start, drawn unless it is given, and the length. A short one is added to the doubts."""
    if start_s is None:
        start_s, length_s = _draw_window(stretches_s, duration_s, rng)
    else:
        length_s = min(duration_s, _time_to_next_break(stretches_s, start_s))
    if length_s < duration_s - _SAME_TIME_S:
        doubts.append(f"episodes end after {length_s:.4g} s, as it runs no longer without a break")
    return start_s, length_s


def _draw_window(
    stretches_s: Floats, duration_s: float, rng: np.random.Generator
) -> tuple[float, float]:
    """Every start from which the window fits is equally likely."""
    lengths_s = stretches_s[:, 1] - stretches_s[:, 0]
    length_s = min(duration_s, float(lengths_s.max()))
    fitting = np.flatnonzero(lengths_s >= length_s)
    slack_s = lengths_s[fitting] - length_s
    weights = slack_s + _SAME_TIME_S  # a stretch that fits exactly has no slack
    chosen = rng.choice(len(fitting), p=weights / weights.sum())
    return float(stretches_s[fitting[chosen], 0] + rng.random() * slack_s[chosen]), length_s


def _time_to_next_break(stretches_s: Floats, start_s: float) -> float:
    starts_s, ends_s = stretches_s.T
    inside = (starts_s <= start_s) & (start_s < ends_s)
    if not inside.any():
        spans = ", ".join(f"{a:g} to {b:g} s" for a, b in stretches_s[:8])
        raise MotionError(f"start_s = {start_s:g} is outside its unbroken stretches, {spans}")
    return float(ends_s[inside][0] - start_s)


def _pose_at(whole: Trajectory, time_s: float) -> tuple[Floats, Floats]:
    """Uses two keyframes only, so that the cost does not grow with the recording."""
    after = int(np.clip(np.searchsorted(whole.time_s, time_s), 1, len(whole.time_s) - 1))
    before_s, after_s = whole.time_s[after - 1 : after + 1]
    share = (time_s - before_s) / (after_s - before_s)
    before_m, after_m = whole.position_m[after - 1 : after + 1]
    first, second = (
        Rotation.from_quat(q.copy()) for q in whole.attitude_xyzw[after - 1 : after + 1]
    )
    attitude = first * (first.inv() * second) ** share
    return before_m + share * (after_m - before_m), attitude.as_quat()
