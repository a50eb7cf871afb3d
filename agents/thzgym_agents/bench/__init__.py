"""Episodes, statistics, result folders and reports."""
