"""A receiver with an RF chain for each panel tests one beam on all of them at once."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product, takewhile

from thzgym import Beam, BeamGrid, Cell, Shape
from thzgym.arrays import Ints
from thzgym.radio.qupa import PANELS
from thzgym_agents.scripted.script import Script


def sweep_panels(
    grid: BeamGrid, beams: Iterable[Beam], test: Callable[[Beam], Ints]
) -> Script[tuple[Cell, float]]:
    """Listen on panel 0's part of `beams`, on all panels; return the best cell and its dB."""
    best, best_db = Cell(0, 0), -math.inf
    for beam in takewhile(lambda one: one.column < grid.beams_per_axis, beams):
        readings_db = (yield test(beam._replace(all_panels=True)))[:PANELS].tolist()
        if max(readings_db) > best_db:
            best_db = max(readings_db)
            best = Cell(readings_db.index(best_db) * grid.beams_per_axis + beam.column, beam.row)
    return best, best_db


def sweep_pairs(
    grid: BeamGrid,
    sent: Iterable[Beam],
    heard: list[Beam],
    test: Callable[[Beam, Beam], Ints],
) -> Script[tuple[Cell, Cell]]:
    """Sweep `heard` for each beam `sent`; return the sender's and the listener's best cells."""
    best, best_db = (Cell(0, 0), Cell(0, 0)), -math.inf
    for beam in sent:
        cell, reading_db = yield from sweep_panels(grid, heard, partial(test, beam))
        if reading_db > best_db:
            best, best_db = (Cell(beam.column, beam.row), cell), reading_db
    return best


def narrow_beams(grid: BeamGrid) -> list[Beam]:
    """Return the N² narrow beams of each panel."""
    cells = product(grid.fitted_columns(), range(grid.beams_per_axis))
    return [Beam(*cell, Shape.NARROW) for cell in cells]
