"""A result folder holds a run's description and a row for each episode."""

from thzgym_agents.bench.results.reading import Results, read_results

__all__ = ["Results", "read_results"]
