"""What stood between an SB3 model and its env, and how to do the same again when it is scored."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers
from stable_baselines3.common import vec_env
from stable_baselines3.common.monitor import Monitor

from thzgym import Scenario
from thzgym.arrays import Floats, Observation
from thzgym.envs.core import MASKS_MARK
from thzgym.envs.wrappers import (
    CustomReward,
    CustomVectorReward,
    EndsAsEnvs,
    RealTimeVideo,
    SpreadSeeds,
)
from thzgym.sb3 import SB3VecEnv
from thzgym.sim import Task
from thzgym_agents.learned import PolicyError
from thzgym_agents.learned.policy import stacked

_REWARD_BASES = (gymnasium.RewardWrapper, gymnasium.vector.VectorRewardWrapper)
_CHANGING_BASES = (
    *(gymnasium.ObservationWrapper, gymnasium.vector.VectorObservationWrapper),
    *(gymnasium.ActionWrapper, gymnasium.vector.VectorActionWrapper),
)
_HARMLESS = {
    *(Monitor, vec_env.VecMonitor, vec_env.VecCheckNan, vec_env.VecVideoRecorder),
    *(wrappers.TimeLimit, wrappers.OrderEnforcing, wrappers.PassiveEnvChecker),
    *(wrappers.RecordEpisodeStatistics, wrappers.vector.RecordEpisodeStatistics),
    *(wrappers.NormalizeReward, wrappers.vector.NormalizeReward, wrappers.RecordVideo),
    *(CustomReward, CustomVectorReward, EndsAsEnvs, RealTimeVideo, SpreadSeeds),
}


@dataclass(frozen=True)
class Normalised:
    """Observations less a mean and over a deviation, both frozen."""

    source: str
    mean: Floats
    deviation: Floats
    limit: float

    def apply(self, observations: Observation, before: Observation | None) -> Observation:
        scaled = (observations - self.mean) / self.deviation
        return scaled.clip(-self.limit, self.limit).astype(np.float32)


@dataclass(frozen=True)
class Stacked:
    """The latest observations side by side: the newest last, and zeros before the first."""

    source: str
    frames: int

    def apply(self, observations: Observation, before: Observation | None) -> Observation:
        episodes, width = observations.shape
        if before is None:
            before = np.zeros((episodes, self.frames * width), np.float32)
        return stacked(before, observations)


Stage = Normalised | Stacked


@dataclass
class Wrapping:
    """A model's env, from the inside out."""

    task: Task | None = None
    scenario: Scenario | None = None
    stages: list[Stage] = field(default_factory=list)
    has_vec_normalize: bool = False
    gave_truth: bool = False  # whether anything has asked it for `hidden_vector`
    gave_masks: bool = False  # or for `action_masks`
    unknown: list[str] = field(default_factory=list)  # wrappers that may or may not change play

    def add(self, wrapper: Any) -> None:
        """Take in the next wrapper outward, or only its class if it is one of each single env."""
        kind = wrapper if isinstance(wrapper, type) else type(wrapper)
        name = kind.__name__
        if kind is vec_env.VecFrameStack:
            self.stages.append(Stacked(name, wrapper.stacked_obs.n_stack))
        elif kind in (vec_env.VecNormalize, wrappers.vector.NormalizeObservation):
            self.has_vec_normalize |= kind is vec_env.VecNormalize
            own = vars(wrapper)  # a VecEnvWrapper looks for what it lacks in its env
            if own.get("norm_obs", True):
                deviation = np.sqrt(wrapper.obs_rms.var + wrapper.epsilon)
                limit = own.get("clip_obs", np.inf)
                self.stages.append(Normalised(name, wrapper.obs_rms.mean.copy(), deviation, limit))
        elif kind in _HARMLESS or getattr(kind, "leaves_play_unchanged", False):
            pass
        elif issubclass(kind, _CHANGING_BASES):
            raise PolicyError(
                f"it was trained inside {name}, which changes its observations or actions in a way "
                "that cannot be repeated here; do the same in a function, and give that to as_agent"
            )
        elif not issubclass(kind, _REWARD_BASES):
            self.unknown.append(name)


def wrapping_of(envs: Any) -> Wrapping:
    """Look through a model's `VecEnv`, or None if it has none."""
    wrapping = Wrapping()
    if envs is None:
        return wrapping
    inner = envs.unwrapped
    if not inner.has_attr("hidden_state"):
        raise PolicyError("its env is not one of thzgym's")
    wrapping.task, wrapping.scenario = (inner.get_attr(name, 0)[0] for name in ("task", "scenario"))
    wrapping.gave_truth = any(inner.get_attr("gave_hidden_vector"))
    wrapping.gave_masks = hasattr(inner.get_attr("action_space", 0)[0], MASKS_MARK)
    outer = _layers(envs, vec_env.VecEnvWrapper, "venv")
    for wrapper in reversed([*outer, *_inner_wrappers(inner)]):
        wrapping.add(wrapper)
    return wrapping


def _inner_wrappers(envs: Any) -> list[Any]:
    """The Gymnasium wrappers within a `VecEnv`, from the outside in."""
    if isinstance(envs, SB3VecEnv):
        return list(_layers(envs.wrapped, gymnasium.vector.VectorWrapper, "env"))
    if isinstance(envs, vec_env.DummyVecEnv):
        return [type(one) for one in _layers(envs.envs[0], gymnasium.Wrapper, "env")]
    (spec,) = envs.get_attr("spec", 0)  # the env is in another process
    if spec is None:
        raise PolicyError("its env has no spec to tell its wrappers by; make it with gym.make")
    places = [wrapper.entry_point.split(":") for wrapper in reversed(spec.additional_wrappers)]
    return [getattr(sys.modules.get(module), name, type(name, (), {})) for module, name in places]


def _layers(env: Any, kind: type, inward: str) -> Iterator[Any]:
    while isinstance(env, kind):
        yield env
        env = getattr(env, inward)
