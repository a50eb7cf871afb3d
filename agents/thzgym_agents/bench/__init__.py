"""The benchmark plays episodes, keeps their results in folders, and reports on them."""
