"""The trajectories of both nodes, from their settings."""

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion import simple, uav_and_handheld
from thzgym.motion.custom import custom
from thzgym.motion.headset import headset
from thzgym.motion.trajectory import Trajectory
from thzgym.motion.windows import Wanted, Window
from thzgym.scenario.model import Situation
from thzgym.scenario.motion import (
    MIN_RANGE_M,
    CustomMotion,
    FixedMotion,
    FlightMotion,
    HandheldMotion,
    HeadsetMotion,
    Motion,
    RandomPoseMotion,
    RelativeMotion,
    UavMotion,
)
from thzgym.scenario.recorded import RecordedMotion


def move_nodes(
    situation: Situation,
    wanted: Wanted,
    alice_rng: np.random.Generator,
    bob_rng: np.random.Generator,
) -> tuple[Trajectory, Trajectory, tuple[Window, ...]]:
    """Alice's and Bob's trajectories, and the windows of those that are recorded, Bob's first.

    A synthetic motion is laid out around the other node, and travels with it if that one moves.
    Where both are synthetic, Alice's is laid out around the origin.
    """
    windows: list[Window] = []

    def move(node: Motion, other: Motion, rng: np.random.Generator) -> Trajectory:
        if not isinstance(node, RecordedMotion):
            return _synthetic(node, other, wanted.duration_s, rng)
        from thzgym.motion.recorded.window import draw_recorded  # the readers are slow to load

        motion, window = draw_recorded(node, wanted, rng)
        windows.insert(0, window)
        return motion

    alice = move(situation.alice, situation.bob, alice_rng)
    bob = move(situation.bob, situation.alice, bob_rng)
    if isinstance(situation.bob, RelativeMotion):
        bob = _around(alice, bob)
    elif isinstance(situation.alice, RelativeMotion):
        alice = _around(bob, alice)
    else:
        _require_distance(alice, bob)
    return alice, bob, tuple(windows)


def _synthetic(
    node: FixedMotion | RelativeMotion | CustomMotion,
    other: Motion,
    duration_s: float,
    rng: np.random.Generator,
) -> Trajectory:
    match node:
        case FixedMotion():
            return simple.fixed(node)
        case RandomPoseMotion():
            return simple.random_pose(node, rng)
        case FlightMotion():
            x, y, z = node.position_m
            x0, y0, z0 = other.position_m if isinstance(other, FixedMotion) else (0.0, 0.0, 0.0)
            return simple.flight(node, (x - x0, y - y0, z - z0), duration_s, rng)
        case UavMotion():
            return uav_and_handheld.uav(node, duration_s, rng)
        case HandheldMotion():
            return uav_and_handheld.handheld(node, duration_s, rng)
        case HeadsetMotion():
            return headset(node, duration_s, rng)
        case CustomMotion():
            return custom(node, duration_s, rng)


def _around(centre: Trajectory, offset: Trajectory) -> Trajectory:
    if not centre.position_m.any():
        return offset
    if len(centre.time_s) == 1:
        position_m = offset.position_m + centre.position_m
        return Trajectory(offset.time_s, position_m, offset.attitude_xyzw)
    # Rounding merges keyframes that differ only in their last bits.
    times = np.unique(np.concatenate([centre.time_s, offset.time_s]).round(9))
    position_m = centre.position_at(times) + offset.position_at(times)
    return Trajectory(times, position_m, offset.attitude_at(times))


def _require_distance(alice: Trajectory, bob: Trajectory) -> None:
    times = np.concatenate([alice.time_s, bob.time_s])
    range_m = np.linalg.norm(bob.position_at(times) - alice.position_at(times), axis=1)
    if range_m.min() < MIN_RANGE_M:
        raise MotionError(
            f"alice and bob meet {times[range_m.argmin()]:g} s into the episode; "
            f"keep them at least {MIN_RANGE_M} m apart"
        )
