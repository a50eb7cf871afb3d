"""The station is placed where it can see most of the recorded path."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.motion.trajectory import Trajectory

COVERAGE_DEG = 45.0  # above and below each node's horizon
_MARGIN_DEG = 5.0
_MIN_RANGE_M = 2.0
_SAMPLED_ROWS = 1000


def choose_station(trajectory: Trajectory) -> Floats:
    """Return the spot that keeps most of the path in both nodes' coverage, and the path near it."""
    position_m, up = _sample(trajectory)
    low, high = trajectory.position_m.min(axis=0), trajectory.position_m.max(axis=0)
    centre, radius_m = (low + high) / 2, float(np.linalg.norm(high - low)) / 2
    clearance_m = max(_MIN_RANGE_M, radius_m / 4)
    # Between sparse keyframes the path may pass closer than at any of them.
    passes_m = trajectory.position_at(np.linspace(0, trajectory.duration_s, _SAMPLED_ROWS))
    spots, scores = [], []
    for height_m, reach, bearing in itertools.product(
        (low[2], centre[2]), (0.4, 0.7, 1.01, 1.5, 2.5), np.radians(np.arange(0, 360, 30))
    ):
        distance_m = reach * (radius_m + clearance_m)
        spot = np.append(
            centre[:2] - distance_m * np.array([np.cos(bearing), np.sin(bearing)]), height_m
        )
        ranges_m = np.linalg.norm(np.vstack([position_m, passes_m]) - spot, axis=1)
        if ranges_m.min() >= clearance_m:
            seen = _seen(position_m - spot, up, COVERAGE_DEG)
            seen_well = _seen(position_m - spot, up, COVERAGE_DEG - _MARGIN_DEG)
            spots.append(spot)
            # Rounded, so that the last digits of a file do not move the station.
            scores.append(
                (-round(seen, 2), -round(seen_well, 1), round(ranges_m.max() / clearance_m, 2))
            )
    return spots[scores.index(min(scores))]


def share_in_coverage(trajectory: Trajectory, station_m: Floats) -> float:
    """Return the share of the keyframes at which a level station and the node cover each other."""
    position_m, up = _sample(trajectory)
    return _seen(position_m - station_m, up, COVERAGE_DEG)


def _sample(trajectory: Trajectory) -> tuple[Floats, Floats]:
    rows = slice(None, None, len(trajectory.time_s) // _SAMPLED_ROWS + 1)
    up = Rotation.from_quat(trajectory.attitude_xyzw[rows].copy()).apply([0.0, 0.0, 1.0])
    return trajectory.position_m[rows], up


def _seen(offset_m: Floats, up: Floats, limit_deg: float) -> float:
    limit_m = np.sin(np.radians(limit_deg)) * np.linalg.norm(offset_m, axis=1)
    above_node_m = np.einsum("ij,ij->i", offset_m, up)
    return float((np.maximum(np.abs(offset_m[:, 2]), np.abs(above_node_m)) <= limit_m).mean())
