"""For copies of the scripts that import `thzgym_agents.train.imitation` by this name."""

from thzgym_agents.train.imitation import *  # noqa: F403
