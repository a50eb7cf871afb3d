"""The posterior is over one end's direction, with the link's gain unknown.

A reading's amplitude is taken to be the gain times the beam's pattern, plus a Gaussian error. Each
direction then has a best gain in closed form, and the gain integrates out under a prior that is
flat in dB.
"""

import math
from typing import NamedTuple

import numpy as np

from thzgym import RadioSetup
from thzgym.arrays import Floats, Ints
from thzgym.sim import NEPERS_PER_DB
from thzgym_agents.scripted.searches.bayes.directions import PanelBeam, directions_of
from thzgym_agents.scripted.searches.bayes.parameters import SearchParameters

_LEAST_RELATIVE_ERROR = 0.02
# In units of χ². A misfit only grows, so a direction that was set aside is safe to leave there
# until the best one's misfit comes near to what it had then.
_SET_ASIDE, _TAKE_BACK = 60.0, 25.0


class _Reading(NamedTuple):
    beam: PanelBeam
    amplitude: float
    weight: float  # 1 ÷ its variance


class Posterior:
    """This is the posterior over the directions of one panel.

    Attributes:
        alive: The directions that are still worth following.
        probability: Of each of those.
        gain: The best gain for each of those.
        gain_deviation: Its standard deviation.
    """

    alive: Ints
    probability: Floats
    gain: Floats
    gain_deviation: Floats
    # Weighted sums over the readings: of amplitude × pattern, and of pattern², by direction.
    _products: Floats
    _squares: Floats
    _least_set_aside: float  # the misfit of the best direction that is not alive

    def __init__(
        self,
        setup: RadioSetup,
        parameters: SearchParameters,
        end: int,
        beam: PanelBeam,
        reading_db: float,
    ) -> None:
        """Start from a reading of a beam that is thought to cover the path."""
        self.directions = directions_of(setup.ends[end].book)
        self.relative_error = math.hypot(
            NEPERS_PER_DB * setup.reading_jitter_db, _LEAST_RELATIVE_ERROR
        )
        self._noise_variance = 0.5 / setup.pilot_symbols  # of the part in phase with the signal
        self._model_variance = (parameters.pattern_error * self.directions.peaks) ** 2
        self._model_variance += (parameters.clutter * self.directions.panel_gain) ** 2
        self._mean_gain = 10 ** (reading_db / 20) / max(self.directions.peaks[beam[0]], 1e-6)
        self._readings: list[_Reading] = []
        self._follow_all()
        self.read(beam, reading_db)

    @property
    def last_beam(self) -> PanelBeam:
        """This is the beam that was read last."""
        return self._readings[-1].beam

    def floor_variance(self, shapes: Ints | int) -> Floats:
        """Return the variance of a reading's amplitude, but for the part that grows with it."""
        return np.asarray(self._noise_variance + self._mean_gain**2 * self._model_variance[shapes])

    def read(self, beam: PanelBeam, reading_db: float) -> None:
        """Take in the reading of a test of this beam."""
        # The noise in quadrature adds to a reading's power, and says nothing of the signal.
        amplitude = math.sqrt(max(10 ** (reading_db / 10) - self._noise_variance, 1e-12))
        variance = float(self.floor_variance(beam[0])) + (self.relative_error * amplitude) ** 2
        self._readings.append(_Reading(beam, amplitude, 1 / variance))
        self._add(self._readings[-1])
        if (misfit := self._misfit()).min() > self._least_set_aside - _TAKE_BACK:
            self._follow_all()
            misfit = self._misfit()
        if not (kept := misfit <= misfit.min() + _SET_ASIDE).all():
            self._least_set_aside = min(self._least_set_aside, misfit[~kept].min())
            self.alive, misfit = self.alive[kept], misfit[kept]
            self._products, self._squares = self._products[kept], self._squares[kept]
        self.gain, self.gain_deviation = self._products / self._squares, self._squares**-0.5
        density = np.exp((misfit.min() - misfit) / 2) * self.gain_deviation / self.gain
        self.probability = density / density.sum()
        self._mean_gain = math.exp(self.probability @ np.log(self.gain))

    def _follow_all(self) -> None:
        self.alive, self._least_set_aside = self.directions.everywhere, math.inf
        self._products, self._squares = np.zeros((2, len(self.alive)))
        self._total = 0.0
        for reading in self._readings:
            self._add(reading)

    def _add(self, reading: _Reading) -> None:
        pattern = self.directions.pattern(reading.beam, self.alive).astype(float) + 1e-9
        self._products += reading.weight * reading.amplitude * pattern
        self._squares += reading.weight * pattern**2
        self._total += reading.weight * reading.amplitude**2

    def _misfit(self) -> Floats:
        """Return χ² at each direction's best gain."""
        return np.asarray(self._total - self._products**2 / self._squares)
