"""A script is an agent as one generator, which yields an action and is sent the observation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from typing import TypeAlias, TypeVar

import numpy as np

from thzgym import BEAM_TEST_ID, Cell, RadioSetup, actions
from thzgym.arrays import Ints, Observation

Result = TypeVar("Result")
Candidate = TypeVar("Candidate")

Script: TypeAlias = Generator[Ints, Observation, Result]
"""Some slots of BeamTest-v0, and what they found. Run one inside another with `yield from`."""

Pair: TypeAlias = tuple[Cell, Cell]  # Alice's narrow beam and Bob's


class ScriptedAgent(ABC):
    """This base class turns `play` into an agent for BeamTest-v0."""

    env_id = BEAM_TEST_ID
    uses_control_channel = False

    def __init__(self, setup: RadioSetup) -> None:
        self.setup = setup
        self.grid = setup.grid
        self._script: Script[None] | None = None

    @abstractmethod
    def play(self) -> Script[None]:
        """Play a whole episode, and never return."""

    def reset(self, rng: np.random.Generator) -> None:
        """Start an episode."""
        self._script = None

    def act(self, observation: Observation) -> Ints:
        """Return the script's next action. Data slots share one array, so do not modify it."""
        if self._script is None:
            self._script = self.play()
            return next(self._script)
        return self._script.send(observation)


def measure(action: Ints) -> Script[float]:
    """Play one slot and return its reading in dB."""
    observation = yield action
    return observation.item(0)


def strongest(
    candidates: Iterable[Candidate], test: Callable[[Candidate], Ints]
) -> Script[tuple[Candidate, float]]:
    """Test each candidate in turn; return the first that reads strongest, and its reading in dB."""
    best: tuple[Candidate, float] | None = None
    for candidate in candidates:
        reading_db = (yield test(candidate)).item(0)
        if best is None or reading_db > best[1]:
            best = candidate, reading_db
    if best is None:
        raise ValueError("there is no candidate to test")
    return best


def follow_pairs(pairs: Ints) -> Script[Pair]:
    """Send data on pairs (slot, 4), and return the last. Each change of beams costs a test."""
    changes = np.flatnonzero(np.diff(pairs, axis=0).any(axis=1)) + 1
    for run in np.split(pairs, changes):
        pair = Cell(*run[0, :2].tolist()), Cell(*run[0, 2:].tolist())
        action = actions.data(*pair)
        for _ in range(len(run)):
            yield action
    return pair
