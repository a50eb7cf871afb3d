"""A codebook holds every beam of one panel. A node's panels share these weights."""

import functools
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thzgym.arrays import Complexes, Floats, Ints
from thzgym.codebook.aim import require_aim
from thzgym.codebook.file import MAX_FILE_BYTES, read_weights, write_weights
from thzgym.codebook.grid import BeamGrid
from thzgym.codebook.shapes import Shape, coverage, shape_count
from thzgym.codebook.shortlists import CANDIDATE, make_shortlists
from thzgym.codebook.siblings import balance_siblings
from thzgym.codebook.synthesis import (
    WideBeamDesigner,
    hartley_response,
    to_complex_weights,
    to_hartley_weights,
)
from thzgym.errors import ScenarioError, require_choice
from thzgym.files import Version, errors_prefixed, version_of
from thzgym.radio.qupa import array_factor, array_response
from thzgym.scenario import CodebookSettings, ScenarioSource, load_scenario
from thzgym.scenario.ends import ENDS

_ROUNDING = 1e-12
_DIRECTIONS_AT_ONCE = 512


class Codebook:
    """A codebook keeps its beams in a table, but for the paper's narrow ones, which have a formula.

    Get one from `get_codebook`.

    Args:
        elements: The horizontal and vertical elements of a panel.
        settings: The grid, and the design or the file of the beams.
    """

    def __init__(self, elements: tuple[int, int], settings: CodebookSettings) -> None:
        self.elements = elements
        self.grid = BeamGrid(settings.beams_per_axis, settings.layout)
        shapes = [Shape(shape) for shape in range(shape_count(self.grid.stages))]
        # (shape, 2): the columns and rows over which a shape's beam stays the same one.
        self.tile: Ints = np.array([self._tile_of(shape) for shape in shapes])
        per_axis = settings.beams_per_axis // self.tile
        self._sizes = {shape: (*per_axis[shape].tolist(), *elements) for shape in shapes}
        own: dict[Shape, Complexes] = {}
        if settings.file is not None:
            with errors_prefixed(f"codebook.file {settings.file}", ScenarioError):
                own = read_weights(Path(settings.file), self._sizes)
                for shape, given in own.items():
                    require_aim(shape, given, self.grid)
        paper_narrow = Shape.NARROW not in own or np.allclose(
            own[Shape.NARROW], self._paper_narrow(), rtol=0, atol=_ROUNDING
        )
        self.tabled_narrow = settings.phase_bits is not None or not paper_narrow

        counts = per_axis.prod(axis=1)
        counts[Shape.NARROW] *= self.tabled_narrow
        self.first_index: Ints = counts.cumsum() - counts  # (shape,) into `wide_weights`
        symmetric = not own and settings.phase_bits is None
        table = np.empty((counts.sum(), *elements), float if symmetric else complex)
        designer = WideBeamDesigner(elements, settings)
        for shape in shapes[0 if self.tabled_narrow else 1 :]:
            weights: NDArray[Any]
            if shape in own or shape == Shape.NARROW:
                given = own[shape] if shape in own else self._paper_narrow()
                weights = to_hartley_weights(given.reshape(-1, *elements))
            else:
                weights = self._design(shape, designer, settings.balance_siblings)
            if settings.phase_bits is not None:
                weights = _with_rounded_phases(weights, settings.phase_bits)
            table[self.first_index[shape] :][: len(weights)] = weights
        # Where the imaginary parts start in `wide_weights`, or 0 if there are none.
        self.first_imaginary = 0 if symmetric or abs(table.imag).max() < _ROUNDING else len(table)
        # (beam, horizontal, vertical), in the Hartley basis of `synthesis`.
        self.wide_weights: Floats = np.ascontiguousarray(
            np.concatenate([table.real, table.imag]) if self.first_imaginary else table.real
        )

    @functools.cached_property
    def shortlists(self) -> NDArray[Any]:
        """These speed up the oracle's search of tabled narrow beams. The paper's need none."""
        if not self.tabled_narrow:
            return np.zeros((0, 0, 0), CANDIDATE)
        return make_shortlists(self._tabled(np.arange(self.grid.beams_per_axis**2)))

    def weights(self, shape: int, column: int, row: int) -> Complexes:
        """Return the unit-norm complex weights of a beam on its own panel.

        Args:
            shape: A `Shape`.
            column: From 0 to 4N − 1, to the left around the node.
            row: From 0, the lowest, to N − 1.

        Returns:
            Shape (horizontal · vertical elements,), with the vertical index running fastest.
        """
        if shape == Shape.NARROW and not self.tabled_narrow:
            return array_response(self.elements, *self.grid.steering(column, row))
        return to_complex_weights(self._tabled(self._index(shape, column, row)))

    def all_weights(self, shape: int) -> Complexes:
        """Return every beam of a shape, as (columns, rows, horizontal, vertical elements).

        Args:
            shape: A `Shape`.
        """
        if shape == Shape.NARROW and not self.tabled_narrow:
            return self._paper_narrow()
        size = self._sizes[Shape(shape)]
        indices = self.first_index[shape] + np.arange(size[0] * size[1])
        return to_complex_weights(self._tabled(indices)).reshape(size)

    def hartley_weights(self, shapes: Ints, columns: Ints, rows: Ints) -> NDArray[Any]:
        """Return many beams in the basis of `wide_weights`, as (beams, horizontal, vertical).

        Args:
            shapes: Shape (beams,): the `Shape` of each.
            columns: Shape (beams,): a column that each covers.
            rows: Shape (beams,): a row that each covers.
        """
        closed = (shapes == Shape.NARROW) & (not self.tabled_narrow)
        weights = self._tabled(np.where(closed, 0, self._index(shapes, columns, rows)))
        if closed.any():
            aims = self.grid.steering(columns[closed], rows[closed])
            across, up = map(hartley_response, self.elements, aims)
            weights[closed] = across[:, :, None] * up[:, None, :]
        return weights

    def pattern(
        self, shape: int, column: int, row: int, horizontal: ArrayLike, vertical: ArrayLike
    ) -> NDArray[Any]:
        """Return a beam's amplitude gain aᴴω, without the element's. Aligned and narrow, it is 1.

        It is real and signed for the built-in beams, and may be complex for others.

        Args:
            shape: A `Shape`.
            column: From 0 to 4N − 1, to the left around the node.
            row: From 0, the lowest, to N − 1.
            horizontal: Direction cosines along the panel's left. Any shape.
            vertical: Direction cosines along up, of the same shape.
        """
        if shape == Shape.NARROW and not self.tabled_narrow:
            aim = self.grid.steering(column, row)
            across = array_factor(self.elements[0], np.subtract(horizontal, aim[0]))
            return across * array_factor(self.elements[1], np.subtract(vertical, aim[1]))
        weights = self._tabled(self._index(shape, column, row))
        across = hartley_response(self.elements[0], horizontal) @ weights
        return np.asarray((across * hartley_response(self.elements[1], vertical)).sum(axis=-1))

    def best_gain(self, shape: int, horizontal: Floats, vertical: Floats) -> Floats:
        """Return the magnitude of `pattern` for the strongest beam of a shape, in each direction.

        Args:
            shape: A `Shape`.
            horizontal: Direction cosines along the panel's left. Any shape.
            vertical: Direction cosines along up, of the same shape.
        """
        weights = self.all_weights(shape).reshape(-1, math.prod(self.elements))
        cosines = np.stack([np.ravel(horizontal), np.ravel(vertical)])
        best = [
            np.abs(array_response(self.elements, *part).conj() @ weights.T).max(axis=1)
            for part in np.array_split(cosines, cosines.shape[1] // _DIRECTIONS_AT_ONCE + 1, axis=1)
        ]
        return np.concatenate(best).reshape(np.shape(horizontal))

    def _tabled(self, index: int | Ints) -> NDArray[Any]:
        real: Floats = self.wide_weights[index]
        if not self.first_imaginary:
            return real
        return np.asarray(real + 1j * self.wide_weights[self.first_imaginary + index])

    def _paper_narrow(self) -> Complexes:
        indices = np.arange(self.grid.beams_per_axis)
        aims = np.broadcast_arrays(*self.grid.steering(indices[:, None], indices))
        return array_response(self.elements, *aims).reshape(self._sizes[Shape.NARROW])

    def _design(self, shape: int, designer: WideBeamDesigner, balanced: bool) -> Floats:
        bounds = self._bounds(shape)
        weights = designer.design(bounds)
        if balanced and shape > Shape.STAGE_0:
            self._balance(shape, weights, bounds)
        return weights

    def _index(self, shape: int | Ints, column: int | Ints, row: int | Ints) -> int | Ints:
        n = self.grid.beams_per_axis
        width, height = self.tile[shape].T
        index: int | Ints = column % n // width * (n // height) + row // height
        return self.first_index[shape] + index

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


def get_codebook(elements: tuple[int, int], settings: CodebookSettings) -> Codebook:
    """Return the codebook for these settings. Every env shares it, so do not modify it.

    Args:
        elements: The horizontal and vertical elements of a panel.
        settings: The grid, and the design or the file of the beams.
    """
    if settings.file is None:
        return _shared_codebook(elements, settings, None)
    with errors_prefixed(f"codebook.file {settings.file}", ScenarioError):
        version = version_of(Path(settings.file), MAX_FILE_BYTES)
    return _shared_codebook(elements, settings, version)


def save_codebook(
    file: str | os.PathLike[str], scenario: ScenarioSource = "paper", end: str | None = None
) -> None:
    """Write every beam of a scenario in the form of `codebook.file`, as a start for your own.

    Args:
        file: The `.npz` file, which is replaced if it exists.
        scenario: As `load_scenario` takes it.
        end: "alice" or "bob", where their beams differ.
    """
    require_choice("end", end, (None, *ENDS))
    loaded = load_scenario(scenario)
    ends = zip(ENDS, loaded.array.ends, loaded.codebook.ends, strict=True)
    chosen, *others = {(a.elements, c) for name, a, c in ends if end in (None, name)}
    if others:
        raise ScenarioError(
            f'the ends of {loaded.name} differ in their beams; give end="alice" or "bob"'
        )
    book = get_codebook(*chosen)
    write_weights(Path(file), {Shape(s): book.all_weights(s) for s in range(len(book.tile))})


@functools.lru_cache(maxsize=8)
def _shared_codebook(
    elements: tuple[int, int], settings: CodebookSettings, file_version: Version | None
) -> Codebook:
    return Codebook(elements, settings)


def _with_rounded_phases(hartley: NDArray[Any], bits: int) -> Complexes:
    weights = to_complex_weights(hartley).reshape(hartley.shape)
    step = math.tau / 2**bits
    # The first rounding settles a phase that lies halfway, alike on every processor.
    levels = np.round(np.round(np.angle(weights) / step, 6))
    return to_hartley_weights(np.abs(weights) * np.exp(1j * step * levels))
