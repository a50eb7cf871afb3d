"""The station is placed where it can see most of the path that is played."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.motion.trajectory import Trajectory

COVERAGE_DEG = 45.0  # above and below each node's horizon
_MARGIN_DEG = 5.0
_MIN_RANGE_M = 2.0
_SAMPLED_ROWS = 1000


class Site(NamedTuple):
    """A site is where the station stands for stretches that lie together, and what it sees."""

    station_m: Floats
    range_m: Floats  # the least and the most
    in_coverage: float  # the share of the keyframes at which both nodes cover each other
    stretches: int


SiteAt = Callable[[float | None], Site]  # None stands for the longest stretch


def find_sites(
    trajectory: Trajectory, stretches_s: Floats, station_m: tuple[float, ...] | None
) -> SiteAt:
    """Return what gives the site of a moment: its stretch, and all stretches that lie near."""
    time_s, position_m = trajectory.time_s, trajectory.position_m
    parts = [slice(start, end + 1) for start, end in time_s.searchsorted(stretches_s - 1e-7)]
    boxes_m = np.array([(position_m[part].min(0), position_m[part].max(0)) for part in parts])

    @cache
    def site_of(members: tuple[int, ...]) -> Site:
        rows = np.r_[tuple(parts[member] for member in members)]
        sample = rows[:: len(rows) // _SAMPLED_ROWS + 1]
        up = Rotation.from_quat(trajectory.attitude_xyzw[sample]).apply([0.0, 0.0, 1.0])
        # Between sparse keyframes the path may pass closer than at any of them.
        from_s, to_s = stretches_s[list(members)].T
        times_s = np.linspace(from_s, to_s, _SAMPLED_ROWS // len(members) + 2)
        passes_m, seen_m = trajectory.position_at(times_s.ravel()), position_m[sample]
        spot = np.array(station_m or _choose(boxes_m[list(members)], passes_m, seen_m, up))
        ranges_m = np.linalg.norm(position_m[rows] - spot, axis=1)
        seen = _seen(seen_m - spot, up, COVERAGE_DEG)
        return Site(spot, np.percentile(ranges_m, [0, 100]), seen, len(members))

    @cache
    def site_near(stretch: int) -> Site:
        near, before = [stretch], 0
        while len(near) > before:
            low, high, clearance_m = _around(boxes_m[near])
            apart_m = np.maximum(boxes_m[:, 0] - high, low - boxes_m[:, 1]).max(axis=1)
            before, near = len(near), np.flatnonzero(apart_m <= clearance_m).tolist()
        return site_of(tuple(near))

    longest, starts_s = int(np.diff(stretches_s).argmax()), stretches_s[1:, 0] - 1e-7
    return lambda at_s: site_near(longest if at_s is None else int(starts_s.searchsorted(at_s)))


def _around(boxes_m: Floats) -> tuple[Floats, Floats, float]:
    """Return the corners of the box around these boxes, and how far the station keeps clear."""
    low, high = boxes_m.min(axis=(0, 1)), boxes_m.max(axis=(0, 1))
    return low, high, max(_MIN_RANGE_M, float(np.linalg.norm(high - low)) / 8)


def _choose(boxes_m: Floats, passes_m: Floats, position_m: Floats, up: Floats) -> Floats:
    """Return the spot that keeps most of the path in both nodes' coverage, and the path near it."""
    low, high, clearance_m = _around(boxes_m)
    centre, radius_m = (low + high) / 2, float(np.linalg.norm(high - low)) / 2
    spots: dict[tuple[float, ...], Floats] = {}
    for height_m, reach, bearing in itertools.product(
        (low[2], centre[2]), (0.4, 0.7, 1.01, 1.5, 2.5), np.radians(np.arange(0, 360, 30))
    ):
        away_m = reach * (radius_m + clearance_m) * np.array([np.cos(bearing), np.sin(bearing)])
        spot = np.append(centre[:2] - away_m, height_m)
        ranges = np.linalg.norm(np.vstack([position_m, passes_m]) - spot, axis=1) / clearance_m
        if ranges.min() >= 1:
            seen, well = (_seen(position_m - spot, up, COVERAGE_DEG - m) for m in (0, _MARGIN_DEG))
            # Rounded, so that the last digits of a file do not move the station.
            spots.setdefault((-round(seen, 2), -round(well, 1), round(ranges.max(), 2)), spot)
    return spots[min(spots)]


def _seen(offset_m: Floats, up: Floats, limit_deg: float) -> float:
    limit_m = np.sin(np.radians(limit_deg)) * np.linalg.norm(offset_m, axis=1)
    above_node_m = np.einsum("ij,ij->i", offset_m, up)
    return float((np.maximum(np.abs(offset_m[:, 2]), np.abs(above_node_m)) <= limit_m).mean())
