"""The Bayesian searches take the ends in GB's order, but choose other tests."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from thzgym import Beam, Cell, RadioSetup
from thzgym.actions import alice_sends, bob_sends
from thzgym.arrays import Ints
from thzgym.sim import ALICE, BOB
from thzgym_agents.scripted.gb import EVERYWHERE
from thzgym_agents.scripted.script import Pair, Script, measure
from thzgym_agents.scripted.searches.bayes.directions import PanelBeam
from thzgym_agents.scripted.searches.bayes.panels import find_panel
from thzgym_agents.scripted.searches.bayes.parameters import SearchParameters
from thzgym_agents.scripted.searches.bayes.posterior import Posterior

Choice: TypeAlias = tuple[Cell, PanelBeam | None]
"""The best narrow beam so far, and the beam to test next; None if it is sure."""


@dataclass(frozen=True)
class PosteriorSearch:
    """This holds the scripts of a search whose tests `choose` picks."""

    setup: RadioSetup
    parameters: SearchParameters
    choose: Callable[[Posterior], Choice]

    def both_ends(self) -> Script[Pair]:
        """Find the panels, then Alice's beam against Bob's whole panel, and then Bob's beam."""
        panel = partial(find_panel, self.setup, self.parameters)
        bob_wide, _ = yield from panel(BOB, alice_sends(EVERYWHERE, EVERYWHERE))
        heard = yield from panel(ALICE, bob_sends(EVERYWHERE, bob_wide))
        alice = yield from self.one_end(ALICE, *heard, lambda beam: bob_sends(beam, bob_wide))
        # Bob needs a reading of his whole panel under Alice's new beam, which checks the panel too.
        heard = yield from panel(BOB, alice_sends(alice, EVERYWHERE))
        bob = yield from self.one_end(BOB, *heard, lambda beam: alice_sends(alice, beam))
        return alice, bob

    def one_end(
        self, end: int, wide: Beam, reading_db: float, test: Callable[[Beam], Ints]
    ) -> Script[Cell]:
        """Find the best narrow beam on the panel of a wide one, whose `test` gave this reading."""
        grid = self.setup.grids[end]
        first_column = wide.column - wide.column % grid.beams_per_axis
        start = int(wide.shape), wide.column - first_column, wide.row
        posterior = Posterior(self.setup, self.parameters, end, start, reading_db)
        best, beam = self.choose(posterior)
        for _ in range(int(self.parameters.patience * 2 * grid.stages)):
            if beam is None:
                break
            shape, column, row = beam
            posterior.read(
                beam, (yield from measure(test(Beam(first_column + column, row, shape))))
            )
            best, beam = self.choose(posterior)
        return Cell(first_column + best.column, best.row)
