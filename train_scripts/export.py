"""For copies of the scripts that import `thzgym_agents.models.sb3_model` by this name."""

from thzgym_agents.models.sb3_model import *  # noqa: F403
