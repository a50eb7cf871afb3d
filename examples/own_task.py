"""A task of one's own: when is a new search worth its 42 slots?"""

import numpy as np

import thzgym
from thzgym import sim
from thzgym.arrays import Ints, Observation
from thzgym_agents import evaluate

BURST_SLOTS = 20
DEAD_DB = 0.0


class Action(sim.Actions):
    HOLD = 0, "Send a burst of data on the current pair"
    SEARCH = 1, "Run a GB search, and send a burst on the pair that it finds"


class Feature(sim.Features):
    LEVEL = 0, "The latest reading", sim.Encoding("dB", scale=30)
    DROP = 1, "How far that lies under what the last search read", sim.Encoding("dB", scale=3)


@sim.compiled
def step(episode: sim.Episode, memory: sim.Record, action: Ints) -> None:
    if action[0] == Action.SEARCH or episode.state.slot == 0:
        sim.play_search(episode, memory.search)
    alice, bob = sim.narrow_beams(memory.search.pair)
    for _ in range(BURST_SLOTS):
        sim.play_slot(episode, sim.DATA, alice, bob)
    if episode.state.readings_db[0] < DEAD_DB:
        sim.terminate(episode)


@sim.compiled
def observe(episode: sim.Episode, memory: sim.Record, observation: Observation) -> None:
    reading_db = episode.state.readings_db[0]
    Feature.LEVEL.write(observation, reading_db)
    Feature.DROP.write(observation, memory.search.best_db - reading_db)


HOLD_OR_SEARCH = sim.Task(
    env_id="toy/HoldOrSearch-v0",
    actions=Action,
    features=Feature,
    memory=sim.record(("search", sim.SEARCH)),
    step=step,
    observe=observe,
    several_slots=True,
    unlike_ends=True,  # it takes its beams from the search, which knows each grid
)
thzgym.register_task(HOLD_OR_SEARCH)


class SearchOnDrop:
    """An agent for the task, to show that the benchmark takes it."""

    env_id = HOLD_OR_SEARCH.env_id

    def __init__(self, setup: thzgym.RadioSetup) -> None: ...

    def reset(self, rng: np.random.Generator) -> None: ...

    def act(self, observation: Observation) -> int:
        return Action.SEARCH if Feature.DROP.read(observation) > 3 else Action.HOLD


if __name__ == "__main__":
    scores = evaluate(SearchOnDrop, "paper", episodes=5, split="validation")
    print(f"efficiency {scores.mean():.3f} in {scores.mean('slots'):.0f} slots")
