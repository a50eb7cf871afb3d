"""From an SB3 model to the plain arrays of a policy file."""

from typing import Any

import numpy as np
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN
from stable_baselines3.common.base_class import BaseAlgorithm
from torch import nn

import thzgym
from thzgym_agents.learned import Policy, PolicyError, PolicyHeader


def to_policy(
    model: BaseAlgorithm,
    scenario: thzgym.Scenario,
    command: str,
    env_id: str = thzgym.BEAM_TRACKING_ID,
) -> Policy:
    """The acting network of a PPO, RecurrentPPO or DQN model; any critic stays behind."""
    network: Any = model.policy
    if isinstance(model, DQN):
        modules = list(network.q_net.q_net)
    else:
        modules = [*network.mlp_extractor.policy_net, network.action_net]
    activations = {type(module) for module in modules} - {nn.Linear}
    if activations not in (set(), {nn.ReLU}, {nn.Tanh}):
        raise PolicyError(f"a policy file holds dense layers with ReLU or Tanh, not {activations}")

    arrays = {}
    for index, layer in enumerate(m for m in modules if isinstance(m, nn.Linear)):
        arrays[f"weight_{index}"], arrays[f"bias_{index}"] = (
            _plain(layer.weight),
            _plain(layer.bias),
        )
    if isinstance(model, RecurrentPPO):
        lstm = network.lstm_actor
        if lstm.num_layers != 1:
            raise PolicyError(f"a policy file holds one LSTM layer, not {lstm.num_layers}")
        arrays["lstm_weight"] = np.hstack([_plain(lstm.weight_ih_l0), _plain(lstm.weight_hh_l0)])
        arrays["lstm_bias"] = _plain(lstm.bias_ih_l0 + lstm.bias_hh_l0)

    header = PolicyHeader(
        env_id=env_id,
        algorithm=type(model).__name__,
        command=command,
        steps=model.num_timesteps,
        package_version=thzgym.__version__,
        activation="tanh" if activations == {nn.Tanh} else "relu",
        # A policy-gradient agent learns when to probe as a rate, which its argmax would lose.
        choice="argmax" if isinstance(model, DQN) else "sample",
        elements=scenario.array.elements,
        beams_per_axis=scenario.codebook.beams_per_axis,
        slot_s=scenario.slot_s,
    )
    return Policy(header, arrays)


def _plain(parameter: Any) -> Any:
    return parameter.detach().cpu().numpy()
