import numpy as np
import pytest

from tests.agents.scripted.scripts import Puppet, first_link, search_lengths, setup_of, sized
from tests.playing import keyframes, started
from thzgym import BEAM_TRACKING_ID, TrackingAction, actions
from thzgym_agents.scripted.gb import GB


@pytest.mark.parametrize(("n", "tests"), [(16, 34), (32, 42)])
def test_training_takes_the_papers_tests_and_finds_the_pair(n, tests):
    env = started(sized(n), split="validation")
    counts, losses_db = zip(*(first_link(GB, env, seed) for seed in range(600)), strict=True)
    assert set(counts) == {tests}
    assert np.mean(np.array(losses_db) <= 1) >= 0.98


@pytest.mark.parametrize(
    "scenario",
    ["paper", "multipath", sized(2, 2), sized(8, 8, link={"pilot_symbols": 1})],
    ids=["paper", "multipath", "smallest", "noisy"],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_tracking_env_trains_and_retrains_with_the_same_tests(scenario, seed):
    tracking, env = started(scenario, BEAM_TRACKING_ID, seed), started(scenario, seed=seed)
    agent, observation = GB(env.setup), None
    for opening in (TrackingAction.DATA, TrackingAction.SEARCH):
        agent.reset(None)
        for slot in range(2 + 4 * env.setup.grid.stages + 1):
            action = agent.act(observation)
            observation, *_, info = env.step(action)
            assert tracking.step(TrackingAction.DATA if slot else opening)[-1] == info
            if not info["carried_data"]:
                assert tracking._sim.tested_beams(0) == actions.beams_of(action)
        assert info["carried_data"]
        assert np.array_equal(tracking.hidden_state().serving, env.hidden_state().serving)


def test_ties_go_to_the_first_panel_and_sibling():
    puppet = Puppet(GB(setup_of())).reads(*[-60] * 42)
    assert (puppet.sends_data, puppet.cells) == (True, [0, 0, 0, 0])


def test_it_trains_again_whenever_the_link_weakens():
    bob = keyframes([0, 2], [[100, 0, 0], [100, 20, 5]], [0, 0])
    lengths = search_lengths(GB, started({"episode_s": 2.0, "bob": bob}))
    assert len(lengths) >= 4
    assert set(lengths) == {42}
