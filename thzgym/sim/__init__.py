"""The compiled slot: gains, measurement, the serving pair and metrics. It knows no Gymnasium."""

from thzgym.sim.hidden import HiddenState
from thzgym.sim.metrics import EpisodeMetrics
from thzgym.sim.simulator import Simulator
from thzgym.sim.tracking.layout import MOVES, Feature, TrackingAction

__all__ = ["MOVES", "EpisodeMetrics", "Feature", "HiddenState", "Simulator", "TrackingAction"]
