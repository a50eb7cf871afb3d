"""A user's agents and motion model. Tests also copy this file to a folder as my_agents.py."""

import ctypes
import os
import time
from pathlib import Path

import numpy as np

import thzgym
from thzgym import BEAM_TEST_ID, BEAM_TRACKING_ID, Cell, TrackingAction, Trajectory, actions
from thzgym_agents.bench.play.episodes import agent_rng


def is_episode(rng, seed):
    return rng.bit_generator.state == agent_rng(seed, "test").bit_generator.state


class Prober:
    """Its scores depend on its generator and on what it observes."""

    env_id = BEAM_TRACKING_ID

    def __init__(self, setup, share=0.1):
        self.share = share

    def reset(self, rng):
        self.rng = rng

    def act(self, observation):
        if self.rng.random() < self.share:
            return 1 + int(self.rng.integers(4)) + 4 * int(observation.sum() % 1 > 0.5)
        return TrackingAction.DATA


class BatchProber(Prober):
    def reset_batch(self, rngs):
        self.members = [Prober(None, self.share) for _ in rngs]
        for member, rng in zip(self.members, rngs, strict=True):
            member.reset(rng)

    def act_batch(self, observations):
        return np.array([one.act(row) for one, row in zip(self.members, observations, strict=True)])


class NeverLinks:
    env_id = BEAM_TEST_ID

    def __init__(self, setup):
        self.action = actions.alice_sends(Cell(0, 0), Cell(0, 0))

    def reset(self, rng):
        pass

    def act(self, observation):
        return self.action


class Fragile(Prober):
    """Raises at seed 1 while FRAGILE is set."""

    def reset(self, rng):
        if os.environ.get("FRAGILE") and is_episode(rng, 1):
            raise RuntimeError("lost <b>the</b> beam")
        super().reset(rng)


class Chatty(Prober):
    def reset(self, rng):
        print("from Python")
        os.write(1, b"from C\n")
        super().reset(rng)


class Crashing(Prober):
    """Takes its process down at seed 1."""

    def reset(self, rng):
        if is_episode(rng, 1):
            os._exit(int(os.environ.get("EXIT_CODE", "3")))
        super().reset(rng)


class Stalling(Prober):
    """The first time it meets seed 2, it writes its process id to STALL_FILE and waits."""

    def reset(self, rng):
        if is_episode(rng, 2):
            stall_once(os.environ.get("STALL_FILE"))
        stall_once(os.environ.get("NODE_STALL_FILE"))
        super().reset(rng)


class Looping(Prober):
    """Hangs at seed 1."""

    def reset(self, rng):
        if is_episode(rng, 1):
            self.hang()
        super().reset(rng)

    def hang(self):
        while True:
            pass


class Sleeping(Looping, BatchProber):
    def reset_batch(self, rngs):
        self.hang()

    def hang(self):
        time.sleep(300)


class Frozen(Looping):
    def hang(self):
        ctypes.PyDLL(None).sleep(300)  # native code that keeps the interpreter lock


def stall_once(file):
    if file and not Path(file).exists():
        Path(file).write_text(f"{os.getpid()}\n")
        time.sleep(300)


def passing_by(duration_s, rng, speed_m_s=40.0):
    """A straight line past the station."""
    start_m = np.array([20.0, rng.uniform(-5, 5), 0.0])
    end_m = start_m + np.array([0.0, speed_m_s * duration_s, 0.0])
    level = np.array([[0.0, 0.0, 0.0, 1.0]] * 2)
    return Trajectory(np.array([0.0, duration_s]), np.array([start_m, end_m]), level)


thzgym.register_motion("passing-by", passing_by)
