"""Agents, benchmark and command line of thzgym."""
