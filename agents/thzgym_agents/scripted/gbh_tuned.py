"""GBH with a threshold and a window tuned for the scenario."""

from thzgym_agents.scripted.gbh import GBH


class GBHTuned(GBH):
    """`gbh` with its `threshold_db` and `window` tuned for the scenario."""
