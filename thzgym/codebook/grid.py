"""The narrow beams lie on a grid that wraps around the node."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.radio.qupa import (
    EDGE_COSINE,
    FITTED_PANELS,
    PANELS,
    array_factor,
    direction_from_angles,
    facing_panel,
    to_panel_axes,
)


class Cell(NamedTuple):
    """A cell is a place on the beam grid, and the narrow beam that points there.

    Attributes:
        column: From 0 to 4N − 1, to the left around the node.
        row: From 0, the lowest, to N − 1.
    """

    column: int
    row: int


@dataclass(frozen=True)
class BeamGrid:
    """The grid has N rows, and 4N columns that wrap around. Panel k holds columns kN to kN + N − 1.

    A column keeps its direction on a node with fewer panels. Those of a missing panel have no beam.

    Attributes:
        beams_per_axis: N, a power of two.
        layout: The spacing of the beams, as in the setting `codebook.layout`.
        panels: The number of panels, as in the setting `array.panels`.
    """

    beams_per_axis: int
    layout: str = "proposed"
    panels: int = PANELS

    @property
    def fitted(self) -> tuple[int, ...]:
        """These are the panels that the node has, each from 0 to 3."""
        return FITTED_PANELS[self.panels]

    @property
    def split_db(self) -> float:
        """This is what each panel loses when all of them share the power."""
        return 10 * math.log10(self.panels)

    def fitted_columns(self, step: int = 1) -> list[int]:
        """Return the columns that have beams, in order.

        Args:
            step: Return only one in so many. With N, that is each panel's first.
        """
        n = self.beams_per_axis
        return [panel * n + column for panel in self.fitted for column in range(0, n, step)]

    @property
    def columns(self) -> int:
        """This is the number of columns around the node."""
        return PANELS * self.beams_per_axis

    @property
    def stages(self) -> int:
        """This is the paper's S = log2(N²). Stages 0 to S − 1 are wide, and stage S is narrow."""
        return 2 * (self.beams_per_axis.bit_length() - 1)

    def panel(self, cell: Cell) -> int:
        """Return the panel, from 0 to 3, that forms the cell's beam.

        Args:
            cell: A cell of this grid.
        """
        return cell.column // self.beams_per_axis

    def shift(self, cell: Cell, d_column: int, d_row: int) -> Cell:
        """Return another cell. Columns wrap around, and rows stop at the top and the bottom.

        A move that would end on a missing panel stops at the edge of the cell's own.

        Args:
            cell: Where to start.
            d_column: Cells to the left.
            d_row: Cells upward.
        """
        n, column = self.beams_per_axis, (cell.column + d_column) % self.columns
        if d_column and column // n not in self.fitted:
            column = cell.column // n * n + (n - 1) * (d_column > 0)
        return Cell(column, min(max(cell.row + d_row, 0), n - 1))

    def offset(self, start: Cell, end: Cell) -> tuple[int, int]:
        """Return the columns (the short way round) and the rows from `start` to `end`.

        Args:
            start: A cell.
            end: Another.
        """
        half = self.columns // 2
        return (end.column - start.column + half) % self.columns - half, end.row - start.row

    def neighbours(self, cell: Cell) -> list[Cell]:
        """Return the eight cells around this one; fewer at an edge of the grid.

        Args:
            cell: A cell of this grid.
        """
        around = {self.shift(cell, across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)}
        return sorted(around - {cell})

    def axis_value(self, index: ArrayLike) -> Floats:
        """Return u(i): the sine of a panel's column's azimuth, or the cosine of a row's zenith.

        Args:
            index: i, from 0 to N − 1 and perhaps fractional. Any shape.
        """
        share = (2 * np.asarray(index, dtype=float) + 1) / self.beams_per_axis - 1
        real_angles = self.layout == "uniform-real"
        return np.asarray(np.sin(share * math.pi / 4) if real_angles else share * EDGE_COSINE)

    def axis_index(self, value: ArrayLike) -> Floats:
        """Return the inverse of `axis_value`.

        Args:
            value: A sine or cosine from −1 to 1. Any shape.
        """
        clipped = np.clip(np.asarray(value, dtype=float), -1, 1)
        real_angles = self.layout == "uniform-real"
        share = np.arcsin(clipped) * 4 / math.pi if real_angles else clipped / EDGE_COSINE
        return np.asarray(((share + 1) * self.beams_per_axis - 1) / 2)

    def row_scale(self, vertical: ArrayLike) -> Floats:
        """Return the factor from u(column) to a horizontal cosine: sin zenith, or 1 if virtual.

        Args:
            vertical: The cosine of the zenith. Any shape.
        """
        scale = np.sqrt(1 - np.square(np.asarray(vertical, dtype=float)))
        return np.ones_like(scale) if self.layout == "uniform-virtual" else np.asarray(scale)

    def steering(self, column: ArrayLike, row: ArrayLike) -> tuple[Floats, Floats]:
        """Return the horizontal and vertical cosines at which a cell's panel is steered.

        Args:
            column: Whole numbers, of any shape.
            row: Whole numbers, which broadcast against the columns.
        """
        vertical = self.axis_value(row)
        in_panel = np.asarray(column) % self.beams_per_axis
        return self.axis_value(in_panel) * self.row_scale(vertical), vertical

    def direction(self, cell: Cell) -> Floats:
        """Return the unit vector (3,), in body axes, along which the cell's beam points.

        Args:
            cell: A cell of this grid.
        """
        horizontal, vertical = self.steering(cell.column, cell.row)
        azimuth_deg = np.degrees(np.arcsin(horizontal / np.sqrt(1 - vertical**2)))
        zenith_deg = np.degrees(np.arccos(vertical))
        return direction_from_angles(azimuth_deg + 90 * self.panel(cell), zenith_deg)

    def position_of(self, direction: ArrayLike) -> Floats:
        """Return fractional columns and rows, shape (..., 2). Whole numbers are beam centres.

        Args:
            direction: Unit vectors in body axes, shape (..., 3).
        """
        panel = facing_panel(direction)
        _, horizontal, vertical = to_panel_axes(direction, panel)
        scale = np.maximum(self.row_scale(np.clip(vertical, -1, 1)), 1e-12)
        column = self.axis_index(horizontal / scale) + panel * self.beams_per_axis
        return np.stack([column, self.axis_index(vertical)], axis=-1)

    def cell_of(self, direction: ArrayLike) -> Cell:
        """Return the cell that holds a direction. Rows are sheared, so a neighbour may be stronger.

        Args:
            direction: A vector of any length in body axes, shape (3,).
        """
        vector = np.asarray(direction, dtype=float)
        column, row = self.position_of(vector / np.linalg.norm(vector))
        last = self.beams_per_axis - 1
        first_column = int(facing_panel(vector)) * self.beams_per_axis
        in_panel = min(max(round(column) - first_column, 0), last)
        return Cell(first_column + in_panel, min(max(round(row), 0), last))


def worst_case_gain(elements: tuple[int, int], beams_per_axis: int) -> float:
    """Return the paper's η: one end's amplitude gain where four narrow beams meet.

    Args:
        elements: The horizontal and vertical elements of a panel.
        beams_per_axis: N, a power of two.
    """
    half_cell = EDGE_COSINE / beams_per_axis
    beta = 1.0 if beams_per_axis % 2 else math.sqrt(1 - half_cell**2)
    gain = array_factor(elements[0], beta * half_cell) * array_factor(elements[1], half_cell)
    return abs(float(gain))
