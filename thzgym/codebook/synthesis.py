"""Wide beams by least squares, the paper's equation (29) with a ridge.

The target pattern is real and the panel is symmetric about its centre, so the weights are
conjugate-symmetric and the pattern is real. Everything here therefore works in the Hartley basis,
cos + sin in place of exp(j·), which is unitary and needs a quarter of the arithmetic.
"""

import math

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from thzgym.arrays import Complexes, Floats, Ints
from thzgym.codebook.grid import BeamGrid
from thzgym.radio.qupa import EDGE_COSINE, element_offsets
from thzgym.scenario import CodebookSettings


def hartley_response(count: int, cosine: ArrayLike) -> Floats:
    """The real, unit-norm response (..., count) of a line of elements."""
    phase = np.pi * np.multiply.outer(cosine, element_offsets(count))
    return np.asarray((np.cos(phase) + np.sin(phase)) / math.sqrt(count))


def to_complex_weights(weights: Floats | Complexes) -> Complexes:
    """The element weights ω (..., Nₐ) for which aᴴω equals the pattern of Hartley `weights`."""
    result = weights.astype(complex)
    for axis in (-2, -1):
        result = ((1 + 1j) * result + (1 - 1j) * np.flip(result, axis)) / 2
    return result.reshape(*weights.shape[:-2], -1)


def to_hartley_weights(weights: Complexes) -> Complexes:
    """The inverse, for element weights (..., horizontal, vertical). Real if they are symmetric."""
    for axis in (-2, -1):
        weights = ((1 - 1j) * weights + (1 + 1j) * np.flip(weights, axis)) / 2
    return weights


class WideBeamDesigner:
    """Fits beams to rectangles of cells on the paper's dense grid of 4N × 4N directions."""

    def __init__(self, elements: tuple[int, int], settings: CodebookSettings) -> None:
        self._settings = settings
        self._elements = elements
        grid = BeamGrid(settings.beams_per_axis, settings.layout)
        n = grid.beams_per_axis
        outer = EDGE_COSINE + (1 - EDGE_COSINE) * (np.arange(n) + 0.5) / n
        inner = grid.axis_value(np.arange(2 * n) / 2 - 0.25)
        axis = np.concatenate([-outer[::-1], inner, outer])
        across = hartley_response(elements[0], np.outer(grid.row_scale(axis), axis))
        self._up = hartley_response(elements[1], axis)  # (row, element)
        # (row, column + 1, element): a sum over any run of columns is then one subtraction.
        self._across_sums = np.pad(across.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
        self._inverse_gram = self._invert_gram(across)

    def design(self, bounds: Ints) -> Floats:
        """Unit-norm weights (beam, horizontal, vertical).

        Each row of `bounds` is the first column, the end column, the first row and the end row.
        """
        settings = self._settings
        core = settings.beams_per_axis + 2 * bounds
        buffered = core + settings.buffer_width * np.array([-1, 1, -1, 1])
        buffered = buffered.clip(0, 4 * settings.beams_per_axis)
        chi = settings.buffer_gain
        targets = (1 - chi) * self._sum_responses(core) + chi * self._sum_responses(buffered)
        weights = targets.reshape(len(bounds), -1) @ self._inverse_gram
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        return weights.reshape(-1, *self._elements)

    def _sum_responses(self, blocks: Ints) -> Floats:
        """A·Ξ for a Ξ that is 1 on each rectangle of the dense grid."""
        sums = np.empty((len(blocks), *self._elements))
        for index, (left, right, bottom, top) in enumerate(blocks.tolist()):
            across = self._across_sums[bottom:top, right] - self._across_sums[bottom:top, left]
            sums[index] = across.T @ self._up[bottom:top]
        return sums

    def _invert_gram(self, across: Floats) -> Floats:
        """(AAᴴ + λ·mean(eig)·I)⁻¹, built row by row so that A itself is never formed."""
        size = math.prod(self._elements)
        across_grams = across.transpose(0, 2, 1) @ across
        up_grams = self._up[:, :, None] * self._up[:, None, :]
        gram = (
            np.tensordot(across_grams, up_grams, (0, 0)).transpose(0, 2, 1, 3).reshape(size, size)
        )
        gram[np.diag_indices(size)] += self._settings.ridge * np.trace(gram) / size
        if self._settings.ridge < 1e-9:  # singular when the panel outnumbers the dense grid
            return np.asarray(scipy.linalg.pinvh(gram), dtype=float)
        return np.asarray(np.linalg.inv(gram), dtype=float)
