"""In `bayes`, each test is the beam that best tells apart the directions that are still likely."""

from functools import partial
from itertools import product

import numpy as np

from thzgym import Cell, RadioSetup, Shape
from thzgym.arrays import Floats, Ints
from thzgym_agents.scripted.gb import Searcher
from thzgym_agents.scripted.script import Pair, Script
from thzgym_agents.scripted.searches.bayes.directions import Directions, Gains
from thzgym_agents.scripted.searches.bayes.parameters import BayesParameters
from thzgym_agents.scripted.searches.bayes.posterior import Posterior
from thzgym_agents.scripted.searches.bayes.search import Choice, PosteriorSearch

_SAMPLES = 64
_PAIRINGS = 2  # of each sample with another
_BEAMS_OF_A_SHAPE = 16  # at most
_TEMPER = 0.6  # samples come from the posterior to this power, so that its tails are seen
_WORST_LOSS_DB = 6.0
_AROUND = np.array(list(product((-1, 0, 1), repeat=2)))
_NEAR_CELLS = 8


class Bayes(Searcher):
    """This agent searches by Bayes' rule with the whole codebook, and again when the link weakens.

    Args:
        setup: What the radio knows of itself.
        **parameters: Any fields of `BayesParameters`.
    """

    uses_control_channel = True  # an end must tell the other that it has finished

    def __init__(self, setup: RadioSetup, **parameters: float) -> None:
        super().__init__(setup)
        self.parameters = BayesParameters(**parameters)

    def reset(self, rng: np.random.Generator) -> None:
        """Start an episode."""
        super().reset(rng)
        self._rng = rng

    def search(self) -> Script[Pair]:
        return bayes_search(self.setup, self.parameters, self._rng).both_ends()


def bayes_search(
    setup: RadioSetup, parameters: BayesParameters, rng: np.random.Generator
) -> PosteriorSearch:
    """Return the Bayesian search, for any script of BeamTest-v0 to run."""
    return PosteriorSearch(setup, parameters, partial(_choose, parameters, rng))


def _choose(parameters: BayesParameters, rng: np.random.Generator, posterior: Posterior) -> Choice:
    drawn, weights = _draw(posterior.probability, rng)
    narrow, losses_db = _narrow_losses(posterior.directions, posterior.alive[drawn])
    expected_db = losses_db @ weights
    best = Cell(*narrow[expected_db.argmin(), 1:].tolist())
    if expected_db.min() <= parameters.doubt_db:
        return best, None
    # Two directions are worth telling apart as far as one's best beam would fail the other.
    first = np.tile(np.arange(_SAMPLES), _PAIRINGS)
    second = rng.permutation(first)
    worth = weights[first] * weights[second] * losses_db[losses_db.argmin(axis=0)[first], second]
    beams, readings = _likely_readings(posterior, drawn, rng)
    # About the chance of taking one for the other, with tails that allow for a wrong model.
    confusion = 1 / (4 + np.square(readings[:, first] - readings[:, second]))
    shape, column, row = beams[(confusion @ worth.astype(np.float32)).argmin()].tolist()
    return best, (shape, column, row)


def _narrow_losses(directions: Directions, samples: Ints) -> tuple[Ints, Gains]:
    """Return the narrow beams near some directions, and their losses in dB along each."""
    cells = directions.cells[samples]
    if np.ptp(cells, axis=0).max() < _NEAR_CELLS:  # until then, the best beam is of no concern
        cells = (cells + _AROUND[:, None]).reshape(-1, 2)
    narrow = directions.beams_over(np.array([Shape.NARROW]), cells)
    gains = directions.gains(narrow, samples) + 1e-9
    return narrow, np.minimum(20 * np.log10(gains.max(axis=0) / gains), _WORST_LOSS_DB)


def _likely_readings(
    posterior: Posterior, drawn: Ints, rng: np.random.Generator
) -> tuple[Ints, Gains]:
    """Return beams to try, and what each would read for each sample, in units of the error.

    They are of every shape. One far from all samples reads nothing in any case, so is left out.
    """
    directions, samples = posterior.directions, posterior.alive[drawn]
    cells = directions.cells[samples[:: _SAMPLES // _BEAMS_OF_A_SHAPE]]
    cells = cells + _AROUND[rng.integers(len(_AROUND), size=len(cells))]
    beams = directions.beams_over(np.arange(len(directions.peaks)), cells)
    link_gains = posterior.gain[drawn] + posterior.gain_deviation[drawn] * rng.normal(size=_SAMPLES)
    relative = posterior.relative_error
    scale = relative / np.sqrt(posterior.floor_variance(beams[:, :1]))
    # The error is fixed for a weak reading and in proportion to a strong one; arcsinh evens it out.
    scaled = directions.gains(beams, samples) * (link_gains * scale).astype(np.float32)
    return beams, np.asarray(np.arcsinh(scaled) / relative, np.float32)


def _draw(probability: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Draw even samples from a flatter distribution, with the weights that make up for it."""
    flatter = probability**_TEMPER
    edges = np.cumsum(flatter)
    drawn = np.searchsorted(edges, (np.arange(_SAMPLES) + rng.random()) / _SAMPLES * edges[-1])
    weights = probability[drawn] ** (1 - _TEMPER)
    return drawn, weights / weights.sum()
