"""The posterior lives on a fine grid of directions over one panel."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thzgym import Shape
from thzgym.arrays import Ints
from thzgym.codebook import Codebook
from thzgym.codebook.synthesis import hartley_response

Gains = NDArray[np.float32]
PanelBeam = tuple[int, int, int]  # a shape, and a column and a row on one panel

_POINTS_PER_ELEMENT = 8  # along an axis: 11 from a narrow beam's centre to its first null
_MOST_POINTS_PER_AXIS = 256


class Directions:
    """A direction is known by its index here, and an array of beams has `PanelBeam`s as rows."""

    def __init__(self, book: Codebook) -> None:
        self.book, self.grid = book, book.grid
        grid, n = book.grid, book.grid.beams_per_axis
        wanted = min(_POINTS_PER_ELEMENT * max(book.elements), _MOST_POINTS_PER_AXIS)
        per_cell = max(-(-wanted // n), 1)
        axis = (np.arange(n * per_cell) + 0.5) / per_cell - 0.5
        positions = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
        self.cells: Ints = np.rint(positions).astype(int)  # (direction, column or row)
        across, vertical = grid.axis_value(positions).T
        horizontal = across * grid.row_scale(vertical)
        self._across = hartley_response(book.elements[0], horizontal).astype(np.float32)
        self._up = hartley_response(book.elements[1], vertical).astype(np.float32)
        self.everywhere: Ints = np.arange(len(positions))
        middle = n // 2
        central = [
            self.pattern((s, middle, middle), self.everywhere) for s in range(len(book.tile))
        ]
        self.peaks: Gains = np.max(central, axis=1)  # by shape
        self.panel_gain = max(float(np.median(central[Shape.STAGE_0])), 1e-6)

    def pattern(self, beam: PanelBeam, directions: Ints) -> Gains:
        """Return one beam's amplitude gain along many directions."""
        (weights,) = self._weights(np.array([beam]))
        chosen = slice(None) if len(directions) == len(self.cells) else directions
        gains: Gains = np.abs(
            np.einsum("ij,ij->i", self._across[chosen] @ weights, self._up[chosen])
        )
        return gains

    def gains(self, beams: Ints, directions: Ints) -> Gains:
        """Return many beams' amplitude gains along a few directions, (beams, directions)."""
        responses = self._across[directions, :, None] * self._up[directions, None, :]
        weights = self._weights(beams).reshape(len(beams), -1)
        gains: Gains = np.abs(weights @ responses.reshape(len(directions), -1).T)
        return gains

    def beams_over(self, shapes: Ints, cells: Ints) -> Ints:
        """Return each beam of these shapes that covers one of these cells, once.

        A block at a seam is left out, as it uses two panels.
        """
        n, tiles = self.grid.beams_per_axis, self.book.tile[shapes, None]
        corners = np.clip(cells, 0, n - 1) // tiles * tiles
        keys = np.unique((shapes[:, None] * n + corners[..., 0]) * n + corners[..., 1])
        beams: Ints = np.stack([keys // (n * n), keys // n % n, keys % n], axis=1)
        at_seam: NDArray[np.bool_] = (beams[:, 0] == Shape.BLOCK) & (beams[:, 1] % (n - 1) == 0)
        return beams[~at_seam]

    def _weights(self, beams: Ints) -> NDArray[Any]:
        weights = self.book.hartley_weights(*beams.T)
        return weights.astype(np.complex64 if np.iscomplexobj(weights) else np.float32)


@functools.lru_cache(maxsize=2)
def directions_of(book: Codebook) -> Directions:
    """Return the directions of a codebook, which every agent that uses it shares."""
    return Directions(book)
