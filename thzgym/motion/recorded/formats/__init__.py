"""Each module here turns one family of files into tables."""
