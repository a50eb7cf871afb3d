"""The multi-resolution search tests 16 pairs in each of log4(4·N²) stages, with feedback.

Gaps filled: the first stage pairs the four panels of each end, and every further stage the four
quarters of the last winners. The source designs no wide beams, so these are the even stages of the
paper's own hierarchy. The end with the shallower one holds its narrow beam while the other goes on.
"""

from functools import partial
from itertools import product

from thzgym import Beam, BeamGrid, Cell, Shape
from thzgym.actions import alice_sends
from thzgym.codebook import stage_shape, stage_size
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script, strongest


class MultiResolution(Searcher):
    """This agent narrows both ends' beams together, through 16 pairs at each stage."""

    uses_control_channel = True

    def search(self) -> Script[Pair]:
        pair = yield from _best_pair(*map(_panels, self.grids))
        for stage in range(2, max(grid.stages for grid in self.grids) + 1, 2):
            pair = yield from _best_pair(*map(partial(_quarters, stage), self.grids, pair))
        return pair


def _panels(grid: BeamGrid) -> list[Beam]:
    return [Beam(column, 0, Shape.STAGE_0) for column in grid.fitted_columns(grid.beams_per_axis)]


def _quarters(stage: int, grid: BeamGrid, corner: Cell) -> list[Beam]:
    if stage > grid.stages:
        return [Beam(*corner)]
    columns, rows = stage_size(stage, grid.beams_per_axis)
    shape, steps = stage_shape(stage, grid.stages), product((0, columns), (0, rows))
    return [Beam(*grid.shift(corner, *step), shape) for step in steps]


def _best_pair(alice_beams: list[Beam], bob_beams: list[Beam]) -> Script[Pair]:
    pairs = product(alice_beams, bob_beams)
    (alice, bob), _ = yield from strongest(pairs, lambda pair: alice_sends(*pair))
    return Cell(alice.column, alice.row), Cell(bob.column, bob.row)
