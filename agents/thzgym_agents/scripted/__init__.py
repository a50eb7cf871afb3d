"""The agents that follow a rule: the paper's schemes, and stronger rivals."""

from thzgym_agents.scripted.angle import Angle
from thzgym_agents.scripted.bayes import Bayes, BayesParameters, HiePM, HiePMParameters
from thzgym_agents.scripted.ceiling import Ceiling
from thzgym_agents.scripted.exhaustive import Exhaustive
from thzgym_agents.scripted.gb import GB
from thzgym_agents.scripted.gbh import GBH
from thzgym_agents.scripted.gbh_tuned import GBHTuned
from thzgym_agents.scripted.hill_climb import HillClimb, HillClimbParameters
from thzgym_agents.scripted.location import Location
from thzgym_agents.scripted.multi_resolution import MultiResolution
from thzgym_agents.scripted.one_sided import OneSided
from thzgym_agents.scripted.oracle import Oracle
from thzgym_agents.scripted.parallel import Parallel
from thzgym_agents.scripted.particle import Particle, ParticleParameters
from thzgym_agents.scripted.periodic import Periodic, PeriodicParameters
from thzgym_agents.scripted.random import Random
from thzgym_agents.scripted.stay import Stay
from thzgym_agents.scripted.tuning import tuned_parameters, tuning_preset
from thzgym_agents.scripted.two_step import TwoStep

__all__ = [
    "GB",
    "GBH",
    "Angle",
    "Bayes",
    "BayesParameters",
    "Ceiling",
    "Exhaustive",
    "GBHTuned",
    "HiePM",
    "HiePMParameters",
    "HillClimb",
    "HillClimbParameters",
    "Location",
    "MultiResolution",
    "OneSided",
    "Oracle",
    "Parallel",
    "Particle",
    "ParticleParameters",
    "Periodic",
    "PeriodicParameters",
    "Random",
    "Stay",
    "TwoStep",
    "tuned_parameters",
    "tuning_preset",
]
