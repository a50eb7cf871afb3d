"""Each beam of the codebook has a shape, which says what cells it covers."""

from enum import IntEnum
from typing import NamedTuple


class Shape(IntEnum):
    """A shape picks one of the beams over a cell. S stages use `STAGE_0` to stage S − 1."""

    NARROW = 0
    THREE_ROWS = 1  # the cell and those above and below it
    BLOCK = 2  # the 3×3 cells around it; at a seam it is sent on both panels, power split
    PANEL_ROW = 3
    PANEL_COLUMN = 4
    STAGE_0 = 5  # the whole panel; each further stage halves the rows, then the columns, in turn
    STAGE_1 = 6
    STAGE_2 = 7
    STAGE_3 = 8
    STAGE_4 = 9
    STAGE_5 = 10
    STAGE_6 = 11
    STAGE_7 = 12
    STAGE_8 = 13
    STAGE_9 = 14
    STAGE_10 = 15
    STAGE_11 = 16
    STAGE_12 = 17
    STAGE_13 = 18


class Beam(NamedTuple):
    """A beam is what one end sends or listens on in one slot.

    Attributes:
        column: The column of any cell that the beam covers, from 0 to 4N − 1.
        row: That cell's row, from 0 to N − 1.
        shape: A `Shape`: which of the beams that cover the cell.
        all_panels: Whether all four panels form the beam. A sender splits its power, and a receiver
            gets four readings.
    """

    column: int
    row: int
    shape: int = Shape.NARROW
    all_panels: bool = False


class Coverage(NamedTuple):
    """A beam covers this rectangle of one panel's cells."""

    columns: range
    rows: range


def shape_count(stages: int) -> int:
    """Return the number of shapes in a codebook with this many stages.

    Args:
        stages: `BeamGrid.stages`, which is log2(N²).
    """
    return Shape.STAGE_0 + stages


def stage_shape(stage: int, stages: int) -> Shape:
    """Return the shape of a stage of the hierarchy, whose last stage is the narrow beams.

    Args:
        stage: From 0, a whole panel, to log2(N²), a narrow beam.
        stages: `BeamGrid.stages`, which is log2(N²).
    """
    return Shape.NARROW if stage == stages else Shape(Shape.STAGE_0 + stage)


def stage_size(stage: int, beams_per_axis: int) -> tuple[int, int]:
    """Return the columns and rows that one beam of a stage covers.

    Args:
        stage: From 0, a whole panel, to log2(N²), a narrow beam.
        beams_per_axis: N, a power of two.
    """
    return beams_per_axis // 2 ** (stage // 2), beams_per_axis // 2 ** ((stage + 1) // 2)


def coverage(shape: int, column: int, row: int, beams_per_axis: int) -> Coverage:
    """Return the cells that a beam covers, with columns counted within its own panel.

    Args:
        shape: A `Shape`.
        column: From 0 to 4N − 1, to the left around the node.
        row: From 0, the lowest, to N − 1.
        beams_per_axis: N, a power of two.

    Returns:
        `columns` and `rows`, as two ranges.
    """
    column %= beams_per_axis

    def around(index: int, reach: int) -> range:
        return range(max(index - reach, 0), min(index + reach + 1, beams_per_axis))

    def tile(index: int, size: int) -> range:
        return range(index - index % size, index - index % size + size)

    if shape >= Shape.STAGE_0:
        width, height = stage_size(shape - Shape.STAGE_0, beams_per_axis)
        return Coverage(tile(column, width), tile(row, height))
    across, up = {
        Shape.NARROW: (0, 0),
        Shape.THREE_ROWS: (0, 1),
        Shape.BLOCK: (1, 1),
        Shape.PANEL_ROW: (beams_per_axis, 0),
        Shape.PANEL_COLUMN: (0, beams_per_axis),
    }[Shape(shape)]
    return Coverage(around(column, across), around(row, up))
