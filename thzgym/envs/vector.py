"""In the native vector env, one compiled call steps every link."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from thzgym.arrays import Flags, Floats, Observation
from thzgym.channel import World
from thzgym.envs.core import EnvCore, Rules
from thzgym.errors import ThzgymError, require_choice
from thzgym.scenario import Scenario
from thzgym.sim import RADIO_SETTINGS, EpisodeMetrics, HiddenState, Records, first_invalid

MAX_ENVS = 65_536
_USUAL_RULES = Rules()


class ThzVectorEnv(EnvCore, VectorEnv[Observation, Any, Any]):
    """This env plays many links, under any task. Make it with `gymnasium.make_vec`.

    Env i behaves exactly as a single env reset with seed + i.

    Args:
        num_envs: The number of links, at most 65,536.
        scenario: A preset's name, a file, a dict or a `Scenario`. None is the task's own.
        split: "train", "validation" or "test", which share no world.
        reward: As in `ThzEnv`.
        autoreset_mode: "NextStep", "SameStep" or "Disabled", or Gymnasium's enum.
        threads: The threads that share each step. Results do not depend on it.
        render_mode: Only None: this env draws nothing.
        max_episode_steps: Truncate an episode after this many steps, as `TimeLimit` does.
        env_id: The id of the task, which `gymnasium.make_vec` fills in.
        **arguments: The task's own, as in `ThzEnv`.

    Attributes:
        info_keys: The keys of every `info`.
    """

    metadata = {"render_modes": [], "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Any = None,
        split: str = "train",
        reward: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        render_mode: str | None = None,
        *,
        max_episode_steps: int | None = None,
        env_id: str | None = None,
        **arguments: float,
    ) -> None:
        # -1 is Gymnasium's other way to ask for no limit.
        self._step_limit = None if max_episode_steps == -1 else max_episode_steps
        counts = [("num_envs", num_envs, MAX_ENVS), ("threads", threads, 256)]
        if self._step_limit is not None:
            counts.append(("max_episode_steps", self._step_limit, 2**62))
        for name, count, most in counts:
            if not isinstance(count, int | np.integer) or not 1 <= count <= most:
                raise ThzgymError(f"{name} = {count!r}; expected a whole number from 1 to {most}")
        if render_mode is not None:
            raise ThzgymError('the native vector env draws nothing; use vectorization_mode="sync"')
        if not isinstance(autoreset_mode, AutoresetMode):
            require_choice("autoreset_mode", autoreset_mode, tuple(m.value for m in AutoresetMode))
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.num_envs = int(num_envs)
        # Helpers spin while they wait, so more of them than cores would only get in the way.
        threads = min(threads, os.cpu_count() or 1)
        self._configure(env_id, scenario, split, reward, self.num_envs, threads, arguments)
        slots = ["slots"] * self.task.several_slots
        self._outcome_keys = "carried_data", "snr_db", "oracle_snr_db", *slots
        self.info_keys = *self._outcome_keys, "situation"
        self._situations = np.zeros(self.num_envs, int)
        self.single_observation_space, self.single_action_space = self._make_spaces(self.setup)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._generators: dict[int, np.random.Generator] = {}
        self._ended: list[int] = []
        self._every_env = np.ones(self.num_envs, bool)
        self._steps = np.zeros(self.num_envs, np.int64)  # counted only under a limit
        self._previous_metrics: list[EpisodeMetrics | None] = [None] * self.num_envs

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin new episodes.

        Args:
            seed: That of env 0, from which the others count up; or a list with one for each env.
            options: Those of `ThzEnv.reset`, and "reset_mask": booleans, shape (envs,), that
                choose the envs to reset.

        Returns:
            The observations, shape (envs, features), and `info`, whose values have shape (envs,).
        """
        rules = Rules.of(options, ("reset_mask",))
        mask = self._reset_mask(options)
        seeds = self._seed_each(seed)
        for env in np.flatnonzero(mask).tolist():
            if seeds[env] is not None or env not in self._generators:
                self._generators[env], _ = seeding.np_random(seeds[env])
            self._restart(env, rules)
        self._started = True
        self._ended = [env for env in self._ended if not mask[env]]
        return self._sim.observations.copy(), self._infos(self._sim.arrays.outcomes, mask)

    def step(self, actions: Any) -> tuple[Observation, Floats, Flags, Flags, dict[str, Any]]:
        """Play one step of the task in every env.

        Args:
            actions: Integers of shape (envs,), or (envs, fields).

        Returns:
            What `ThzEnv.step` returns, each with a leading axis of envs.
        """
        self._require_started("step")
        written = self._sim.arrays.actions
        assert self.action_space.shape is not None
        written[:] = self._whole_numbers(actions, self.action_space.shape).reshape(written.shape)
        if (invalid := first_invalid.bind(written, self._limits)()) >= 0:
            self._refuse_action(invalid)
        if self._ended and self.autoreset_mode is AutoresetMode.DISABLED:
            raise ResetNeeded(f"env {self._ended[0]} has ended; reset it with a reset_mask")
        for env in self._ended:
            self._load(env)
            self._steps[env] = -1  # this step only resets it

        any_ended, observations, outcomes = self._sim.step_batch()
        rewards = outcomes["reward"].copy()
        terminated, truncated = np.zeros(self.num_envs, bool), np.zeros(self.num_envs, bool)
        self._ended = []
        if self._step_limit is not None:
            self._steps += 1
            truncated = self._steps >= self._step_limit
            any_ended += int(truncated.any())
        if any_ended:
            terminated[:] = outcomes["terminated"]
            truncated |= outcomes["truncated"]
            self._ended = np.flatnonzero(terminated | truncated).tolist()
            self._sim.refuse_stalled()
        final = {}
        if self._ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            final = self._final_infos(observations, outcomes, terminated | truncated)
            for env in self._ended:
                self._restart(env)
                observations[env] = self._sim.observations[env]
                outcomes[env] = self._sim.arrays.outcomes[env]
            self._ended = []
        infos = self._infos(outcomes, self._every_env) | final
        return observations, rewards, terminated, truncated, infos

    def action_masks(self) -> Flags:
        """Return what `ThzEnv.action_masks` does, with a leading axis of envs."""
        return self._action_masks(self.single_action_space)

    def episode_metrics(self, envs: Iterable[int] | None = None) -> list[EpisodeMetrics]:
        """Return the scores of the current episodes, so far.

        Args:
            envs: The indices of the envs to report; None for all.
        """
        self._require_started("episode_metrics")
        return [self._sim.metrics(env) for env in (range(self.num_envs) if envs is None else envs)]

    def previous_episode_metrics(self) -> list[EpisodeMetrics | None]:
        """Return for each env the scores of the episode that its latest reset replaced, if any.

        In same-step mode, a finished episode's scores are here as soon as its last step returns.
        """
        return list(self._previous_metrics)

    def hidden_state(self) -> HiddenState:
        """Return the truth of the latest slot, with a leading axis of envs."""
        self._require_started("hidden_state")
        return self._sim.hidden_state()

    def shorten_episodes(self, slots: Iterable[int]) -> None:
        """Truncate each env's current episode at a length of its own.

        Args:
            slots: For each env, the episode's length at most.
        """
        self._require_started("shorten_episodes")
        for env, length in zip(range(self.num_envs), slots, strict=True):
            self._sim.shorten(env, length)

    def close_extras(self, **kwargs: Any) -> None:
        """Stop the helper threads.

        Args:
            **kwargs: Ignored.
        """
        if hasattr(self, "_sim"):  # a refused argument leaves none
            self._sim.close()

    def _check_next_scenario(self, scenario: Scenario) -> None:
        if not self._sim.has_radio_of(scenario):
            raise ThzgymError(
                f"the links of a vector env share {', '.join(RADIO_SETTINGS)}, and that scenario "
                "changes one of them; make a new env"
            )

    def _load(self, env: int, rules: Rules = _USUAL_RULES) -> World:
        world = self._draw_world(self._generators[env])
        if self._started:
            self._previous_metrics[env] = self._sim.metrics(env)
        self._sim.load(env, world, *rules)
        self._steps[env], self._situations[env] = 0, world.situation
        return world

    def _restart(self, env: int, rules: Rules = _USUAL_RULES) -> None:
        world = self._load(env, rules)
        self._sim.step_one(env)
        self._explain_dead_link(env, world)

    def _seed_each(self, seed: int | Sequence[int | None] | None) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            return [int(seed) + env for env in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise ThzgymError(f"got {len(seed)} seeds for {self.num_envs} envs")
        return [int(one) if isinstance(one, np.integer) else one for one in seed]

    def _reset_mask(self, options: dict[str, Any] | None) -> Flags:
        if not options or "reset_mask" not in options:
            return np.ones(self.num_envs, bool)
        mask = np.asarray(options["reset_mask"])
        if mask.dtype != bool or mask.shape != (self.num_envs,):
            raise ThzgymError(f"reset_mask must be {self.num_envs} booleans; got {mask!r:.200}")
        if not self._started and not mask.all():
            raise ResetNeeded("the first reset() must cover every env")
        return mask

    def _final_infos(
        self, observations: Observation, outcomes: Records, ended: Flags
    ) -> dict[str, Any]:
        final_observations = np.full(self.num_envs, None, object)
        for env in self._ended:
            final_observations[env] = observations[env].copy()
        return {
            "final_obs": final_observations,
            "_final_obs": ended.copy(),
            "final_info": self._infos(outcomes, ended),
            "_final_info": ended.copy(),
        }

    def _infos(self, outcomes: Records, mask: Flags) -> dict[str, Any]:
        infos = {"situation": self._situations.copy(), "_situation": mask.copy()}
        for key in self._outcome_keys:
            infos[key], infos[f"_{key}"] = outcomes[key].copy(), mask.copy()
        if self.task.several_slots:
            infos["slots"] = infos["slots"].astype(int)  # as Gymnasium batches an int
        return infos
