"""The exhaustive search tests every narrow beam of Alice against every one of Bob: 16·N⁴ tests.

Gaps filled: Alice always sends, so Bob must tell her which beam won. The winner is tested once more
before it carries data, unless it was among the last 16 tests.
"""

from itertools import product

from thzgym import Cell
from thzgym.actions import alice_sends
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script, strongest
from thzgym_agents.scripted.searches.sweep import narrow_beams


class Exhaustive(Searcher):
    """This agent tests every pair of narrow beams, so it links only with a small codebook."""

    uses_control_channel = True

    def search(self) -> Script[Pair]:
        pairs = product(*map(narrow_beams, self.grids))
        (alice, bob), _ = yield from strongest(pairs, lambda pair: alice_sends(*pair))
        return Cell(alice.column, alice.row), Cell(bob.column, bob.row)
