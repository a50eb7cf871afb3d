"""A path of straight legs that stays within limits of range, elevation and azimuth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thzgym.arrays import Floats
from thzgym.scenario.motion import LegSettings

Vector = tuple[float, float, float]

_TRIES_PER_LENGTH = 24
_LEG_SHARES = (1.0, 0.5, 0.25, 0.125)  # a leg that fits in no direction is cut shorter


@dataclass(frozen=True)
class Region:
    """Where a node may be, with the other node at the origin."""

    range_m: tuple[float, float]
    max_elevation_deg: float = 90.0
    floor_m: float = -math.inf
    max_azimuth_deg: float = 180.0

    def holds(self, start: Vector, step: Vector) -> bool:
        """Whether the whole of a leg lies inside, given that its start does."""
        (x, y, z), (dx, dy, dz) = start, step
        # Along the leg, range² = a·s² + 2b·s + c for s from 0 to 1.
        a, b, c = dx * dx + dy * dy + dz * dz, x * dx + y * dy + z * dz, x * x + y * y + z * z
        if a + 2 * b + c > self.range_m[1] ** 2 or z + dz < self.floor_m:
            return False
        if _lowest(a, b, c) < self.range_m[0] ** 2:
            return False
        if self.max_azimuth_deg < 180:
            first, last = math.atan2(y, x), math.atan2(y + dy, x + dx)
            passes_behind = abs(last - first) > math.pi
            if passes_behind or abs(last) > math.radians(self.max_azimuth_deg):
                return False
        # The elevation is within its limit where sin²(limit)·range² − z² ≥ 0.
        k = math.sin(math.radians(self.max_elevation_deg)) ** 2
        return _lowest(k * a - dz * dz, k * b - z * dz, k * c - z * z) >= 0

    def clamp(self, position_m: Floats) -> Floats:
        """Positions (n, 3) moved to the edge where they lie outside."""
        x, y, z = position_m.T
        level_m = np.hypot(x, y)
        highest_m = level_m * math.tan(math.radians(self.max_elevation_deg))
        z = np.clip(z, -highest_m, highest_m)
        range_m = np.hypot(level_m, z)
        scale = np.clip(range_m, *self.range_m) / range_m
        return np.stack([x * scale, y * scale, z * scale], axis=1)


def draw_legs(
    settings: LegSettings,
    region: Region,
    start: Vector,
    duration_s: float,
    rng: np.random.Generator,
    climb: float = 1.0,
) -> tuple[Floats, Floats]:
    """The times (n,) and positions (n, 3) of the corners, from time 0 to `duration_s` or later.

    With `climb` = 1 every direction that fits is equally likely; with 0 the legs are level.
    """
    uniforms = _uniforms(rng)
    times, corners = [0.0], [start]
    while times[-1] < duration_s:
        speed = _within(settings.speed_m_per_s, next(uniforms))
        leg_s = _within(settings.leg_s, next(uniforms))
        x, y, z = corners[-1]
        share, (dx, dy, dz) = _fit_leg(region, corners[-1], speed * leg_s, climb, uniforms)
        times.append(times[-1] + share * leg_s)
        corners.append((x + dx, y + dy, z + dz))
    return np.array(times), np.array(corners)


def squeezed(azimuth: float, max_azimuth_deg: float) -> float:
    """Map an azimuth that is uniform round the circle to one that is uniform within a limit."""
    return azimuth - (1 - max_azimuth_deg / 180) * math.remainder(azimuth, math.tau)


def point_at(range_m: float, azimuth: float, sin_elevation: float) -> Vector:
    """East, north and up of a range and a direction (radians)."""
    level_m = range_m * math.sqrt(1 - sin_elevation**2)
    return level_m * math.cos(azimuth), level_m * math.sin(azimuth), range_m * sin_elevation


def _fit_leg(
    region: Region, start: Vector, length_m: float, climb: float, uniforms: Iterator[float]
) -> tuple[float, Vector]:
    for share in _LEG_SHARES:
        for _ in range(_TRIES_PER_LENGTH):
            azimuth, rise = math.tau * next(uniforms), climb * (2 * next(uniforms) - 1)
            step = point_at(share * length_m, azimuth, rise)
            if region.holds(start, step):
                return share, step
    return 1.0, (0.0, 0.0, 0.0)  # boxed in: wait for a slower or shorter leg


def _lowest(a: float, b: float, c: float) -> float:
    """The lower of a·s² + 2b·s + c at s = 1 and at a minimum between 0 and 1."""
    return c - b * b / a if 0 < -b < a else a + 2 * b + c


def _within(bounds: tuple[float, float], share: float) -> float:
    return bounds[0] + share * (bounds[1] - bounds[0])


def _uniforms(rng: np.random.Generator) -> Iterator[float]:
    """Draws in blocks, as one call for each number would cost more than the rest of a reset."""
    while True:
        yield from rng.random(128).tolist()
