"""Every source of motion gives a trajectory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation, Slerp

from thzgym.arrays import Floats
from thzgym.errors import MotionError

MAX_COORDINATE_M = 1e9
_QUATERNION_NORM_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False, init=False)
class Trajectory:
    """A trajectory is the keyframes of one node: its position and attitude at some times.

    Between keyframes the node moves in a straight line and turns at a constant rate the short way
    round. Before the first and after the last it stands still, so one keyframe is a fixed node.

    Args:
        time_s: Shape (n,): strictly increasing seconds.
        position_m: Shape (n, 3): east, north and up, in metres.
        attitude_xyzw: Shape (n, 4): unit quaternions from body (forward, left, up) to world, or a
            SciPy `Rotation`. Without it, the body is level and faces east.
    """

    time_s: Floats
    position_m: Floats
    attitude_xyzw: Floats

    def __init__(
        self,
        time_s: ArrayLike,
        position_m: ArrayLike,
        attitude_xyzw: ArrayLike | Rotation | None = None,
    ) -> None:
        times = _finite("time_s", time_s)
        if times.ndim != 1 or len(times) == 0:
            raise MotionError(f"time_s has shape {times.shape}; expected (n,) with n ≥ 1")
        if (times[1:] <= times[:-1]).any():
            raise MotionError("time_s must be strictly increasing")
        if attitude_xyzw is None:
            attitude_xyzw = np.tile([0.0, 0.0, 0.0, 1.0], (len(times), 1))
        elif isinstance(attitude_xyzw, Rotation):
            attitude_xyzw = np.atleast_2d(attitude_xyzw.as_quat())
        positions = _finite("position_m", position_m, (len(times), 3))
        if np.abs(positions).max() > MAX_COORDINATE_M:
            raise MotionError(f"position_m must stay within {MAX_COORDINATE_M:g} m of the origin")
        attitudes = _finite("attitude_xyzw", attitude_xyzw, (len(times), 4))
        norms = np.sqrt(np.einsum("ij,ij->i", attitudes, attitudes))[:, None]
        if np.abs(norms - 1).max() > _QUATERNION_NORM_TOLERANCE:
            raise MotionError("attitude_xyzw must hold unit quaternions")
        _fill(self, times, positions, attitudes / norms)

    @property
    def duration_s(self) -> float:
        """This is the time from the first keyframe to the last."""
        return float(self.time_s[-1] - self.time_s[0])

    def position_at(self, time_s: ArrayLike) -> Floats:
        """Return the positions at some times, in metres, shape (..., 3).

        Args:
            time_s: Seconds, of any shape.
        """
        times = np.asarray(time_s, dtype=float)
        return np.stack([np.interp(times, self.time_s, axis) for axis in self.position_m.T], -1)

    def attitude_at(self, time_s: ArrayLike) -> Rotation:
        """Return the rotations from body to world at some times.

        Args:
            time_s: Seconds: one number, or shape (n,).
        """
        times = np.clip(np.asarray(time_s, dtype=float), self.time_s[0], self.time_s[-1])
        if len(self.time_s) == 1:
            return Rotation.from_quat(np.tile(self.attitude_xyzw[0], (*times.shape, 1)))
        return Slerp(self.time_s, Rotation.from_quat(self.attitude_xyzw.copy()))(times)


def standing(position_m: Sequence[float], yaw_rad: float) -> Trajectory:
    """Return a level node that stands still, without the checks, which would cost too much."""
    attitude_xyzw = 0.0, 0.0, math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
    node = object.__new__(Trajectory)
    _fill(node, np.zeros(1), np.array([position_m]), np.array([attitude_xyzw]))
    return node


def _fill(node: Trajectory, *fields: Floats) -> None:
    for name, values in zip(("time_s", "position_m", "attitude_xyzw"), fields, strict=True):
        values.setflags(write=False)
        object.__setattr__(node, name, values)


def _finite(name: str, values: ArrayLike, shape: tuple[int, int] | None = None) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise MotionError(f"{name} must be an array of numbers: {error}") from None
    if shape is not None and array.shape != shape:
        raise MotionError(f"{name} has shape {array.shape}; expected {shape}")
    if not np.isfinite(array).all():
        raise MotionError(f"{name} holds a value that is not finite")
    return array
