"""Each of these agents plays one end of BeamEnds-v0, and knows the other only by what it hears."""

from thzgym_agents.scripted.ends.gbh import GBHEnds
from thzgym_agents.scripted.ends.hill_climb import HillClimbEnds, HillClimbEndsParameters
from thzgym_agents.scripted.ends.particle import ParticleEnds, ParticleEndsParameters
from thzgym_agents.scripted.ends.recovery import RecoveryParameters

__all__ = [
    "GBHEnds",
    "HillClimbEnds",
    "HillClimbEndsParameters",
    "ParticleEnds",
    "ParticleEndsParameters",
    "RecoveryParameters",
]
