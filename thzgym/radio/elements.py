"""The power pattern of one antenna element, and the gain of a panel of them."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.radio.qupa import (
    EDGE_COSINE,
    angles_from_direction,
    direction_from_angles,
    facing_panel,
    to_panel_axes,
)
from thzgym.scenario import ArraySettings

# 3GPP TR 38.901, Table 7.3-1.
BEAMWIDTH_3GPP_DEG = 65.0
FLOOR_3GPP_DB = 30.0


def element_power(pattern: str, direction: ArrayLike, panel: int = 0) -> Floats:
    """F(φ, θ) of the elements of `panel`, 1 at its peak, for unit vectors in body axes."""
    along_panel = to_panel_axes(direction, panel)
    if pattern == "ideal":
        covered = (facing_panel(direction) == panel) & (np.abs(along_panel[2]) <= EDGE_COSINE)
        return np.asarray(covered, dtype=float)
    azimuth_deg, zenith_deg = angles_from_direction(np.stack(along_panel, axis=-1))
    loss_db = 12 * (azimuth_deg**2 + (zenith_deg - 90) ** 2) / BEAMWIDTH_3GPP_DEG**2
    return np.asarray(10 ** (-np.minimum(loss_db, FLOOR_3GPP_DB) / 10))


def antenna_gain(array: ArraySettings) -> float:
    """The paper's G = 4π·Nₐ / ∫∫ F sin θ dθ dφ, as a power ratio."""
    return 4 * math.pi * math.prod(array.elements) / _beam_solid_angle(array.element_pattern)


@functools.cache
def _beam_solid_angle(pattern: str) -> float:
    if pattern == "ideal":
        return math.pi / 2 * 2 * EDGE_COSINE
    zenith_deg = np.arange(0.25, 180, 0.5)
    directions = direction_from_angles(np.arange(-179.75, 180, 0.5)[:, None], zenith_deg)
    weighted = element_power(pattern, directions) * np.sin(np.radians(zenith_deg))
    return float(weighted.sum() * math.radians(0.5) ** 2)
