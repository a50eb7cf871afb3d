"""A particle filter over both ends' directions and rates, which picks its own tests."""

from thzgym_agents.scripted.particle.agent import Particle
from thzgym_agents.scripted.particle.parameters import ParticleParameters

__all__ = ["Particle", "ParticleParameters"]
