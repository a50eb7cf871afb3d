"""These searches keep a posterior over the path's direction."""

from thzgym_agents.scripted.searches.bayes.agent import Bayes, bayes_search
from thzgym_agents.scripted.searches.bayes.hiepm import HiePM
from thzgym_agents.scripted.searches.bayes.parameters import BayesParameters, HiePMParameters

__all__ = ["Bayes", "BayesParameters", "HiePM", "HiePMParameters", "bayes_search"]
