"""These modules play agents in envs, and score their episodes."""
