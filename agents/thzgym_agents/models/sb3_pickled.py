"""Any SB3 zip, through SB3's own loader. That unpickles, so it runs only when the user asks."""

import pickle
from pathlib import Path
from types import SimpleNamespace

from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import VecNormalize

from thzgym.text import printable
from thzgym_agents.interface import AgentFactory
from thzgym_agents.learned import PolicyError
from thzgym_agents.models.sb3_model import model_factory
from thzgym_agents.models.sb3_wrappers import Wrapping
from thzgym_agents.models.sb3_zip import statistics_file


def unpickle_zip(path: Path) -> AgentFactory:
    """The agent in a zip, behind the `VecNormalize` that is saved beside it, if one is."""
    wrapping = Wrapping()
    try:
        data, weights, _ = load_from_zip_file(path, device="cpu")
        model = SimpleNamespace(**data or {})  # only its policy will run, whatever trained it
        schedule = [lambda _: 0.0] * ("n_delta" not in vars(model))  # ARS has no gradients
        spaces = model.observation_space, model.action_space
        model.policy = model.policy_class(*spaces, *schedule, **model.policy_kwargs)
        model.policy.load_state_dict(weights["policy"])
        if statistics_file(path).exists():
            statistics = pickle.loads(statistics_file(path).read_bytes())
            if type(statistics) is not VecNormalize:
                raise TypeError(f"{statistics_file(path)} holds no VecNormalize")
            wrapping.add(statistics)
    except Exception as error:
        cause = f"{type(error).__name__}: {error!s:.300}"
        raise PolicyError(printable(f"model {path} cannot be loaded: {cause}")) from error
    return model_factory(model, f"model {path}", wrapping)
