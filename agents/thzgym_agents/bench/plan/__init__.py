"""A plan says what a run will play, and cuts that into assignments."""

from thzgym_agents.bench.plan.planning import Plan, plan_run

__all__ = ["Plan", "plan_run"]
