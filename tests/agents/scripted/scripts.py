"""Playing the paper's agents, in an env or against made-up readings."""

from itertools import groupby

import numpy as np

from thzgym import RadioSetup, load_scenario


def setup_of(scenario="paper"):
    return RadioSetup.from_scenario(load_scenario(scenario))


def sized(n, elements=16, **settings):
    sizes = {"array": {"elements": [elements] * 2}, "codebook": {"beams_per_axis": n}}
    return {"base": "static"} | sizes | settings


def slots_of(factory, env, seed=0):
    """Yields each slot's action and whether it carried data."""
    observation, _ = env.reset(seed=seed)
    agent = factory(env.setup)
    agent.reset(np.random.default_rng(0))
    if getattr(agent, "sees_truth", False):
        agent.observe_truth(env.hidden_state)
    ended = False
    while not ended:
        action = agent.act(observation)
        observation, _, _, ended, info = env.step(action)
        yield action, info["carried_data"]


def first_link(factory, env, seed=0):
    """The tests before the first data, and the loss in dB against the best pair."""
    next(action for action, carried in slots_of(factory, env, seed) if carried)
    state = env.hidden_state()
    return env.episode_metrics().tests, state.oracle_snr_db - state.serving_snr_db


def search_lengths(factory, env, seed=0):
    """The number of tests in each unbroken run of them that ends within the episode."""
    carried = [carried for _, carried in slots_of(factory, env, seed)]
    runs = [(data, len(list(run))) for data, run in groupby(carried)]
    return [length for data, length in runs[:-1] if not data]


class Puppet:
    """An agent that is told what each of its actions read."""

    def __init__(self, agent):
        self.agent = agent
        agent.reset(None)
        self.action = agent.act(np.zeros(9, np.float32))

    def reads(self, *readings_db):
        for reading_db in readings_db:
            self.action = self.agent.act(np.array([reading_db, *[-60] * 3, *[0] * 5], np.float32))
        return self

    @property
    def sends_data(self):
        return self.action[0] == 0

    @property
    def cells(self):
        return self.action[[2, 3, 6, 7]].tolist()
