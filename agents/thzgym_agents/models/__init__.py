"""Users' own models as agents: any function, and Stable-Baselines3 models and their zips."""
