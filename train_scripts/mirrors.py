"""For copies of the scripts that import `thzgym_agents.train.mirrors` by this name."""

from thzgym_agents.train.mirrors import *  # noqa: F403
