"""NIST's Q-D realization software writes a scenario's rays, and keeps its nodes' motion apart."""

from thzgym.channel.traced.qd.reader import find_scenario, read_qd

__all__ = ["find_scenario", "read_qd"]
