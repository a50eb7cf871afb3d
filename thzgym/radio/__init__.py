"""QUPA response, element patterns, link budget and beam squint, in plain NumPy."""
