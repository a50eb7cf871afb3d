"""For copies of the scripts that import `thzgym_agents.train.export` by this name."""

from thzgym_agents.train.export import *  # noqa: F403
