"""A scan is one end's part of GBH's mode 1, which finds the best of the 9 × 9 pairs nearby.

Bob tests three columns and then three rows while Alice holds a wider beam, and then Alice does.
"""

import numpy as np

from thzgym.codebook import Beam, Shape
from thzgym.sim import (
    BOB,
    Record,
    clamp_row,
    compiled,
    coordinate,
    inlined,
    shift_column,
    with_coordinate,
)
from thzgym.tasks.ends.memory import END_AXES, HOLDING, SCANNING
from thzgym.tasks.tracking.actions import DECISION_MOVES
from thzgym.tasks.tracking.controller import take_move

SCAN_TESTS = 12
_NARROW, _THREE_ROWS, _BLOCK = int(Shape.NARROW), int(Shape.THREE_ROWS), int(Shape.BLOCK)
_MOVES = np.array(
    [
        [DECISION_MOVES.tolist().index([column, row, 0, 0]) for row in (-1, 0, 1)]
        for column in (-1, 0, 1)
    ]
)


@inlined
def start_scan(end: Record) -> None:
    end.mode, end.progress, end.centre = SCANNING, 0, end.tracker.pair


@compiled
def scan_beam(radio: Record, end: Record) -> Beam:
    """Return the beam of the scan's next test."""
    cell, shape = _tested_cell(radio, end), _NARROW
    if _is_scanning(end) and end.progress // 3 % END_AXES == 0:
        shape = _THREE_ROWS
    elif not _is_scanning(end) and end.index != BOB:
        shape = _BLOCK
    return Beam(coordinate(cell, 0), coordinate(cell, 1), shape, False)


@compiled
def read_scan(radio: Record, end: Record, reading_db: float) -> None:
    """Keep the first strongest of each three tests, and after the last move there."""
    tracker, best = end.tracker, end.tracker.search
    if end.progress % 3 == 0 or reading_db > best.best_db:
        best.pair, best.best_db = _tested_cell(radio, end), reading_db
    end.progress += 1
    if end.progress % 3 == 0:
        end.centre = best.pair
    if end.progress == SCAN_TESTS:
        column = coordinate(tracker.pair, 0)
        side = coordinate(best.pair, 0) != column
        columns = side * (1 if coordinate(best.pair, 0) == shift_column(radio, column, 1) else -1)
        rows = coordinate(best.pair, 1) - coordinate(tracker.pair, 1)
        take_move(end.senses, tracker, best.pair, _MOVES[columns + 1, rows + 1], best.best_db)
        end.mode = HOLDING


@inlined
def _is_scanning(end: Record) -> bool:
    return bool((end.progress < SCAN_TESTS // 2) == (end.index == BOB))


@inlined
def _tested_cell(radio: Record, end: Record) -> int:
    centre: int = end.centre
    if not _is_scanning(end):
        return centre
    axis, cells = end.progress // 3 % END_AXES, end.progress % 3 - 1
    value = coordinate(centre, axis)
    value = clamp_row(radio, value + cells) if axis else shift_column(radio, value, cells)
    return with_coordinate(centre, axis, value)
