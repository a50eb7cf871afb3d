"""The leaderboard is the published results, and runs that are set beside them."""

from thzgym_agents.bench.leaderboard.planning import plan_leaderboard

__all__ = ["plan_leaderboard"]
