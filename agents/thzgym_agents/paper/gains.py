"""Beam gains of one panel in many directions at once. All are amplitudes, 1 for an aligned beam."""

import numpy as np

from thzgym import BeamGrid
from thzgym.arrays import Floats, Ints
from thzgym.codebook.synthesis import hartley_response
from thzgym.radio.qupa import EDGE_COSINE, array_factor

Cosines = tuple[Floats, Floats]  # horizontal and vertical, as a panel sees a direction


def panel_cosines(sin_azimuth: Floats, cos_zenith: Floats) -> Cosines:
    """The direction cosines of azimuths measured from a panel's normal."""
    sin_azimuth, cos_zenith = np.broadcast_arrays(sin_azimuth, cos_zenith)
    return sin_azimuth * np.sqrt(1 - cos_zenith**2), cos_zenith


def dense_scan(points: int) -> Cosines:
    """A quarter of a panel's range, with its edges. The narrow beams mirror it in the others."""
    axis = np.linspace(0, EDGE_COSINE, points)
    return panel_cosines(axis[:, None], axis)


def spread_directions(unit_square: Floats) -> Cosines:
    """Points (count, 2) of the unit square, spread evenly over the solid angle of a panel."""
    across, up = 2 * unit_square.T - 1
    return panel_cosines(np.sin(across * np.pi / 4), up * EDGE_COSINE)


def random_directions(count: int, rng: np.random.Generator) -> Cosines:
    """Directions uniform over the solid angle of a panel's range."""
    return spread_directions(rng.random((count, 2)))


def best_narrow_gain(elements: tuple[int, int], grid: BeamGrid, cosines: Cosines) -> Floats:
    """The strongest of all N² narrow beams."""
    horizontal, vertical = (values.ravel() for values in cosines)
    across, up = hartley_response(elements[0], horizontal), hartley_response(elements[1], vertical)
    # The cell that holds a direction is nearly the best, which rules out most rows at once.
    aim = grid.steering(*holding_cells(grid, (horizontal, vertical)))
    best = np.abs(array_factor(elements[0], horizontal - aim[0]))
    best *= np.abs(array_factor(elements[1], vertical - aim[1]))
    for row in range(grid.beams_per_axis):
        aims, aim_up = grid.steering(np.arange(grid.beams_per_axis), row)
        row_gain = np.abs(up @ hartley_response(elements[1], aim_up))
        hopeful = np.flatnonzero(row_gain > best)
        in_row = np.abs(hartley_response(elements[0], aims) @ across[hopeful].T).max(axis=0)
        best[hopeful] = np.maximum(best[hopeful], row_gain[hopeful] * in_row)
    return best.reshape(cosines[0].shape)


def holding_cells(grid: BeamGrid, cosines: Cosines) -> Ints:
    """The cells (column or row, ...) that hold directions, or are nearest to them."""
    values = [cosines[0] / grid.row_scale(cosines[1]), cosines[1]]
    return grid.axis_index(values).round().astype(np.int64).clip(0, grid.beams_per_axis - 1)
