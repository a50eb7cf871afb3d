"""With the extra `train`, this adapter makes the native vector env a Stable-Baselines3 `VecEnv`."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorObservationWrapper, VectorWrapper
from gymnasium.wrappers.vector import NormalizeObservation
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from thzgym.arrays import Observation
from thzgym.envs import BEAM_TRACKING_ID, ThzVectorEnv
from thzgym.envs.wrappers import EndsAsEnvs, spread_seeds
from thzgym.errors import ThzgymError
from thzgym.sim import HiddenState

AnyVectorEnv = VectorEnv[Any, Any, Any]
_ARRAY_METHODS = "action_masks", "hidden_vector"


class SB3VecEnv(VecEnv):
    """This `VecEnv` steps many links for Stable-Baselines3 in one compiled call.

    An episode's last step has SB3's `terminal_observation`, `TimeLimit.truncated` and `episode`
    (return, length in steps, time and efficiency), so it counts as monitored. A `VecMonitor`
    replaces `episode`, and so `efficiency` also stands beside it, where `info_keywords` finds it.
    So do `tests` and `loss_db` in BeamSearch-v0.

    Where the ends decide alone, as in BeamEnds-v0, one network plays both: each end is an env of
    its own, as in `EndsAsEnvs`, so there are twice as many envs as links.

    Args:
        env_id: The id of any thzgym task.
        num_envs: The number of links.
        stagger: End the first episodes at random lengths, so that a rollout holds all parts of an
            episode and not the same second of each.
        step_infos: Give each env its `info` in every step. A dict for each env costs more than its
            slot, so otherwise all steps but an episode's last share one empty dict: do not write to
            it.
        wrappers: Functions that each wrap the Gymnasium vector env, applied in order.
        **env_kwargs: For `gym.make_vec`: `scenario`, `split`, `reward`, `threads`,
            `max_episode_steps` and any arguments of the task's own.

    Attributes:
        native: The `ThzVectorEnv`.
        wrapped: That env inside its `wrappers`.
    """

    def __init__(
        self,
        env_id: str = BEAM_TRACKING_ID,
        num_envs: int = 256,
        *,
        stagger: bool = False,
        step_infos: bool = False,
        wrappers: Iterable[Callable[[AnyVectorEnv], AnyVectorEnv]] = (),
        **env_kwargs: Any,
    ) -> None:
        envs = gymnasium.make_vec(
            env_id, num_envs, autoreset_mode=AutoresetMode.DISABLED, **env_kwargs
        )
        if not isinstance(envs, ThzVectorEnv):
            raise ThzgymError(f"{env_id!r} is not a native thzgym vector env")
        self.native: ThzVectorEnv = envs
        self.wrapped: AnyVectorEnv = EndsAsEnvs(envs) if envs.task.two_agents else envs
        self._agents, num_envs = envs.task.agent_count, self.wrapped.num_envs
        for wrap in wrappers:
            self.wrapped = _wrap(self.wrapped, wrap)
        self._stagger, self._step_infos = stagger, step_infos
        self._stagger_rng = np.random.default_rng()
        self._returns = np.zeros(num_envs)
        self._steps = 0
        self._first_steps = np.zeros(num_envs, np.int64)  # of each env's current episode
        self._actions: Any = None
        self._start_s = time.time()
        spaces = self.wrapped.single_observation_space, self.wrapped.single_action_space
        super().__init__(num_envs, *spaces)

    def seed(self, seed: int | None = None) -> list[int | None]:
        """Seed the next reset. SB3's own seed + i would give runs 0 and 1 the same worlds."""
        self._seeds = spread_seeds(seed, self.num_envs)
        return self._seeds

    def reset(self) -> Observation:
        """Begin a new episode in every env."""
        if any(options != self._options[0] for options in self._options):
            raise ThzgymError("every env must get the same reset options")
        seeds: Any = self._seeds  # Gymnasium's annotation leaves lists out
        observations: Observation = self.wrapped.reset(seed=seeds, options=self._options[0])[0]
        if self._stagger:
            if seeds[0] is not None:  # a later reset goes on with the same generator
                self._stagger_rng = np.random.default_rng(seeds[0]).spawn(1)[0]
            slots, links = self.native.scenario.episode_slots, self.native.num_envs
            self.native.shorten_episodes(1 + self._stagger_rng.integers(slots, size=links))
        self._reset_seeds()
        self._reset_options()
        self._returns.fill(0)
        self._first_steps.fill(self._steps)
        return observations

    def step_async(self, actions: np.ndarray[Any, Any]) -> None:
        """Keep the actions for `step_wait`."""
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Step every env, and reset those that end."""
        observations, rewards, terminated, truncated, columns = self.wrapped.step(self._actions)
        ended = terminated | truncated
        self._steps += 1
        self._returns += rewards
        infos: list[dict[str, Any]] = [{}] * self.num_envs
        if self._step_infos:
            keys = self.native.info_keys
            rows = zip(*(columns[key].tolist() for key in keys), strict=True)
            infos = [dict(zip(keys, row, strict=True)) for row in rows]
        if ended.any():
            for env in np.flatnonzero(ended).tolist():
                last = self._last_info(env, observations[env].copy(), bool(terminated[env]))
                infos[env] = infos[env] | last
            self._returns[ended], self._first_steps[ended] = 0, self._steps
            observations, _ = self.wrapped.reset(options={"reset_mask": ended})
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        """Stop the helper threads."""
        self.wrapped.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute that all envs share. Spaces are those of one env."""
        if attr_name in ("observation_space", "action_space"):
            attr_name = f"single_{attr_name}"
        owner = self.wrapped
        while isinstance(owner, VectorWrapper) and not hasattr(owner, attr_name):
            owner = owner.env
        return [getattr(owner, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set `scenario` for all envs. Each takes it up at its next reset."""
        if attr_name != "scenario":
            raise ThzgymError(
                f"cannot set {attr_name!r}: all but the scenario is fixed when the env is made"
            )
        if set(self._get_indices(indices)) != set(range(self.num_envs)):
            raise ThzgymError("the envs share one scenario; set it for all of them")
        self.native.scenario = value

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Return a method's result for each chosen env.

        `episode_metrics`, `previous_episode_metrics`, `hidden_state`, `hidden_vector` and
        `action_masks` give each env's own. A method of a wrapper's own serves all envs, so it is
        called once. If it returns an array with a row for each env, each gets its row.
        """
        chosen = list(self._get_indices(indices))
        links = [env // self._agents for env in chosen]
        if method_name == "episode_metrics":
            return self.native.episode_metrics(links)
        if method_name == "previous_episode_metrics":
            finished = self.native.previous_episode_metrics()
            return [finished[link] for link in links]
        if method_name == "hidden_state":
            truth = self.native.hidden_state()
            return [HiddenState(*(field[link] for field in truth)) for link in links]
        # The native env's own `reset` and `step` would pass this adapter by.
        is_barred = hasattr(self.native, method_name) and method_name not in _ARRAY_METHODS
        if is_barred or not self.has_attr(method_name):
            raise ThzgymError(
                f"no method {method_name!r}; there are episode_metrics, previous_episode_metrics, "
                f"hidden_state, {', '.join(_ARRAY_METHODS)} and those that a wrapper adds"
            )
        result = self.get_attr(method_name, 0)[0](*args, **kwargs)
        by_env = isinstance(result, np.ndarray) and result.shape[:1] == (self.num_envs,)
        return [result[env] if by_env else result for env in chosen]

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        """Say that the envs are wrapped only in `Monitor`, whose work this class does."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def _last_info(self, env: int, observation: Observation, terminated: bool) -> dict[str, Any]:
        (metrics,) = self.native.episode_metrics([env // self._agents])
        search = {"tests": metrics.tests, "loss_db": metrics.loss_db}
        return {
            "terminal_observation": observation,
            "TimeLimit.truncated": not terminated,
            "efficiency": metrics.efficiency,
            **(search if self.native.task.only_searches else {}),
            "episode": {
                "r": float(self._returns[env]),
                "l": self._steps - int(self._first_steps[env]),
                "t": time.time() - self._start_s,
                "efficiency": metrics.efficiency,
            },
        }


def _wrap(envs: AnyVectorEnv, wrap: Callable[[AnyVectorEnv], AnyVectorEnv]) -> AnyVectorEnv:
    """Apply a wrapper to envs that are reset through a mask, as SB3's same-step resets need."""
    try:
        return wrap(envs)
    except (AssertionError, ValueError):
        # NormalizeObservation refuses this mode and any mask, though it keeps nothing by episode.
        envs.metadata["autoreset_mode"] = AutoresetMode.NEXT_STEP
        try:
            wrapped: Any = wrap(envs)
        finally:
            envs.metadata["autoreset_mode"] = AutoresetMode.DISABLED
        if type(wrapped) is not NormalizeObservation:
            raise
        wrapped.reset = partial(VectorObservationWrapper.reset, wrapped)  # type: ignore[method-assign]
        return wrapped
