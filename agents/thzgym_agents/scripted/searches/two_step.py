"""The two-step search finds both ends' rows, and then both ends' columns.

Gaps filled: the paper gives only "N horizontal or vertical sectors" and 8·N² tests. Here a sector
is a panel's whole row or column, designed as the other wide beams are. In each step Alice sends on
each of her 4·N sectors while Bob sweeps N on all four panels at once, which gives that count. Bob
must tell Alice which sectors won, and the pair where they cross takes one more test.
"""

from thzgym import Beam, Cell, Shape
from thzgym.actions import alice_sends
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script
from thzgym_agents.scripted.searches.sweep import sweep_pairs


class TwoStep(Searcher):
    """This agent tests all pairs of whole-row beams, and then all pairs of whole-column beams."""

    uses_control_channel = True

    def search(self) -> Script[Pair]:
        grid, n = self.grid, self.grid.beams_per_axis
        rows = [
            Beam(first_column, row, Shape.PANEL_ROW)
            for first_column in range(0, grid.columns, n)
            for row in range(n)
        ]
        columns = [Beam(column, 0, Shape.PANEL_COLUMN) for column in range(grid.columns)]
        alice_row, bob_row = yield from sweep_pairs(grid, rows, rows[:n], alice_sends)
        alice, bob = yield from sweep_pairs(grid, columns, columns[:n], alice_sends)
        return Cell(alice.column, alice_row.row), Cell(bob.column, bob_row.row)
