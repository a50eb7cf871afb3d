"""For copies of the scripts that import `thzgym_agents.train.script` by this name."""

from thzgym_agents.train.monitor import *  # noqa: F403
from thzgym_agents.train.run import *  # noqa: F403
from thzgym_agents.train.script import *  # noqa: F403
