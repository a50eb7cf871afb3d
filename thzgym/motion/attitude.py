"""Quaternions for synthetic motion. SciPy's `Rotation` would cost more than the rest of a reset."""

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats


def from_euler(yaw_pitch_roll: ArrayLike) -> Floats:
    """Quaternions (n, 4) of angles (3, n) in radians, as `Rotation.from_euler("ZYX", ...)`."""
    half = 0.5 * np.asarray(yaw_pitch_roll, dtype=float)
    (cy, cp, cr), (sy, sp, sr) = np.cos(half), np.sin(half)
    cc, cs, sc, ss = cy * cp, cy * sp, sy * cp, sy * sp
    return np.array([cc * sr - ss * cr, cs * cr + sc * sr, sc * cr - cs * sr, cc * cr + ss * sr]).T


def turned(attitude_xyzw: Floats, angle: float) -> Floats:
    """Attitudes (n, 4) after a turn about the body's own vertical, in radians."""
    x, y, z, w = attitude_xyzw.T
    c, s = np.cos(angle / 2), np.sin(angle / 2)
    return np.array([c * x + s * y, c * y - s * x, c * z + s * w, c * w - s * z]).T


def up_axis(attitude_xyzw: Floats) -> Floats:
    """The body's vertical in world axes, (n, 3)."""
    x, y, z, w = attitude_xyzw.T
    return np.array([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)]).T
