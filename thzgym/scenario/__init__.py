"""Frozen, validated settings; presets; TOML files."""

from thzgym.scenario.load import ScenarioSource, load_scenario
from thzgym.scenario.model import Scenario, Situation
from thzgym.scenario.presets import MOVING_PRESETS, PRESETS
from thzgym.scenario.radio import ArraySettings, CodebookSettings, LinkSettings

__all__ = [
    "MOVING_PRESETS",
    "PRESETS",
    "ArraySettings",
    "CodebookSettings",
    "LinkSettings",
    "Scenario",
    "ScenarioSource",
    "Situation",
    "load_scenario",
]
