"""Which path of one snapshot is which path of the next. Ray tracers do not say.

Followed straight back from Bob for its whole length, a path that bounces off flat surfaces ends at
a mirror image of Alice, which moves exactly as far as she does. Bob's image does likewise, and the
length changes as the nodes move along the path. A path around an edge keeps only the last of these.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from thzgym.arrays import Floats, Ints
from thzgym.channel.traced.snapshots import Snapshots

_TOLERANCE_M = 0.02
_BENT_TOLERANCE = 0.05  # of the nodes' travel, on the length of a path around an edge
_BENT_CHORD = 2 * math.sin(math.radians(15) / 2)  # the most that its directions may turn
_MIRRORED_WORTH = 100.0  # more than any number of lesser matches
_PAIRS_AT_ONCE = 2**16


def successors(snapshots: Snapshots) -> Ints:
    """(snapshot − 1, path): each path's index in the next snapshot, or −1 if it ends."""
    count, width = snapshots.gain.shape
    found = np.full((count - 1, width), -1)
    length_m, stride = snapshots.length_m, max(_PAIRS_AT_ONCE // width**2, 1)
    for start in range(0, count - 1, stride):
        part = slice(start, start + stride + 1)
        worth = _worth(snapshots.position_m[part], snapshots.direction[part], length_m[part])
        present = snapshots.gain[part] != 0
        worth *= present[:-1, :, None] & present[1:, None, :]
        chosen = np.array([linear_sum_assignment(one, maximize=True)[1] for one in worth])
        matched = np.take_along_axis(worth, chosen[..., None], axis=2)[..., 0] > 0
        found[start : start + stride] = np.where(matched, chosen, -1)
    return found


def _worth(position_m: Floats, direction: Floats, length_m: Floats) -> Floats:
    """(interval, earlier path, later path): how well two paths fit, or 0."""
    moved_m = np.diff(position_m, axis=0)
    travel_m = np.linalg.norm(moved_m, axis=-1)[:, :, None, None]  # (interval, end, 1, 1)
    vector_m = (direction * length_m[..., None, None]).swapaxes(1, 2)  # (snapshot, end, path, 3)
    image_moved_m = _distances(vector_m[:-1], vector_m[1:] + moved_m[:, :, None])
    mirror_error_m = np.abs(image_moved_m - travel_m[:, ::-1]).sum(axis=1)

    before_m, after_m = length_m[:-1, :, None], length_m[1:, None, :]
    along_before, along_after = (
        np.einsum("iepx,iex->ip", vectors, moved_m) for vectors in (vector_m[:-1], vector_m[1:])
    )
    shortening_m = (along_before[:, :, None] + along_after[:, None, :]) / (before_m + after_m)
    length_error_m = np.abs(after_m - before_m + shortening_m)

    error = (mirror_error_m + length_error_m) / _TOLERANCE_M
    turn = _distances(direction[:-1].swapaxes(1, 2), direction[1:].swapaxes(1, 2)).max(axis=1)
    fits_bent = length_error_m < _TOLERANCE_M + _BENT_TOLERANCE * travel_m.sum(axis=1)
    bent = fits_bent * np.maximum(1 - turn / _BENT_CHORD, 0)
    return np.asarray(np.where(error < 1, _MIRRORED_WORTH - error - turn, bent))


def _distances(first: Floats, second: Floats) -> Floats:
    """Between each point of (..., point, 3) and each of the others."""
    squares = (first**2).sum(axis=-1)[..., :, None] + (second**2).sum(axis=-1)[..., None, :]
    return np.asarray(np.sqrt(np.maximum(squares - 2 * first @ second.swapaxes(-1, -2), 0)))
