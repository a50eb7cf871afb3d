"""Tuning a scripted agent's parameters for a scenario."""

from thzgym_agents.scripted.tuning import Tuning
from thzgym_agents.tune.search import tune

__all__ = ["Tuning", "tune"]
