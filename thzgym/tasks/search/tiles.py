"""A tile is the rectangle of a panel's cells that one beam of the hierarchy covers."""

from thzgym.arrays import Ints
from thzgym.codebook import Beam, Shape
from thzgym.sim import Record, compiled, inlined
from thzgym.tasks.search.actions import SIDES
from thzgym.tasks.search.memory import KEPT_TESTS

Tile = tuple[int, int, int]  # a stage, and the column and row of the lowest corner
WHOLE_PANEL = (0, 0, 0)

_NARROW, _STAGE_0 = int(Shape.NARROW), int(Shape.STAGE_0)


@inlined
def stored(field: Ints) -> Tile:
    return field[0], field[1], field[2]


@inlined
def store(field: Ints, tile: Tile) -> None:
    field[0], field[1], field[2] = tile


@inlined
def size_of(radio: Record, stage: int) -> tuple[int, int]:
    """Return the columns and rows of a stage's tiles, as `codebook.stage_size` does."""
    return radio.beams_per_axis >> (stage // 2), radio.beams_per_axis >> ((stage + 1) // 2)


@inlined
def beam_of(radio: Record, panel: int, tile: Tile) -> Beam:
    stage, column, row = tile
    shape = _NARROW if stage == radio.stages else _STAGE_0 + stage
    return Beam(panel * radio.beams_per_axis + column, row, shape, False)


@inlined
def sibling_of(radio: Record, tile: Tile) -> Tile:
    """Return the other half of a tile's parent. A whole panel is its own sibling."""
    stage, column, row = tile
    columns, rows = size_of(radio, stage)
    if stage == 0:
        return tile
    return (stage, column, row ^ rows) if stage % 2 else (stage, column ^ columns, row)


@inlined
def parent_of(radio: Record, tile: Tile) -> Tile:
    stage = max(tile[0] - 1, 0)
    columns, rows = size_of(radio, stage)
    return stage, tile[1] - tile[1] % columns, tile[2] - tile[2] % rows


@inlined
def beside(radio: Record, tile: Tile, side: int) -> Tile:
    """Return the next tile on one of `SIDES`; at the panel's edge, the tile itself."""
    stage, n = tile[0], radio.beams_per_axis
    columns, rows = size_of(radio, stage)
    column, row = tile[1] + SIDES[side, 0] * columns, tile[2] + SIDES[side, 1] * rows
    return (stage, column, row) if 0 <= column < n and 0 <= row < n else tile


@inlined
def covers(radio: Record, outer: Tile, inner: Tile) -> bool:
    columns, rows = size_of(radio, outer[0])
    inside = 0 <= inner[1] - outer[1] < columns and 0 <= inner[2] - outer[2] < rows
    return inside and outer[0] <= inner[0]


@inlined
def earlier_test(memory: Record, age: int) -> tuple[Tile, float]:
    """Return an earlier test of the searching end, and its gain. The latest has age 0."""
    test = memory.tests[(memory.test_count - 1 - age) % KEPT_TESTS]
    return (test.stage, test.column, test.row), test.gain_db


@compiled
def readings_of(memory: Record, tile: Tile) -> tuple[int, float]:
    """Return how often a tile was tested, and its mean gain; the level if it never was."""
    count, total_db = 0, 0.0
    for age in range(min(memory.test_count, KEPT_TESTS)):
        tested, gain_db = earlier_test(memory, age)
        if tested == tile:
            count, total_db = count + 1, total_db + gain_db
    return count, total_db / count if count else memory.level_db
