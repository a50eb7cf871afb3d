"""Equal gain for two sibling beams along the edge that they share.

GB keeps the stronger of two siblings, so it is the line where their gains cross that decides a
search, not their flatness. Least squares alone lets that line wander by a good part of a cell.
"""

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.codebook.grid import BeamGrid
from thzgym.codebook.synthesis import hartley_response
from thzgym.radio.qupa import array_factor

_SLACK = 0.1  # regularises the correction, so that no power goes into an exact fit
_PASSES = 4  # each correction disturbs the norms a little, and normalising disturbs the balance
_BISECTIONS = 6
_MAX_CELLS_TO_FOLLOW = 8  # for larger beams the cells' own edge is as good


def balance_siblings(
    grid: BeamGrid, weights: tuple[Floats, Floats], bounds: tuple[Ints, Ints]
) -> tuple[Floats, Floats]:
    """The nearest unit-norm weights whose patterns agree on each pair's shared edge.

    The first of each pair lies below, or at lower columns than, the second. Shapes are those of
    `WideBeamDesigner.design`.
    """
    first, second = weights
    elements = (first.shape[1], first.shape[2])
    horizontal, vertical = _cosines(grid, _shared_edge(grid, elements, bounds))
    across = hartley_response(elements[0], horizontal)  # (pair, point, element)
    up = hartley_response(elements[1], vertical)
    points = up.shape[1]
    gram = (across @ across.mT) * (up @ up.mT) + _SLACK * np.eye(points)
    inverse_gram = np.linalg.inv(gram)
    for _ in range(_PASSES):
        mismatch = ((across @ (first - second)) * up).sum(axis=-1, keepdims=True)
        correction = across.mT @ (inverse_gram @ mismatch * up) / 2
        first, second = _normalised(first - correction), _normalised(second + correction)
    return first, second


def _shared_edge(grid: BeamGrid, elements: tuple[int, int], bounds: tuple[Ints, Ints]) -> Floats:
    """Grid positions (column or row, pair, point) at which the siblings should be equal."""
    first, second = bounds
    size = first[0, 1::2] - first[0, ::2]
    split = int(first[0, 0] == second[0, 0])  # the axis that separates the siblings
    length = size[1 - split]
    points = max(12, 2 * max(elements) * length // grid.beams_per_axis)
    along = (np.arange(points) + 0.5) / points
    edge = np.repeat(second[:, ::2].T[:, :, None] - 0.5, points, axis=2)
    edge[1 - split] += length * along
    if size.prod() > _MAX_CELLS_TO_FOLLOW:
        return edge
    # Rows are sheared, so the best narrow beam changes hands a little off the cells' edge.
    for halving in range(_BISECTIONS):
        lead = _best_gain(grid, elements, first, edge) - _best_gain(grid, elements, second, edge)
        edge[split] += np.sign(lead) * 0.25 / 2**halving
    # That border waves faster than a panel can follow, so keep only the cubic that fits it.
    cubic = np.vander(along, 4)
    return np.asarray(edge @ (cubic @ np.linalg.pinv(cubic)))


def _best_gain(grid: BeamGrid, elements: tuple[int, int], bounds: Ints, edge: Floats) -> Floats:
    """The gain, at each point, of the best narrow beam inside that pair's rectangle."""
    horizontal, vertical = _cosines(grid, edge)
    best = np.zeros_like(vertical)
    for column, row in np.ndindex(*(bounds[0, 1::2] - bounds[0, ::2])):
        aim = grid.steering(bounds[:, :1] + column, bounds[:, 2:3] + row)
        gain = array_factor(elements[0], horizontal - aim[0])
        best = np.maximum(best, np.abs(gain * array_factor(elements[1], vertical - aim[1])))
    return best


def _cosines(grid: BeamGrid, position: Floats) -> tuple[Floats, Floats]:
    vertical = grid.axis_value(position[1])
    return grid.axis_value(position[0]) * grid.row_scale(vertical), vertical


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / np.linalg.norm(weights, axis=(1, 2), keepdims=True))
