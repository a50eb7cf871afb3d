"""The parallel search is the exhaustive one with four RF chains, in 16·N⁴ / 4 tests.

Gaps filled: the paper's source sends several beams at once. Here the four chains listen, one on
each of Bob's panels, which takes as many tests and splits no power. Bob must tell Alice which of
her beams won, and the winning pair takes one more test.
"""

from thzgym.actions import alice_sends
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script
from thzgym_agents.scripted.searches.sweep import narrow_beams, sweep_pairs


class Parallel(Searcher):
    """This agent searches exhaustively, with Bob listening on his four panels at once."""

    uses_control_channel = True

    def search(self) -> Script[Pair]:
        alice, bob = self.grids
        return sweep_pairs(bob, narrow_beams(alice), narrow_beams(bob), alice_sends)
