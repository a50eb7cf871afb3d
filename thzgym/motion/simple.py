"""Motion without rotation: a fixed node, a random pose and the paper's flight."""

import functools
import math

import numpy as np

from thzgym.motion.attitude import from_euler
from thzgym.motion.straight_legs import Region, Vector, draw_legs, point_at, squeezed
from thzgym.motion.trajectory import Trajectory, standing
from thzgym.scenario.motion import FixedMotion, FlightMotion, RandomPoseMotion


@functools.lru_cache(maxsize=64)
def fixed(settings: FixedMotion) -> Trajectory:
    """One keyframe."""
    angles = np.radians([[settings.yaw_deg], [settings.pitch_deg], [settings.roll_deg]])
    return Trajectory([0.0], [settings.position_m], from_euler(angles))


def random_pose(settings: RandomPoseMotion, rng: np.random.Generator) -> Trajectory:
    """One keyframe, uniform over the band of the sphere around the origin, with any yaw."""
    azimuth, yaw = rng.uniform(-math.pi, math.pi), rng.uniform(-math.pi, math.pi)
    azimuth = squeezed(azimuth, settings.max_azimuth_deg)
    sin_elevation = rng.uniform(-1, 1) * math.sin(math.radians(settings.max_elevation_deg))
    return standing(point_at(rng.uniform(*settings.range_m), azimuth, sin_elevation), yaw)


def flight(
    settings: FlightMotion, start: Vector, duration_s: float, rng: np.random.Generator
) -> Trajectory:
    """Straight legs around the origin, level and facing east throughout."""
    region = Region(
        settings.range_m, settings.max_elevation_deg, -math.inf, settings.max_azimuth_deg
    )
    return Trajectory(*draw_legs(settings, region, start, duration_s, rng))
