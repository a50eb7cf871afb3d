"""The second stage reads the time of each row."""
