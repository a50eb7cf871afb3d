"""The two-step search finds both ends' rows, and then both ends' columns.

Gaps filled: the paper gives only "N horizontal or vertical sectors" and 8·N² tests. Here a sector
is a panel's whole row or column, designed as the other wide beams are. In each step Alice sends on
each of her 4·N sectors while Bob sweeps N on all four panels at once, which gives that count. Bob
must tell Alice which sectors won, and the pair where they cross takes one more test.
"""

from collections.abc import Callable
from itertools import product

from thzgym import Beam, BeamGrid, Cell, Shape
from thzgym.actions import alice_sends
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script
from thzgym_agents.scripted.searches.sweep import sweep_pairs


class TwoStep(Searcher):
    """This agent tests all pairs of whole-row beams, and then all pairs of whole-column beams."""

    uses_control_channel = True

    def search(self) -> Script[Pair]:
        alice_row, bob_row = yield from self._sweep(_rows)
        alice, bob = yield from self._sweep(_columns)
        return Cell(alice.column, alice_row.row), Cell(bob.column, bob_row.row)

    def _sweep(self, sectors: Callable[[BeamGrid], list[Beam]]) -> Script[Pair]:
        alice, bob = self.grids
        return sweep_pairs(bob, sectors(alice), sectors(bob), alice_sends)


def _rows(grid: BeamGrid) -> list[Beam]:
    n = grid.beams_per_axis
    return [Beam(*cell, Shape.PANEL_ROW) for cell in product(grid.fitted_columns(n), range(n))]


def _columns(grid: BeamGrid) -> list[Beam]:
    return [Beam(column, 0, Shape.PANEL_COLUMN) for column in grid.fitted_columns()]
