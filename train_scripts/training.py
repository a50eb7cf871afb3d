"""For copies of the scripts that import `thzgym_agents.train.run` by this name."""

from thzgym_agents.train.run import *  # noqa: F403
