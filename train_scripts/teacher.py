"""For copies of the scripts that import `thzgym_agents.train.teacher` by this name."""

from thzgym_agents.train.teacher import *  # noqa: F403
