"""The leaderboard: `measure` plays it, and `page` and `search_page` write it into the docs."""
