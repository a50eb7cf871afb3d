"""The parameters that `train_scripts/tune_baselines.py` found for each scripted agent."""

import functools
import json
from pathlib import Path
from typing import Any

TUNED_PARAMETERS_FILE = Path(__file__).with_name("tuned_parameters.json")
GENERAL_SCENARIO = "mixed"


def tuned_parameters(agent_name: str, scenario_name: str) -> dict[str, Any]:
    """The keywords that tuning found for an agent's class; none for an untuned agent.

    Args:
        agent_name: A built-in name, such as "hill-climb".
        scenario_name: A preset's name. Any other gets the general-purpose parameters.
    """
    by_scenario = _tuned_agents().get(agent_name, {})
    entry = by_scenario.get(scenario_name) or by_scenario.get(GENERAL_SCENARIO)
    return dict(entry["parameters"]) if entry else {}


@functools.cache
def _tuned_agents() -> dict[str, dict[str, Any]]:
    return dict(json.loads(TUNED_PARAMETERS_FILE.read_text(encoding="utf-8"))["agents"])
