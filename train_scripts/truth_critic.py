"""For copies of the scripts that import `thzgym_agents.train.truth_critic` by this name."""

from thzgym_agents.train.truth_critic import *  # noqa: F403
