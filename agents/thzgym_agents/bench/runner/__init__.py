"""The runner plays a plan here, in local processes or on a Ray cluster."""

from thzgym_agents.bench.runner.running import run_plan

__all__ = ["run_plan"]
