"""Beam squint: phase shifters aim a beam exactly only at the carrier."""

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.radio.qupa import array_factor


def wideband_gain(count: int, fractional_bandwidth: float, deflection_deg: ArrayLike) -> Floats:
    """The paper's A_f: the amplitude left at the band's edge, for `count` elements in a line."""
    offset = fractional_bandwidth / 2 * np.sin(np.radians(deflection_deg))
    return np.abs(array_factor(count, offset))


def squint_loss_reduction(count: int, fractional_bandwidth: float) -> float:
    """The share of the worst squint loss saved by steering to 45°, as a QUPA does, and not 90°."""
    qupa, single = wideband_gain(count, fractional_bandwidth, [45.0, 90.0])
    return float((qupa - single) / (1 - single))
