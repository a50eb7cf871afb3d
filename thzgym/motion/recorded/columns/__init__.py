"""The first stage puts a file in a table, and finds the role of each column."""
