"""The parameters that ship for each scripted agent, and which of them a scenario gets."""

import functools
import json
from pathlib import Path
from typing import Any, TypeAlias

from thzgym import Scenario, load_scenario
from thzgym.scenario import SUITES
from thzgym.scenario.motion import FixedMotion, FlightMotion

Parameters: TypeAlias = dict[str, Any]

TUNED_PARAMETERS_FILE = Path(__file__).with_name("tuned_parameters.json")
GENERAL_SCENARIO = "mixed"
GENERAL_SCENARIO_IF_ALICE_MOVES = "mixed-all"
TUNED_PRESETS = (
    *SUITES["classic"],
    *SUITES["hard"],
    GENERAL_SCENARIO,
    GENERAL_SCENARIO_IF_ALICE_MOVES,
)


def tuned_parameters(agent_name: str, scenario_name: str) -> dict[str, Any]:
    """The keywords that tuning found for an agent's class; none for an untuned agent.

    Args:
        agent_name: A built-in name, such as "hill-climb".
        scenario_name: A preset's name. Any other gets the general-purpose parameters.
    """
    by_scenario = _tuned_agents().get(agent_name, {})
    entry = by_scenario.get(scenario_name) or by_scenario.get(GENERAL_SCENARIO)
    return dict(entry["parameters"]) if entry else {}


def tuning_preset(scenario: Scenario) -> str:
    """The preset whose tuning a scenario gets: the one with its motion and surroundings, or a mix.

    Args:
        scenario: From `load_scenario`.
    """
    own = _motion_and_surroundings(scenario)
    for preset in TUNED_PRESETS:
        if own == _motion_and_surroundings(load_scenario(preset)):
            return preset
    still = all(isinstance(s.alice, FixedMotion) and not s.paths for s in scenario.situations)
    return GENERAL_SCENARIO if still else GENERAL_SCENARIO_IF_ALICE_MOVES


def _motion_and_surroundings(scenario: Scenario) -> list[object]:
    """All flights count as one: none turns, and a mix's tuning expects turns at any speed."""
    flies = all(isinstance(s.bob, FlightMotion) for s in scenario.situations)
    each = [
        (s.alice, flies or s.bob, s.reflections, s.blockage, s.crowd, s.paths)
        for s in scenario.situations
    ]
    return [*each, flies or scenario.randomise.pace]


@functools.cache
def _tuned_agents() -> dict[str, dict[str, Any]]:
    return dict(json.loads(TUNED_PARAMETERS_FILE.read_text(encoding="utf-8"))["agents"])
