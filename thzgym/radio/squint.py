"""Beam squint: phase shifters aim a beam exactly only at the carrier.

At a frequency f, a panel sees each direction cosine times f ÷ carrier. The simulator averages the
SNR over a few such frequencies. The paper instead takes the loss at the band's edge.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.radio.qupa import EDGE_COSINE, array_factor
from thzgym.scenario import ArraySettings, LinkSettings

AUTO_LOSS_DB = 0.5
MAX_TONES = 64


def is_squinting(link: LinkSettings, array: ArraySettings) -> bool:
    """Return whether squint is on. "auto" asks if one end at 45° would lose `AUTO_LOSS_DB`."""
    if link.beam_squint != "auto":
        return link.beam_squint
    longest = max(max(end.elements) for end in array.ends)
    return mean_loss_db(longest, link.bandwidth_ghz / link.carrier_ghz) > AUTO_LOSS_DB


@functools.lru_cache(maxsize=64)
def mean_loss_db(count: int, fractional_bandwidth: float) -> float:
    """Return the mean loss over the band of a line of elements that is steered to 45°."""
    scales, weights = _tones(MAX_TONES, fractional_bandwidth)
    return -10 * math.log10(weights @ array_factor(count, (scales - 1) * EDGE_COSINE) ** 2)


def band_tones(link: LinkSettings, array: ArraySettings) -> tuple[Floats, Floats]:
    """Return the frequencies ÷ the carrier at which the SNR is averaged, and their weights."""
    share = link.bandwidth_ghz / link.carrier_ghz
    if not is_squinting(link, array):
        return _tones(1, share)
    # The phase by which the SNR's fastest term turns from the carrier to the band's edge.
    turn_rad = math.pi * share / 2 * sum(math.hypot(*end.elements) for end in array.ends)
    return _tones(min(math.ceil(0.4 * turn_rad) + 3, MAX_TONES), share)


@functools.lru_cache(maxsize=64)
def _tones(count: int, fractional_bandwidth: float) -> tuple[Floats, Floats]:
    places, weights = np.polynomial.legendre.leggauss(count)
    return 1 + fractional_bandwidth / 2 * places, weights / 2


def wideband_gain(count: int, fractional_bandwidth: float, deflection_deg: ArrayLike) -> Floats:
    """Return the paper's A_f: the amplitude left at the band's edge, for a line of elements."""
    offset = fractional_bandwidth / 2 * np.sin(np.radians(deflection_deg))
    return np.abs(array_factor(count, offset))


def squint_loss_reduction(count: int, fractional_bandwidth: float) -> float:
    """Return the share of the worst A_f loss saved by steering to 45°, as a QUPA does, not 90°."""
    qupa, single = wideband_gain(count, fractional_bandwidth, [45.0, 90.0])
    return float((qupa - single) / (1 - single))
