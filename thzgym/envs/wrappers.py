"""These wrappers add what Gymnasium's lack, such as rewards from `info` and separate seeds."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from thzgym.envs.core import MASKS_MARK
from thzgym.errors import ActionError, ThzgymError

RewardFunction = Callable[[Any, Mapping[str, Any]], Any]
"""From a step's reward and `info` to its new reward: scalars for one env, arrays for many."""


class CustomReward(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """This wrapper replaces the reward with `function(reward, info)`, and leaves the metrics alone.

    Args:
        env: One env.
        function: From a step's reward and `info` to its new reward.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], function: RewardFunction) -> None:
        RecordConstructorArgs.__init__(self, function=function, _disable_deepcopy=True)
        super().__init__(env)
        self._function = function

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Step the env, and replace its reward."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, float(self._function(reward, info)), terminated, truncated, info


class CustomVectorReward(VectorWrapper):
    """This is `CustomReward` for a vector env, with the same results in every autoreset mode.

    Args:
        env: A vector env.
        function: From the rewards and `info`, each of shape (envs,), to new rewards of that shape.
    """

    def __init__(self, env: VectorEnv[Any, Any, Any], function: RewardFunction) -> None:
        super().__init__(env)
        self._function = function
        self._resets_by_stepping = env.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
        self._resetting = np.zeros(env.num_envs, bool)

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin new episodes."""
        mask = (options or {}).get("reset_mask", ...)  # read first: some vector envs remove it
        result = self.env.reset(seed=seed, options=options)
        self._resetting[mask] = False
        return result

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Step every env, and replace their rewards."""
        observations, rewards, terminated, truncated, infos = self.env.step(actions)
        played = infos
        if "final_info" in infos:  # for an env that has just been reset, `infos` is of the reset
            played = _where(infos["_final_info"], infos["final_info"], infos)
        rewards = np.array(self._function(rewards, played), dtype=float)
        if rewards.shape != (self.num_envs,):
            raise ThzgymError(
                f"the reward function returned shape {rewards.shape}; expected ({self.num_envs},)"
            )
        if self._resets_by_stepping:
            rewards[self._resetting] = 0
            self._resetting = terminated | truncated
        return observations, rewards, terminated, truncated, infos


def _where(ended: Any, final: Any, others: Any) -> Any:
    """`np.where` over infos, where a wrapper may have put a dict, or a key of last steps only."""
    if isinstance(final, dict):
        return others | {
            k: _where(ended, v, others[k]) if k in others else v for k, v in final.items()
        }
    return np.where(np.reshape(ended, (-1, *[1] * (np.ndim(final) - 1))), final, others)


class SpreadSeeds(VectorWrapper):
    """This wrapper makes `reset(seed=s)` and `reset(seed=s + 1)` share no world.

    Gymnasium gives env i the seed s + i, so workers with consecutive seeds, as RLlib's have, would
    play almost the same episodes.

    Args:
        env: A vector env.
    """

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        """Begin new episodes. A list of seeds is used as it is."""
        seeds: Any = seed
        if isinstance(seed, int | np.integer):
            seeds = spread_seeds(int(seed), self.num_envs)
        return self.env.reset(seed=seeds, options=options)


class EndsAsEnvs(VectorWrapper):
    """This wrapper shows each end of each link as an env, so that one network can play them all.

    Env 2i is Alice on link i, and env 2i + 1 is Bob. Both get the link's reward and `info`, and
    their episodes end together. Of a list of seeds or a `reset_mask`, Alice's entries count.

    Args:
        env: A vector env whose ends decide alone, such as BeamEnds-v0's.
    """

    def __init__(self, env: VectorEnv[Any, Any, Any]) -> None:
        super().__init__(env)
        self._links: Any = env.unwrapped
        seen, actions = spaces_of_one_end(env.single_observation_space, env.single_action_space)
        self.single_observation_space, self.single_action_space = seen, actions
        self.observation_space = batch_space(seen, self.num_envs)
        self.action_space = batch_space(actions, self.num_envs)

    @property
    def num_envs(self) -> int:  # type: ignore[override]
        """This is twice the number of links."""
        return 2 * self.env.num_envs

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin new episodes."""
        if options and "reset_mask" in options:
            options = options | {"reset_mask": np.asarray(options["reset_mask"])[::2]}
        seeds = seed[::2] if np.ndim(seed) else seed
        observations, infos = self.env.reset(seed=seeds, options=options)
        return observations.reshape(self.num_envs, -1), _for_both_ends(infos)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Step every link with two of the actions."""
        if (shape := np.shape(actions)) != (self.num_envs,):
            raise ActionError(f"expected an action of shape ({self.num_envs},); got shape {shape}")
        observations, *shared, infos = self.env.step(np.reshape(actions, (-1, 2)))
        rewards, terminated, truncated = (np.repeat(values, 2) for values in shared)
        rows = observations.reshape(self.num_envs, -1)
        return rows, rewards, terminated, truncated, _for_both_ends(infos)

    def action_masks(self) -> Any:
        """Return whether each action is of any use now, shape (envs, actions)."""
        setattr(self.single_action_space, MASKS_MARK, True)
        return self._links.action_masks().reshape(self.num_envs, -1)

    def hidden_vector(self) -> Any:
        """Return each link's truth for a critic, once for each of its ends."""
        return np.repeat(self._links.hidden_vector(), 2, axis=0)


def spaces_of_one_end(seen: Any, actions: Any) -> tuple[spaces.Box, Any]:
    """Return an end's observation space and action space, from those of a link."""
    if len(seen.shape) != 2 or actions.shape != (2,):
        raise ThzgymError("expected an env with a row for each end, such as thzgym/BeamEnds-v0")
    return spaces.Box(seen.low[0], seen.high[0], dtype=np.float32), spaces.Discrete(actions.nvec[0])


def _for_both_ends(infos: dict[str, Any]) -> dict[str, Any]:
    doubled: dict[str, Any] = {
        key: _for_both_ends(values) if isinstance(values, dict) else np.repeat(values, 2, axis=0)
        for key, values in infos.items()
    }
    for env in np.flatnonzero(doubled.get("_final_obs", ())).tolist():
        doubled["final_obs"][env] = doubled["final_obs"][env][env % 2]
    return doubled


# The base's number of type arguments differs between versions of Gymnasium.
class RealTimeVideo(gymnasium.wrappers.RecordVideo):
    """This is Gymnasium's `RecordVideo`, with a frame for each 1 / fps simulated seconds.

    `RecordVideo` itself keeps a frame of every step in memory: 27 GB for 30,000 slots. Both need
    moviepy.

    Args:
        env: One env, made with `render_mode="rgb_array"`.
        video_folder: Where the videos go.
        **options: As `RecordVideo` takes them. `video_length` counts frames.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], video_folder: str, **options: Any) -> None:
        RecordConstructorArgs.__init__(self, video_folder=video_folder, **options)
        super().__init__(env, video_folder, **options)
        self._next_frame = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin an episode, and perhaps a recording."""
        self._next_frame = 0
        return super().reset(seed=seed, options=options)

    def _capture_frame(self) -> None:
        link: Any = self.env.unwrapped
        frame = int(link.hidden_state().time_s * self.frames_per_sec + 1e-9)
        if not self.recorded_frames:  # a recording may start in mid-episode
            self._next_frame = frame
        if frame >= self._next_frame:
            # A long step passes several frames' time. The repeats share their memory.
            self.recorded_frames += [self.env.render()] * (frame + 1 - self._next_frame)  # type: ignore[list-item]
            self._next_frame = frame + 1


def spread_seeds(seed: int | None, count: int) -> list[int | None]:
    """Return a seed for each of `count` envs, unrelated to those of any other `seed`."""
    return list(np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist())
