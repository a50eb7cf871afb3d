"""One node's beam grid: the whole of it, and a close-up that follows the true direction."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from thzgym.arrays import Floats
from thzgym.codebook import BeamGrid, Cell
from thzgym.codebook.shapes import Beam, Shape, coverage
from thzgym.plots.style import FAINT, MUTED, SERVING, TESTED, TRUTH
from thzgym.radio.qupa import PANELS

_PANEL_NAMES = ("front", "left", "back", "right")
_CLOSE_UP_CELLS = 4.0  # to each side of the true direction


def outlines(beams: Iterable[Beam], grid: BeamGrid) -> Floats:
    """The corners (k, 4, 2), in columns and rows, of the rectangles that the beams cover."""
    rectangles, beams_per_axis = set(), grid.beams_per_axis
    for beam in beams:
        columns, rows = coverage(beam.shape, beam.column, beam.row, beams_per_axis)
        if beam.shape == Shape.BLOCK:  # it reaches over a seam onto the next panel
            cell, centre = Cell(beam.column, beam.row), beam.column % beams_per_axis
            right, left = (grid.shift(cell, step, 0) != cell for step in (-1, 1))
            columns = range(centre - right, centre + 1 + left)
        for panel in grid.fitted if beam.all_panels else [beam.column // beams_per_axis]:
            first = panel * beams_per_axis
            rectangles.add((first + columns.start, first + columns.stop, rows.start, rows.stop))
    corners = [[(a, c), (b, c), (b, d), (a, d)] for a, b, c, d in sorted(rectangles)]
    return np.subtract(corners, 0.5, dtype=np.float64).reshape(-1, 4, 2)


class GridView:
    """Draws into two axes. `artists` are the ones that change, in drawing order."""

    def __init__(self, whole: Axes, close: Axes, name: str, grid: BeamGrid) -> None:
        self._grid, size = grid, grid.beams_per_axis
        whole.set(xlim=(-0.5, PANELS * size - 0.5), ylim=(-0.5, size - 0.5), ylabel="row")
        whole.set_title(f"{name}'s beams, by panel", loc="left")
        whole.set_xticks((np.arange(PANELS) + 0.5) * size - 0.5, _PANEL_NAMES)
        whole.set_yticks([0, size - 1])
        whole.tick_params(axis="x", length=0)
        whole.yaxis.labelpad = -6
        for panel in range(1, PANELS):
            whole.axvline(panel * size - 0.5, color=MUTED, linewidth=0.8)
        for panel in set(range(PANELS)) - set(grid.fitted):
            first = panel * size - 0.5
            whole.axvspan(first, first + size, color=FAINT, linewidth=0)
            whole.text(first + size / 2, size / 2 - 0.5, "no panel", color=MUTED, ha="center")
        reach = (-_CLOSE_UP_CELLS, _CLOSE_UP_CELLS)
        close.set(xlim=reach, ylim=reach, xticks=[], yticks=[])
        close.set_title("close-up", loc="left")

        (self._cells,) = close.plot([], [], color=FAINT, linewidth=0.7, snap=True)
        (self._edges,) = close.plot([], [], color=MUTED, linewidth=1.4, snap=True)
        self._serving = [_add_boxes(axes, SERVING, SERVING) for axes in (whole, close)]
        self._tested = [_add_boxes(axes, "none", TESTED) for axes in (whole, close)]
        (self._truth,) = whole.plot([], [], "o", color=TRUTH, markersize=10, fillstyle="none")
        (self._centre,) = close.plot([0], [0], "o", color=TRUTH, markersize=5, fillstyle="none")
        self._truth.set_clip_on(False)
        self.artists: list[Artist] = [self._cells, self._edges, *self._tested, *self._serving]
        self.artists += [*close.spines.values(), self._truth, self._centre]

    def update(self, truth: Floats, serving: Sequence[Beam], tested: Sequence[Beam]) -> None:
        """`truth` is the line of sight as a fractional column and row."""
        size, (column, row) = self._grid.beams_per_axis, truth
        for (whole, close), beams in ((self._serving, serving), (self._tested, tested)):
            boxes = outlines(beams, self._grid)
            turn = np.array([PANELS * size, 0])  # the columns wrap around
            boxes = np.concatenate([boxes - turn, boxes, boxes + turn])
            on_grid = (boxes[:, 1, 0] > 0) & (boxes[:, 0, 0] < PANELS * size - 1)
            whole.set_verts(list(boxes[on_grid]))
            close.set_verts(list(boxes - truth))
        self._truth.set_data([column], [np.clip(row, -1.5, size + 0.5)])

        near = np.arange(-_CLOSE_UP_CELLS, _CLOSE_UP_CELLS + 2)
        columns, rows = near + round(column), near + round(row)
        rows = rows[(rows >= 0) & (rows <= size)]
        for line, step in ((self._cells, 1), (self._edges, size)):
            across = columns[columns % step == 0] - 0.5 - column
            up = rows[rows % step == 0] - 0.5 - row
            line.set_data(*_lattice(across, up, -0.5 - row, size - 0.5 - row))


def _add_boxes(axes: Axes, face: str, edge: str) -> PolyCollection:
    boxes = PolyCollection([], facecolors=face, edgecolors=edge, linewidths=1.44, snap=True)
    axes.add_collection(boxes, autolim=False)
    return boxes


def _lattice(across: Floats, up: Floats, bottom: float, top: float) -> Floats:
    """Vertical and horizontal lines as one path (2, n), with NaN where the pen lifts."""
    lift = (np.nan, np.nan)
    points = [point for x in across for point in ((x, bottom), (x, top), lift)]
    points += [p for y in up for p in ((-_CLOSE_UP_CELLS, y), (_CLOSE_UP_CELLS, y), lift)]
    return np.array(points, dtype=float).reshape(-1, 2).T
