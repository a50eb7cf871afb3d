"""For copies of the scripts that import `thzgym_agents.train.thinned_buffer` by this name."""

from thzgym_agents.train.thinned_buffer import *  # noqa: F403
