"""Frozen, validated settings; presets; TOML files."""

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
    "Situation",
]
