"""The power pattern of one antenna element, and the gain of a panel of them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.radio.qupa import (
    EDGE_COSINE,
    angles_from_direction,
    facing_panel,
    to_panel_axes,
)
from thzgym.scenario import ArraySettings

# 3GPP TR 38.901, Table 7.3-1.
BEAMWIDTH_3GPP_DEG = 65.0
FLOOR_3GPP_DB = 30.0
GAIN_3GPP_DBI = 8.0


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
    """Return the peak gain of one end's panel, as a power ratio.

    An ideal element has the paper's 4π / ∫∫ F sin θ dθ dφ.
    """
    ideal = array.element_pattern == "ideal"
    element = 4 * math.pi / (math.pi * EDGE_COSINE) if ideal else 10 ** (GAIN_3GPP_DBI / 10)
    return element * math.prod(array.elements)
