"""Refusing a change to a setting that another setting has switched off."""

from thzgym.errors import ScenarioError
from thzgym.scenario.inherit import Table
from thzgym.scenario.model import Scenario, Situation

# By section: the setting that switches others off when it is 0, and those others.
_SWITCHES = {
    "reflections": ("count", ("loss_db",)),
    "blockage": ("rate_per_s", ("depth_db", "duration_s", "ramp_s")),
    "crowd": ("rate_per_s", ("width_m", "speed_m_per_s", "place")),
    "codebook": ("buffer_width", ("buffer_gain",)),
}


def refuse_idle_changes(scenario: Scenario, changes: Table) -> None:
    """A change that sets the switch too is let through, as a sweep may pass through 0."""
    for section, (switch, others) in _SWITCHES.items():
        changed = changes.get(section) or {}
        owners = scenario.situations if section in Situation.model_fields else [scenario]
        if switch in changed or any(getattr(getattr(one, section), switch) for one in owners):
            continue
        for key in sorted(changed.keys() & set(others)):
            raise ScenarioError(
                f"{section}.{key} has no effect while {section}.{switch} is 0; set that too"
            )
