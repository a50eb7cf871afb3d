"""The table from which the compiled slot interpolates a trace.

A *ray* is one path over the interval between two snapshots. At each end it has a vector, the
path's direction times its length, which reaches the other node's mirror image. Nodes and images
move in straight lines, so interpolating the vectors gives direction, length and phase exactly.
What the surfaces do to amplitude and phase changes slowly, and is interpolated beside them.

A path that only one of the snapshots has lives for that half of the interval. Its images go on
as they moved in the interval beside it, or else stay still. A snapshot with no path has one of no
strength, along the line to the other node.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thzgym.arrays import Floats, Ints
from thzgym.channel.traced.matching import successors
from thzgym.channel.traced.snapshots import Snapshots
from thzgym.channel.world import RAY

_MOST_SPEED_UP = 4.0  # beyond that, scaling an image's motion would scale its rounding


def make_rays(
    snapshots: Snapshots, time_s: Floats, joined: NDArray[np.bool_], direct: NDArray[np.bool_]
) -> tuple[NDArray[Any], Ints]:
    """The rays, and the index of each interval's first.

    `joined` says of each snapshot but the last whether its route goes on.
    """
    later = np.where(joined[:, None], successors(snapshots), -1)
    present = snapshots.gain != 0
    present[:, 0] = True
    earlier = np.full(present.shape, -1)
    interval, path = np.nonzero(later >= 0)
    earlier[interval + 1, later[interval, path]] = path

    old, old_path = np.nonzero(present[:-1] & joined[:, None])
    born, born_path = np.nonzero(present[1:] & (earlier[1:] < 0) & joined[:, None])
    order = np.argsort(np.concatenate([old, born]), kind="stable")
    interval = np.concatenate([old, born])[order]
    paths = np.column_stack(
        [np.r_[old_path, np.full(len(born), -1)], np.r_[later[old, old_path], born_path]]
    )[order]
    lives, snapshot = paths >= 0, np.column_stack([interval, interval + 1])
    # The half in which a ray does not live is filled from the other.
    known = np.where(lives, snapshot, snapshot[:, ::-1]), np.where(lives, paths, paths[:, ::-1])

    rays = np.zeros(len(interval), RAY)
    length_m, gain = snapshots.length_m[known], snapshots.gain[known]
    following = np.r_[later, np.full_like(earlier[:1], -1)]
    beside = np.where(lives, -1, np.where([True, False], following[known], earlier[known]))
    rays["vector_m"] = _vectors_m(snapshots, snapshot, known, beside)
    rays["amplitude"] = np.abs(gain) * length_m
    rays["phase_rad"] = np.unwrap(np.angle(gain), period=math.tau)
    rays["time_s"], rays["lives"] = time_s[snapshot], lives
    rays["is_direct"] = direct[known].any(axis=1)
    rays["identity"] = _identities(later)[known][:, 0]
    counts = np.bincount(interval, minlength=len(joined))
    deaths = np.bincount(interval[~lives[:, 1] & (gain[:, 0] != 0)], minlength=len(joined))
    rays["count"], rays["deaths"] = counts[interval], np.r_[0, deaths.cumsum()][snapshot]
    return rays, counts.cumsum() - counts


def _vectors_m(
    snapshots: Snapshots, wanted: Ints, known: tuple[Ints, Ints], beside: Ints
) -> Floats:
    """The vectors at the snapshots `wanted`, of paths that are `known` as (snapshot, path).

    `beside` is each path's index in the snapshot on the other side of the known one, or −1.
    """
    position_m, all_lengths_m = snapshots.position_m, snapshots.length_m

    def images_m(snapshot: Ints, path: Ints) -> Floats:
        along_m = snapshots.direction[snapshot, path] * all_lengths_m[snapshot, path, None, None]
        return np.asarray(position_m[snapshot] + along_m)

    def travel_m(start: Ints, end: Ints) -> Floats:
        """Return, for each end, how far the other node moves between two snapshots."""
        return np.asarray(np.linalg.norm(position_m[end] - position_m[start], axis=-1)[..., ::-1])

    vector_m = images_m(*known) - position_m[wanted]
    length_m = np.linalg.norm(vector_m, axis=-1).sum(axis=-1) - all_lengths_m[known]
    moves = beside >= 0
    at, path, to = known[0][moves], known[1][moves], wanted[moves]
    ahead_m = travel_m(at, to)
    scale = np.minimum(ahead_m / np.maximum(travel_m(2 * at - to, at), 1e-9), _MOST_SPEED_UP)
    drift_m = images_m(at, path) - images_m(2 * at - to, beside[moves])
    vector_m[moves] += scale[..., None] * drift_m
    reach_m = np.maximum(np.linalg.norm(vector_m, axis=-1), 1e-9)
    length_m[moves] = reach_m[moves][np.arange(len(at)), ahead_m.argmin(axis=-1)]  # the surer end
    return np.asarray(vector_m * (np.maximum(length_m, 1e-9)[..., None] / reach_m)[..., None])


def _identities(later: Ints) -> Ints:
    """A number for each path of each snapshot, which stays the same for as long as it lives."""
    size = len(later) + 1, later.shape[1]
    origin = np.arange(math.prod(size))
    interval, path = np.nonzero(later >= 0)
    origin[(interval + 1) * size[1] + later[interval, path]] = interval * size[1] + path
    for _ in range(len(later).bit_length()):  # each round doubles the reach
        origin = origin[origin]
    return origin.reshape(size)
