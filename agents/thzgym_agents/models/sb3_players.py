"""Agents for the SB3 models that a plain `Policy` cannot stand for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Discrete
from stable_baselines3.common.policies import ActorCriticPolicy

from thzgym import RadioSetup
from thzgym.arrays import Observation
from thzgym.sim import find_task
from thzgym_agents.interface import InBatches
from thzgym_agents.learned.sampling import Sampler
from thzgym_agents.models.layout import MASKABLE_POLICIES
from thzgym_agents.models.sb3_wrappers import Stage


class TorchAgent(InBatches):
    """Runs an SB3 policy's own code. Actions are drawn with the episodes' generators."""

    def __init__(self, network: Any, env_id: str, setup: RadioSetup) -> None:
        self.env_id, self._network = env_id, network
        self._masks = find_task(env_id).masks if is_maskable(network) else None

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        self._network.set_training_mode(False)
        self._sampler = Sampler(rngs)
        self._memory: Any = None

    def act_batch(self, observations: Observation) -> Any:
        return self.choose(observations, observations)

    def choose(self, inputs: Observation, observations: Observation) -> Any:
        if not hasattr(self._network, "get_distribution"):  # it learnt action values
            return self._network.predict(inputs, deterministic=True)[0]
        fields, self._memory = action_logits(self._network, inputs, self._memory)
        if self._masks is not None:
            fields[0][~self._masks(observations)] = -np.inf
        actions = [self._sampler.draw(logits) for logits in fields]
        return np.stack(actions, axis=1) if len(actions) > 1 else actions[0]


class Preprocessed(InBatches):
    """An agent behind the normalisation and the frame stacks that it was trained behind."""

    def __init__(self, factory: Any, stages: Sequence[Stage], setup: RadioSetup) -> None:
        self._agent, self._stages = factory(setup), stages
        self.env_id = self._agent.env_id

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        self._agent.reset_batch(rngs)
        self._outputs: list[Observation | None] = [None] * len(self._stages)

    def act_batch(self, observations: Observation) -> Any:
        inputs = observations
        for index, stage in enumerate(self._stages):
            inputs = self._outputs[index] = stage.apply(inputs, self._outputs[index])
        return self._agent.choose(inputs, observations)


def is_maskable(network: Any) -> bool:
    """Return whether a policy is MaskablePPO's, or of a subclass."""
    return any(kind.__module__ == MASKABLE_POLICIES for kind in type(network).__mro__)


def action_logits(network: Any, observations: Observation, memory: Any) -> tuple[list[Any], Any]:
    """An actor's logits for each field of the action, and its LSTM's next state, if it has one."""
    seen = torch.as_tensor(observations, device=network.device)
    with torch.no_grad():
        if type(network) is ActorCriticPolicy and isinstance(network.action_space, Discrete):
            # What its `get_distribution` does, less a distribution that costs as much again.
            latent = network.mlp_extractor.forward_actor(network.pi_features_extractor(seen))
            return [network.action_net(latent).cpu().numpy().astype(float)], None
        if hasattr(network, "lstm_actor"):
            layers, _, units = network.lstm_hidden_state_shape
            memory = memory or (seen.new_zeros(layers, len(seen), units),) * 2
            odds, memory = network.get_distribution(seen, memory, seen.new_zeros(len(seen)))
        else:
            odds = network.get_distribution(seen)
    fields = odds.distribution if isinstance(odds.distribution, list) else [odds.distribution]
    return [field.logits.cpu().numpy().astype(float) for field in fields], memory
