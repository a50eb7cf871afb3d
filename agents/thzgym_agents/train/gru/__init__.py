"""The recipe of `ppo-gru`. Read `recipe.py` first."""
