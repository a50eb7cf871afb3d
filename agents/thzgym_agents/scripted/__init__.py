"""Scripted agents, one file per algorithm."""
