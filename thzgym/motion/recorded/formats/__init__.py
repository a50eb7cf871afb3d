"""One module for each family of files. Each turns its files into tables."""
