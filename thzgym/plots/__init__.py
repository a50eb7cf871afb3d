"""Rendering and beam patterns. Import the modules by name: matplotlib is slow to load."""
