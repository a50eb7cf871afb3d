"""One kernel steps many envs of a task, on one thread or on several."""

import functools
import os
import re
import threading
import weakref
from collections.abc import Callable
from itertools import pairwise
from queue import SimpleQueue
from typing import Any

import numpy as np

from thzgym.arrays import Ints, Observation
from thzgym.jit import FEATURE_LIMIT, Kernel, Record, inlined
from thzgym.jit.compiler import specialised
from thzgym.sim.records import (
    FRESH,
    RUNNING,
    STALLED,
    TERMINATED,
    Arrays,
    episode_of,
)
from thzgym.sim.slot import begin_episode
from thzgym.sim.task import Task

_LIMIT = np.float32(FEATURE_LIMIT)

# `kernel_of` fills these in, in each task's own copy of `_step_envs`.
_start: Any = None
_step: Any = None
_observe: Any = None
_CLIPPED_FEATURES = 0


@functools.cache
def kernel_of(task: Task) -> Kernel:
    """Return the kernel that steps a task's envs. A user's task is compiled in every process."""
    label = re.sub(r"\W", "_", task.env_id)
    step_envs = specialised(
        _step_envs,
        label,
        _start=task.start,
        _step=task.step,
        _observe=task.observe,
        _CLIPPED_FEATURES=task.feature_count if task.bounds is None else 0,
    )
    return Kernel(step_envs, task.is_built_in)


class SplitStep:
    """This steps an equal share of the envs on each of some threads, which end with it.

    A `ThreadPoolExecutor` is slower than these bare queues by a tenth of a step of 1,024 envs.
    """

    def __init__(self, kernel: Kernel, arrays: Arrays, threads: int) -> None:
        bounds = [len(arrays.states) * share // threads for share in range(threads + 1)]
        self._own, *self._others = (
            functools.partial(_step_share, kernel.bind(arrays, *envs), arrays, slice(*envs))
            for envs in pairwise(bounds)
        )
        self._arrays, self._process = arrays, os.getpid()
        self._jobs: SimpleQueue[Any] = SimpleQueue()
        for _ in self._others:
            threading.Thread(target=_help, args=(self._jobs,), daemon=True).start()
            weakref.finalize(self, self._jobs.put, None)

    @property
    def is_alive(self) -> bool:
        """The threads are there, unless this process is a fork."""
        return self._process == os.getpid()

    def step(self) -> tuple[int, Observation]:
        """Return the number of episodes that ended, and a copy of the observations."""
        observations = np.empty_like(self._arrays.observations)
        done: SimpleQueue[int] = SimpleQueue()
        for share in self._others:
            self._jobs.put((share, observations, done))
        return self._own(observations) + sum(done.get() for _ in self._others), observations


def _step_share(step: Callable[[], int], arrays: Arrays, envs: slice, out: Observation) -> int:
    ended = step()
    out[envs] = arrays.observations[envs]  # here, while they are in this core's cache
    return ended


def _help(jobs: SimpleQueue[Any]) -> None:
    for share, observations, done in iter(jobs.get, None):
        done.put(share(observations))


@Kernel
def first_invalid(actions: Ints, limits: Ints) -> int:
    """Return the first env whose action has a field outside 0 ≤ value < limit, or −1."""
    for env in range(len(actions)):
        for field in range(len(limits)):
            if not 0 <= actions[env, field] < limits[field]:
                return env
    return -1


def _step_envs(arrays: Arrays, start: int, stop: int) -> int:
    """Step the envs from `start` to `stop`, and count the episodes that ended."""
    ended = 0
    for env in range(start, stop):
        state, memory, values = arrays.states[env], arrays.memories[env], arrays.observations[env]
        episode = episode_of(arrays, env)
        first_slot, state.reward = state.slot, 0.0
        if state.phase == FRESH:
            begin_episode(episode)
            _start(episode, memory)
        else:
            state.owes_slot = True
            _step(episode, memory, arrays.actions[env])
            if state.slot == first_slot and state.phase == RUNNING:
                state.phase = STALLED
        _observe(episode, memory, values)
        for index in range(_CLIPPED_FEATURES):
            values[index] = min(max(values[index], -_LIMIT), _LIMIT)
        _report(state, state.slot - first_slot, arrays.outcomes[env])
        ended += state.phase != RUNNING
    return ended


@inlined
def _report(state: Record, slots: int, outcome: Record) -> None:
    outcome.reward, outcome.slots = state.reward, slots
    outcome.terminated = state.phase == TERMINATED
    outcome.truncated = state.phase != RUNNING and state.phase != TERMINATED
    outcome.carried_data = state.carried_data
    outcome.snr_db, outcome.oracle_snr_db = state.snr_db, state.oracle_snr_db
