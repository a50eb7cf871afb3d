"""GBH with a threshold and a window tuned for the scenario."""

from thzgym_agents.scripted.gbh import GBH


class GBHTuned(GBH):
    """The paper's protocol, unchanged. The benchmark gives it `threshold_db` and `window`."""
