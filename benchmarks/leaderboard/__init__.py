"""The leaderboard: `measure` writes results.json, and `page` turns it into the docs page."""
