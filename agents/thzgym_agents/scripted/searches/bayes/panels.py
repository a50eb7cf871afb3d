"""GB's test of the panels is repeated until it is sure which one faces the path."""

import numpy as np
from scipy.special import i0e, logsumexp

from thzgym import Beam, RadioSetup, Shape
from thzgym.arrays import Ints
from thzgym.radio.qupa import PANELS
from thzgym_agents.scripted.script import Script
from thzgym_agents.scripted.searches.bayes.parameters import SearchParameters

# The path's amplitudes that are thought possible, over the noise's. A stronger path needs none of
# its own: whichever of these is taken, its panel leads beyond doubt.
_AMPLITUDES = np.geomspace(0.5, 8, 13)


def find_panel(
    setup: RadioSetup, parameters: SearchParameters, end: int, test: Ints
) -> Script[tuple[Beam, float]]:
    """Repeat a test that all an end's panels hear; return the best one's beam and mean dB."""
    grid, evidence, powers = setup.grids[end], np.full((PANELS, len(_AMPLITUDES)), -1e300), []
    evidence[list(grid.fitted)] = 0
    most_tests = parameters.patience * grid.stages
    while True:
        powers.append(10 ** ((yield test)[:PANELS].astype(float) / 10))
        # The logarithm of Rice's density over Rayleigh's.
        argument = 2 * np.outer(np.sqrt(powers[-1] * setup.pilot_symbols), _AMPLITUDES)
        evidence += np.log(i0e(argument)) + argument - _AMPLITUDES**2
        by_panel = logsumexp(evidence, axis=1)
        best = int(by_panel.argmax())
        doubt = 1 - 1 / np.exp(by_panel - by_panel[best]).sum()
        if doubt <= parameters.panel_doubt or len(powers) >= most_tests:
            wide = Beam(best * grid.beams_per_axis, 0, Shape.STAGE_0)
            return wide, float(10 * np.log10(np.mean(powers, axis=0)[best]))
