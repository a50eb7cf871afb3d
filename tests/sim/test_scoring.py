"""Metrics, recomputed from what each step reports."""

import numpy as np
import pytest

from tests.playing import (
    BUSY,
    ENV_IDS,
    cells,
    fixed,
    follow_oracle,
    keyframes,
    play,
    sampled_actions,
    started,
    world_of,
)
from tests.textbook import Channel
from thzgym import Beam, Cell, ScenarioWarning, actions

CAUSES = ("misalignment", "seam", "blockage", "coverage")
HERE = [100, 0, 0]


def rate(snr_db):
    return np.log2(1 + 10 ** (snr_db / 10))


def causes(env):
    metrics = env.episode_metrics()
    counts = {cause: getattr(metrics, f"outages_{cause}") for cause in CAUSES}
    assert sum(counts.values()) == metrics.outages
    return {cause: count for cause, count in counts.items() if count}


def test_every_metric_matches_a_recount():
    env = started(BUSY | {"episode_s": 0.8, "slot_s": 0.002}, seed=2)
    world, rng = world_of(env, 2), np.random.default_rng(0)
    infos, gains, action = [], [], actions.alice_sends(Cell(0, 0), Cell(0, 0))
    for slot in range(400):
        if slot % 7 == 6:
            action = follow_oracle(env) if rng.random() < 0.8 else actions.data((9, 1), (2, 2))
        observation, _, _, _, info = env.step(action)
        infos.append(info)
        if observation[4] >= 0:
            channel = Channel(env.scenario, world, slot * 0.002)
            (snr,) = channel.snrs(*(Beam(*cell) for cell in cells(observation[4:8])))
            gains.append(np.sqrt(snr) / channel.clear_amplitude)
    outages, slots_out, out = 0, 0, False
    for gain in gains:
        outages += not out and gain < 0.2
        out = gain <= 0.25 if out else gain < 0.2
        slots_out += out
    delivered = sum(rate(info["snr_db"]) for info in infos if info["carried_data"])

    metrics = env.episode_metrics()
    assert metrics.efficiency == pytest.approx(
        delivered / sum(rate(info["oracle_snr_db"]) for info in infos)
    )
    assert metrics.slots == 400
    assert metrics.tests == sum(not info["carried_data"] for info in infos)
    assert metrics.outages == outages > 3
    assert metrics.time_in_outage_s == pytest.approx(slots_out * 0.002)
    assert metrics.throughput_gbps == pytest.approx(20 * delivered / 400)
    assert metrics.mean_gain == pytest.approx(np.mean(gains), abs=1e-5)
    assert metrics.worst_gain == pytest.approx(min(gains), abs=1e-5)
    assert metrics.time_to_first_link_s == pytest.approx(7 * 0.002)


def hold_first_pair(scenario):
    env = started(scenario | {"episode_s": 0.1})
    play(env, [follow_oracle(env)] * 100)
    return env


@pytest.mark.parametrize(
    ("cause", "scenario"),
    [
        ("misalignment", {"bob": keyframes([0, 0.1], [HERE, HERE], [0, 8])}),
        ("seam", {"bob": keyframes([0, 0.1], [HERE, HERE], [44, 46])}),
        ("seam", {"bob": keyframes([0, 0.1], [HERE, HERE], [136, 134])}),
        ("seam", {"bob": keyframes([0, 0.1], [HERE, HERE], [-134, -136])}),
        ("coverage", {"bob": keyframes([0, 0.1], [[70, 0, 68], [70, 0, 72]], [0, 0])}),
        ("blockage", fixed(blockage={"rate_per_s": 100, "duration_s": [0.2, 0.2]})),
    ],
)
def test_an_outage_is_put_down_to_its_cause(cause, scenario):
    assert causes(hold_first_pair(scenario)) == {cause: 1}


@pytest.mark.parametrize("column", [32, 63, 64, 96])
def test_a_beam_at_a_seam_far_from_the_path_is_misaligned(column):
    env = started(fixed((100, -60, 0), yaw_deg=-30))
    _, bob = cells(env.hidden_state().oracle)
    play(env, [actions.data(Cell(column, 16), bob)] * 2)
    assert causes(env) == {"misalignment": 1}


@pytest.mark.parametrize(("return_deg", "outages"), [(7.15, 1), (6.5, 2)])
def test_a_link_must_pass_a_quarter_to_fail_again(return_deg, outages):
    bob = keyframes([0, 0.03, 0.06, 0.09], [HERE] * 4, [1, 7.6, return_deg - 0.25, 7.6])
    env = started({"bob": bob, "episode_s": 0.1})
    action, gains = follow_oracle(env), []
    for _ in range(100):
        env.step(action)
        gains.append(env.hidden_state().gain)
    assert max(gains[30], gains[90]) < 0.2 < gains[60]
    assert (gains[60] > 0.25) == (outages == 2)
    assert env.episode_metrics().outages == outages


def test_an_agent_that_never_links_has_no_gain_and_no_outage():
    env = started(fixed())
    play(env, [actions.alice_sends(Cell(0, 0), Cell(0, 0))] * 5)
    metrics = env.episode_metrics()
    assert (metrics.efficiency, metrics.tests, metrics.outages) == (0, 5, 0)
    assert metrics.mean_gain is metrics.worst_gain is metrics.time_to_first_link_s is None


def test_a_dead_link_is_explained_and_has_no_efficiency():
    with pytest.warns(ScenarioWarning, match="45°"):
        env = started(fixed((10, 0, 50)))
    play(env, [follow_oracle(env)] * 5)
    assert env.episode_metrics().efficiency is None


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_regret_is_the_rate_less_the_oracles(env_id):
    plain, regret = (started(BUSY, env_id, reward=reward) for reward in ("rate", "regret"))
    for action in sampled_actions(plain.action_space, 60):
        _, reward, _, _, info = plain.step(action)
        assert regret.step(action)[1] == pytest.approx(reward - rate(info["oracle_snr_db"]))
    assert plain.episode_metrics() == regret.episode_metrics()
