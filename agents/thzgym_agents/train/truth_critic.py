"""A critic that sees the truth, beside an actor that sees only the env's features.

Whether a test was wise shows in the rewards only over the next hundreds of slots. A critic that
knows where the path lies can tell at once, which takes most of the noise out of PPO's advantages.

The teacher's advice takes the place of PPO's entropy bonus, so `ent_coef` is its weight. It keeps
rare actions, such as a search, in use until the critic has learnt what they are worth.
"""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from numpy.typing import NDArray
from stable_baselines3.common.distributions import CategoricalDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import MlpExtractor, create_mlp
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch import nn

from thzgym import Feature, TrackingAction
from thzgym.arrays import Observation
from thzgym.sim.features import FEATURE_LIMIT
from thzgym.sim.tasks.tracking.task import FEATURE_COUNT
from thzgym_agents.train.imitation import sample_actions
from thzgym_agents.train.mirrors import AXIS_SIGNS, action_orders, feature_signs, tie_mirrors
from thzgym_agents.train.teacher import NO_ADVICE, TruthFollower, teacher_actions

TRUTH_COUNT = 23
URGENCY = 50.0  # how many times the advice counts in the rare slots of a seam crossing


def is_urgent(seen: Observation) -> NDArray[np.bool_]:
    """Whether the signal has vanished and a step would find it, for rows from `WithTruth`."""
    advises_a_step = (seen[:, -1] > TrackingAction.DATA) & (seen[:, -1] < TrackingAction.REPEAT)
    return np.asarray((seen[:, Feature.WEAK_SLOTS] > 0) & advises_a_step)


class WithTruth(VecEnvWrapper):
    """Appends to each observation what only the critic may see, and then the teacher's action."""

    leaves_play_unchanged = True  # the actor reads none of it, which the exporter checks

    def __init__(self, envs: VecEnv) -> None:
        space = spaces.Box(-FEATURE_LIMIT, len(TrackingAction), (FEATURE_COUNT + TRUTH_COUNT + 1,))
        super().__init__(envs, observation_space=space)
        self._follower = TruthFollower(envs)
        self._search_slots = np.zeros((envs.num_envs, 1))

    def reset(self) -> Observation:
        """Begin new episodes."""
        return self._extended(np.asarray(self.venv.reset()))

    def step_wait(self) -> VecEnvStepReturn:
        """Play one slot."""
        features, rewards, ended, infos = self.venv.step_wait()
        for env in np.flatnonzero(ended):
            # The env has been reset, so the truth of one slot earlier stands in.
            last = infos[env]["terminal_observation"]
            infos[env]["terminal_observation"] = np.concatenate([last, self._truth[env]])
        return self._extended(np.asarray(features)), rewards, ended, infos

    def _extended(self, features: Observation) -> Observation:
        truth = self._follower.look(features)
        offset, rate = truth.offset.clip(-2.5, 2.5), truth.rate_per_s / 20
        searching = features[:, [Feature.SEARCHING]]
        self._search_slots = (self._search_slots + 1) * searching
        parts = [
            *(2 * offset, rate),  # these two change sign in a mirror
            *(offset * offset, np.abs(rate), 2 * offset * rate),
            np.log1p(truth.loss_db.clip(0))[:, None],
            truth.fade_db[:, None] / 10,  # this and the next are kept during a search
            self._search_slots / 20,
            np.where(searching, NO_ADVICE, teacher_actions(features, truth)[:, None]),
        ]
        self._truth = np.concatenate(parts, axis=1, dtype=np.float32)
        self._truth[:, :-1].clip(-FEATURE_LIMIT, FEATURE_LIMIT, out=self._truth[:, :-1])
        self._truth[:, :-3] *= 1 - searching
        return np.concatenate([features, self._truth], axis=1)


class _SplitExtractor(MlpExtractor):
    def __init__(self, layers: Any, activation: type[nn.Module]) -> None:
        super().__init__(FEATURE_COUNT + TRUTH_COUNT, layers, activation, "cpu")
        self.policy_net = nn.Sequential(*create_mlp(FEATURE_COUNT, 0, layers["pi"], activation))

    def forward_actor(self, features: torch.Tensor) -> torch.Tensor:
        return super().forward_actor(features[:, :FEATURE_COUNT])

    def forward_critic(self, features: torch.Tensor) -> torch.Tensor:
        return super().forward_critic(features[:, :-1])


class _WideRangeValue(nn.Module):
    """A lost link costs a hundred times what a slightly stale beam does; sinh spans both."""

    def forward(self, value: torch.Tensor) -> torch.Tensor:
        return 2 * torch.sinh(value.clamp(-6, 6))


class _FastCategorical(CategoricalDistribution):
    def sample(self) -> torch.Tensor:
        return sample_actions(self.distribution.logits)


class TruthCriticPolicy(ActorCriticPolicy):
    """For envs wrapped in `WithTruth`. `net_arch` must have the keys "pi" and "vf"."""

    def evaluate_actions(
        self, obs: Any, actions: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Values, the actions' log-probabilities, and the advice's where PPO expects an entropy."""
        for_actor, for_critic = self.mlp_extractor(obs)
        log_chances = self.action_net(for_actor).log_softmax(dim=1)
        taken, advised = (
            -nn.functional.nll_loss(log_chances, chosen, ignore_index=NO_ADVICE, reduction="none")
            for chosen in (actions, obs[:, -1].long())
        )
        urgent = torch.as_tensor(is_urgent(obs.numpy()))
        return self.value_net(for_critic), taken, torch.where(urgent, URGENCY * advised, advised)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _SplitExtractor(self.net_arch, self.activation_fn)

    def _build(self, lr_schedule: Schedule) -> None:
        self.action_dist = _FastCategorical(len(TrackingAction))
        super()._build(lr_schedule)
        critic_signs = np.ones((len(AXIS_SIGNS), TRUTH_COUNT))
        critic_signs[:, :8] = np.tile(AXIS_SIGNS, 2)
        actor, critic = self.mlp_extractor.policy_net, self.mlp_extractor.value_net
        tie_mirrors([*actor, self.action_net], feature_signs(), action_orders())
        tie_mirrors(
            [*critic, self.value_net],
            np.hstack([feature_signs(), critic_signs]),
            torch.zeros((len(AXIS_SIGNS), 1), dtype=torch.int64),
        )
        with torch.no_grad():
            self.value_net.weight.mul_(0.1)
        self.value_net = nn.Sequential(self.value_net, _WideRangeValue())  # type: ignore[assignment]
