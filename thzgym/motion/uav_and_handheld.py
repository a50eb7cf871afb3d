"""Arrays carried by a drone or by a person, around the origin.

Both follow straight legs with rounded corners, turn to face each new leg, and wobble.
"""

import functools
import math

import numpy as np

from thzgym.arrays import Floats
from thzgym.motion.attitude import from_euler
from thzgym.motion.straight_legs import Region, Vector, draw_legs, point_at, squeezed
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario.motion import UavMotion, WalkSettings

KEYFRAME_S = 0.05

_GRAVITY_M_PER_S2 = 9.81
_DRAG_PER_S = 0.2  # a multirotor leans about 9° into a cruise at 8 m/s
_UAV_CLIMB = 0.3  # the sine of the steepest leg
_WALKER_CORNER_S = 1.5
_TURN_ONSET_S = 0.6
_SWAY_S = 3.0  # the slow part of a wobble


def uav(settings: UavMotion, duration_s: float, rng: np.random.Generator) -> Trajectory:
    """A multirotor, whose thrust points along its acceleration plus gravity and drag."""
    region = Region(settings.range_m, settings.max_elevation_deg, 0.0, settings.max_azimuth_deg)
    sin_elevation = rng.random() * math.sin(math.radians(settings.max_elevation_deg))
    start = point_at(rng.uniform(*settings.range_m), _any_azimuth(settings, rng), sin_elevation)
    # A keyframe more at each end, for the derivatives.
    count = _keyframe_count(duration_s) + 2
    path_m, yaw = _travel(settings, region, start, count, _UAV_CLIMB, settings.corner_s, rng)
    angles = np.array([yaw[1:-1], *_lean(path_m, yaw[1:-1], settings.max_tilt_deg)])
    return _with_wobble(region.clamp(path_m[1:-1]), angles, settings, rng)


def handheld(settings: WalkSettings, duration_s: float, rng: np.random.Generator) -> Trajectory:
    """A device held level, but for its wobble, at one height."""
    height_m = rng.uniform(*settings.height_m)
    nearest_m, farthest_m = (math.sqrt(bound**2 - height_m**2) for bound in settings.range_m)
    ground = Region((nearest_m, farthest_m), max_azimuth_deg=settings.max_azimuth_deg)
    start = point_at(rng.uniform(nearest_m, farthest_m), _any_azimuth(settings, rng), 0.0)
    count = _keyframe_count(duration_s)
    path_m, yaw = _travel(settings, ground, start, count, 0.0, _WALKER_CORNER_S, rng)
    position_m = ground.clamp(path_m)
    position_m[:, 2] = height_m
    angles = np.array([yaw, np.zeros(count), np.zeros(count)])
    return _with_wobble(position_m, angles, settings, rng)


def _any_azimuth(settings: UavMotion | WalkSettings, rng: np.random.Generator) -> float:
    return squeezed(math.tau * rng.random(), settings.max_azimuth_deg)


def _keyframe_count(duration_s: float) -> int:
    return math.ceil(duration_s / KEYFRAME_S) + 1


def _travel(
    settings: UavMotion | WalkSettings,
    region: Region,
    start: Vector,
    count: int,
    climb: float,
    corner_s: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Positions (count, 3) and yaw (count,). A rounded corner may cut outside the region."""
    # Join the path part of the way along, or a short episode would never hold a turn.
    first_s = corner_s / 2 + rng.random() * settings.leg_s[1]
    last_s = first_s + count * KEYFRAME_S + corner_s / 2
    times, corners = draw_legs(settings, region, start, last_s, rng, climb)
    path_m = np.array([_smooth(times, axis, first_s, count, corner_s) for axis in corners.T]).T

    east, north, _ = np.diff(corners, axis=0).T
    heading = np.unwrap(np.arctan2(north, east))
    previous = np.concatenate([heading[:1], heading[:-1]])
    rate = np.radians(rng.uniform(*settings.turn_rate_deg_per_s, len(heading)))
    turn_s = np.abs(heading - previous) / rate + 1e-6
    # A turn that outlasts its leg delays the next one.
    spent_s = np.cumsum(turn_s) - turn_s
    begin_s = spent_s + np.maximum.accumulate(times[:-1] - spent_s)
    turn_times = np.array([begin_s, begin_s + turn_s]).T.ravel()
    turn_yaws = np.array([previous, heading]).T.ravel()
    return path_m, _smooth(turn_times, turn_yaws, first_s, count, _TURN_ONSET_S)


def _smooth(times: Floats, values: Floats, first_s: float, count: int, window_s: float) -> Floats:
    """A piecewise linear function, averaged over a window at each keyframe."""
    window = _window(window_s)
    steps = np.arange(count + len(window) - 1) - len(window) // 2
    return np.convolve(np.interp(first_s + steps * KEYFRAME_S, times, values), window, "valid")


def _lean(path_m: Floats, yaw: Floats, max_tilt_deg: float) -> tuple[Floats, Floats]:
    """Pitch and roll at all keyframes but the first and the last."""
    velocity = (path_m[2:] - path_m[:-2]) / (2 * KEYFRAME_S)
    acceleration = np.diff(path_m, 2, axis=0) / KEYFRAME_S**2
    east, north, _ = (acceleration + _DRAG_PER_S * velocity).T / _GRAVITY_M_PER_S2
    slope = np.hypot(east, north) + 1e-12
    # The flight controller's limit, approached smoothly.
    limit = math.tan(math.radians(max_tilt_deg))
    scale = limit / (slope**4 + limit**4) ** 0.25
    cos, sin = np.cos(yaw) * scale, np.sin(yaw) * scale
    forward, left = east * cos + north * sin, north * cos - east * sin
    return np.arctan(forward), -np.arctan(left / np.sqrt(1 + forward**2))


def _with_wobble(
    position_m: Floats,
    angles: Floats,
    settings: UavMotion | WalkSettings,
    rng: np.random.Generator,
) -> Trajectory:
    count = len(position_m)
    rate = math.radians(rng.uniform(*settings.wobble_deg_per_s))
    noise = wobble_noise(count, rng)
    shake_s, shake_share = rng.uniform(*settings.shake_s), rng.uniform(*settings.shake_share)
    wobble = wobble_of(noise, rate, shake_s, shake_share)
    return Trajectory(np.arange(count) * KEYFRAME_S, position_m, from_euler(angles + wobble))


def wobble_noise(count: int, rng: np.random.Generator) -> Floats:
    """The white noise behind so many keyframes of wobble."""
    return rng.standard_normal((3, count + len(_window(_SWAY_S)) - 1))


def wobble_of(noise: Floats, rate_rad_per_s: float, shake_s: float, shake_share: float) -> Floats:
    """Yaw, pitch and roll (3, keyframes), each with this RMS rate."""
    kernel = _wobble_kernel(round(shake_s, 1), shake_share) * rate_rad_per_s
    return np.array([np.convolve(axis, kernel, "valid") for axis in noise])


@functools.lru_cache(maxsize=64)
def _window(length_s: float) -> Floats:
    window = np.hanning(2 * round(length_s / KEYFRAME_S / 2) + 1)
    return np.asarray(window / window.sum())


@functools.lru_cache(maxsize=8)
def _wobble_kernel(shake_s: float, shake_share: float) -> Floats:
    """Filters unit white noise to an angle whose RMS rate is 1."""

    def with_unit_rate(kernel: Floats) -> Floats:
        return kernel * KEYFRAME_S / float(np.linalg.norm(np.diff(kernel)))

    sway, shake = with_unit_rate(_window(_SWAY_S)), with_unit_rate(_window(shake_s))
    shake = np.pad(shake, (len(sway) - len(shake)) // 2)
    return with_unit_rate((1 - shake_share) * sway + shake_share * shake)
