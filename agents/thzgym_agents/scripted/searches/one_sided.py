"""In the one-sided search of IEEE 802.11ad, one end sweeps while the other sends everywhere.

Gaps filled: the paper's 2·N² works out only if the listener sweeps its four panels at once, so it
does. The omnidirectional beam is the stage 0 beam on all four panels, with the power split. Each
end listens for its own beam, so nothing is fed back, and the pair found takes one more test.
"""

from functools import partial

from thzgym.actions import alice_sends, bob_sends
from thzgym_agents.scripted.gb import EVERYWHERE, Searcher
from thzgym_agents.scripted.script import Pair, Script
from thzgym_agents.scripted.searches.sweep import narrow_beams, sweep_panels


class OneSided(Searcher):
    """This agent sweeps Bob's narrow beams while Alice sends everywhere, and then the reverse."""

    def search(self) -> Script[Pair]:
        own, other = self.grids
        bob, _ = yield from sweep_panels(
            other, narrow_beams(other), partial(alice_sends, EVERYWHERE)
        )
        alice, _ = yield from sweep_panels(
            own, narrow_beams(own), partial(bob_sends, bob=EVERYWHERE)
        )
        return alice, bob
