"""Which narrow beams can be the strongest in each direction, when they have no closed form.

The plane of direction cosines is cut into patches, and each lists its strongest beams with the
most that they can reach in it. Weights have unit norm, so a beam's gain changes by no more than
the array's response a does: |Δ(aᴴω)| ≤ ‖Δa‖.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thzgym.arrays import Complexes
from thzgym.codebook.synthesis import hartley_response
from thzgym.radio.qupa import element_offsets

CANDIDATE = np.dtype((np.record, np.dtype([("beam", "i4"), ("most_gain", "f4")], align=True)))
_PATCHES_PER_ELEMENT = 8
_MAX_PATCHES_PER_AXIS = 256
_LENGTH = 48  # past its end, the oracle tries every beam
_ROUNDING = 1e-4  # of single precision


def make_shortlists(narrow: Complexes) -> NDArray[Any]:
    """`CANDIDATE`s (horizontal patch, vertical patch, rank), of Hartley weights (beam, ...)."""
    beams, *elements = narrow.shape
    patches = [min(_PATCHES_PER_ELEMENT * count, _MAX_PATCHES_PER_AXIS) for count in elements]
    across, up = (
        hartley_response(count, (2 * np.arange(size) + 1) / size - 1).astype(np.complex64)
        for count, size in zip(elements, patches, strict=True)
    )
    # The RMS change of the elements' phases from a patch's centre to its corner bounds ‖Δa‖.
    slack = math.pi * math.hypot(
        *(element_offsets(n).std() / size for n, size in zip(elements, patches, strict=True))
    )
    by_element = np.ascontiguousarray(narrow.transpose(1, 2, 0), np.complex64)
    length = min(_LENGTH, beams)
    lists = np.zeros((*patches, length), CANDIDATE)
    for patch, response in enumerate(across):
        gains = np.abs(up @ np.tensordot(response, by_element, 1))
        listed = np.argpartition(gains, -length)[:, -length:]
        listed = np.take_along_axis(listed, np.argsort(-np.take_along_axis(gains, listed, 1)), 1)
        lists["beam"][patch] = listed
        lists["most_gain"][patch] = np.take_along_axis(gains, listed, 1) + slack + _ROUNDING
    return lists
