"""The multi-resolution search tests 16 pairs in each of log4(4·N²) stages, with feedback.

Gaps filled: the first stage pairs the four panels of each end, and every further stage the four
quarters of the last winners. The source designs no wide beams, so these are the even stages of the
paper's own hierarchy.
"""

from itertools import product

from thzgym import Beam, Cell, Shape
from thzgym.actions import alice_sends
from thzgym.codebook import stage_shape, stage_size
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script, strongest


class MultiResolution(Searcher):
    """This agent narrows both ends' beams together, through 16 pairs at each stage."""

    uses_control_channel = True

    def search(self) -> Script[Pair]:
        grid = self.grid
        first_columns = range(0, grid.columns, grid.beams_per_axis)
        panels = [Beam(column, 0, Shape.STAGE_0) for column in first_columns]
        alice, bob = yield from _best_pair(panels, panels)
        for stage in range(2, grid.stages + 1, 2):
            quarters = self._quarters(alice, stage), self._quarters(bob, stage)
            alice, bob = yield from _best_pair(*quarters)
        return alice, bob

    def _quarters(self, corner: Cell, stage: int) -> list[Beam]:
        columns, rows = stage_size(stage, self.grid.beams_per_axis)
        shape = stage_shape(stage, self.grid.stages)
        steps = product((0, columns), (0, rows))
        return [Beam(*self.grid.shift(corner, *step), shape) for step in steps]


def _best_pair(alice_beams: list[Beam], bob_beams: list[Beam]) -> Script[Pair]:
    pairs = product(alice_beams, bob_beams)
    (alice, bob), _ = yield from strongest(pairs, lambda pair: alice_sends(*pair))
    return Cell(alice.column, alice.row), Cell(bob.column, bob.row)
