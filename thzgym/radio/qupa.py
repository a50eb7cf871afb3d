"""The geometry and the response of the half-wave-spaced panels of a node.

A direction is a unit vector in body axes (forward, left, up). A panel sees it through two
direction cosines: `horizontal`, along the panel's left, and `vertical`, along up.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Complexes, Floats, Ints

PANELS = 4  # the places round a node: front, left, back and right
FITTED_PANELS = {1: (0,), 2: (0, 2), 3: (0, 1, 3), 4: (0, 1, 2, 3)}
"""The places that have a panel, by `array.panels`."""
EDGE_COSINE = math.sqrt(0.5)  # a panel covers ±45° in azimuth and in zenith


def direction_from_angles(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Floats:
    """Unit vectors (..., 3). Azimuth runs from +x toward +y, and zenith from +z."""
    azimuth, zenith = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(zenith_deg))
    level = np.sin(zenith)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.cos(zenith)], axis=-1)


def angles_from_direction(direction: ArrayLike) -> tuple[Floats, Floats]:
    """Azimuth (−180 to 180) and zenith in degrees, of vectors (..., 3) of any length."""
    x, y, z = np.moveaxis(np.asarray(direction, dtype=float), -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(np.hypot(x, y), z))


def facing_panel(direction: ArrayLike) -> Ints:
    """The panel whose quarter of azimuth holds each direction."""
    azimuth_deg, _ = angles_from_direction(direction)
    return np.asarray(np.floor((azimuth_deg + 45) / 90).astype(np.int64) % PANELS)


def to_panel_axes(direction: ArrayLike, panel: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The components along a panel's normal, its horizontal axis and its vertical axis."""
    x, y, z = np.moveaxis(np.asarray(direction, dtype=float), -1, 0)
    cos, sin = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])[:, np.asarray(panel)]
    return x * cos + y * sin, y * cos - x * sin, z


def element_offsets(count: int) -> Floats:
    """Element positions along one axis in half wavelengths, from the panel's centre."""
    return np.arange(count, dtype=np.float64) - (count - 1) / 2


def array_response(
    elements: tuple[int, int], horizontal: ArrayLike, vertical: ArrayLike
) -> Complexes:
    """The paper's unit-norm a(φ, θ), with shape (..., horizontal elements · vertical elements)."""
    across = np.multiply.outer(horizontal, element_offsets(elements[0]))[..., :, None]
    up = np.multiply.outer(vertical, element_offsets(elements[1]))[..., None, :]
    response = np.exp(1j * np.pi * (across + up)) / math.sqrt(math.prod(elements))
    return np.asarray(response.reshape(*response.shape[:-2], -1))


def array_factor(count: int, cosine_offset: ArrayLike) -> Floats:
    """sin(Nπx/2) / (N sin(πx/2)): the signed amplitude of a line of N elements, for |x| < 2."""
    half = np.asarray(cosine_offset, dtype=float) / 2
    return np.asarray(np.sinc(count * half) / np.sinc(half))


def cell_loss_db(count: int, beams_per_axis: int) -> float:
    """Return the loss of a line of elements one cell off a beam's centre."""
    # Past most of the main lobe the loss is no parabola, so the offset is capped there.
    gain = array_factor(count, min(2 * EDGE_COSINE / beams_per_axis, 1.5 / count))
    return max(float(-20 * np.log10(gain)), 0.01)
