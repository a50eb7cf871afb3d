"""Every beam of one panel. The four panels share these weights."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Complexes, Floats, Ints
from thzgym.codebook.grid import BeamGrid
from thzgym.codebook.shapes import Shape, coverage, shape_count
from thzgym.codebook.siblings import balance_siblings
from thzgym.codebook.synthesis import WideBeamDesigner, hartley_response, to_complex_weights
from thzgym.radio.qupa import array_factor, array_response
from thzgym.scenario import CodebookSettings


class Codebook:
    """Narrow beams in closed form, and a table of wide beams. Get one from `get_codebook`.

    Args:
        elements: The horizontal and vertical elements of a panel.
        settings: The grid, and the design of the wide beams.
    """

    def __init__(self, elements: tuple[int, int], settings: CodebookSettings) -> None:
        self.elements = elements
        self.grid = BeamGrid(settings.beams_per_axis, settings.layout)
        n = settings.beams_per_axis
        shapes = range(shape_count(self.grid.stages))
        # (shape, 2): the columns and rows over which a shape's beam stays the same one.
        self.tile: Ints = np.array([self._tile_of(shape) for shape in shapes])
        counts = n**2 // self.tile.prod(axis=1)
        counts[Shape.NARROW] = 0
        self.first_index: Ints = counts.cumsum() - counts  # (shape,) into `wide_weights`
        # (beam, horizontal, vertical), in the Hartley basis of `synthesis`.
        self.wide_weights: Floats = np.empty((counts.sum(), *elements))
        designer = WideBeamDesigner(elements, settings)
        for shape in shapes[1:]:
            bounds = self._bounds(shape)
            weights = designer.design(bounds)
            if settings.balance_siblings and shape > Shape.STAGE_0:
                self._balance(shape, weights, bounds)
            self.wide_weights[self.first_index[shape] :][: len(weights)] = weights

    def weights(self, shape: int, column: int, row: int) -> Complexes:
        """The unit-norm complex weights of a beam on its own panel.

        Args:
            shape: A `Shape`.
            column: From 0 to 4N − 1, to the left around the node.
            row: From 0, the lowest, to N − 1.

        Returns:
            Shape (horizontal · vertical elements,), with the vertical index running fastest.
        """
        if shape == Shape.NARROW:
            return array_response(self.elements, *self.grid.steering(column, row))
        return to_complex_weights(self.wide_weights[self._index(shape, column, row)])

    def pattern(
        self, shape: int, column: int, row: int, horizontal: ArrayLike, vertical: ArrayLike
    ) -> Floats:
        """A beam's signed amplitude gain aᴴω, without the element's. An aligned narrow beam's is 1.

        Args:
            shape: A `Shape`.
            column: From 0 to 4N − 1, to the left around the node.
            row: From 0, the lowest, to N − 1.
            horizontal: Direction cosines along the panel's left. Any shape.
            vertical: Direction cosines along up, of the same shape.
        """
        if shape == Shape.NARROW:
            aim = self.grid.steering(column, row)
            across = array_factor(self.elements[0], np.subtract(horizontal, aim[0]))
            return across * array_factor(self.elements[1], np.subtract(vertical, aim[1]))
        weights = self.wide_weights[self._index(shape, column, row)]
        across = hartley_response(self.elements[0], horizontal) @ weights
        return np.asarray((across * hartley_response(self.elements[1], vertical)).sum(axis=-1))

    def _index(self, shape: int, column: int, row: int) -> int:
        n = self.grid.beams_per_axis
        width, height = self.tile[shape]
        return int(self.first_index[shape] + column % n // width * (n // height) + row // height)

    def _tile_of(self, shape: int) -> tuple[int, int]:
        if shape <= Shape.BLOCK:
            return 1, 1
        columns, rows = coverage(shape, 0, 0, self.grid.beams_per_axis)
        return len(columns), len(rows)

    def _bounds(self, shape: int) -> Ints:
        n = self.grid.beams_per_axis
        width, height = self.tile[shape]
        covered = (
            coverage(shape, column, row, n)
            for column in range(0, n, width)
            for row in range(0, n, height)
        )
        return np.array([(c.start, c.stop, r.start, r.stop) for c, r in covered])

    def _balance(self, shape: int, weights: Floats, bounds: Ints) -> None:
        per_axis = self.grid.beams_per_axis // self.tile[shape]
        indices = np.arange(len(bounds)).reshape(per_axis)
        if (shape - Shape.STAGE_0) % 2:  # odd stages split rows
            indices = indices.T
        first, second = indices[::2].ravel(), indices[1::2].ravel()
        weights[first], weights[second] = balance_siblings(
            self.grid, (weights[first], weights[second]), (bounds[first], bounds[second])
        )


@functools.lru_cache(maxsize=4)
def get_codebook(elements: tuple[int, int], settings: CodebookSettings) -> Codebook:
    """The codebook for these settings, shared by every env in the process. Do not modify it.

    Args:
        elements: The horizontal and vertical elements of a panel.
        settings: The grid, and the design of the wide beams.
    """
    return Codebook(elements, settings)
