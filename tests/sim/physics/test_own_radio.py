"""A noise figure, and a table of rates."""

import numpy as np
import pytest

from tests.playing import BUSY, cells, fixed, follow_oracle, started, world_of
from tests.textbook import Channel
from thzgym import ScenarioError, actions, load_scenario

STEPS = [[0.0, 0.5], [10.0, 2.0], [20.0, 3.0], [40.0, 4.5]]


def table_rate(snr_db):
    thresholds_db, rates = np.transpose(STEPS)
    return np.r_[0, rates][np.searchsorted(thresholds_db, snr_db, side="right")]


@pytest.mark.parametrize("power", [10, "auto"])
@pytest.mark.parametrize(
    ("change", "loss_db"),
    [
        ({"link.noise_figure_db": 7}, 7),
        ({"link.bandwidth_ghz": 40}, 3.01),
        ({"link.carrier_ghz": 130}, -6.02),
        ({"link.absorption_db_per_km": 1000}, 5),
        ({"array.elements": 8}, 12.04),
    ],
)
def test_the_radio_changes_the_snr_as_much_under_auto_power(power, change, loss_db):
    def aligned_db(changes):
        link = {"tx_power_dbm": power, "absorption_db_per_km": 0}
        truth = started(load_scenario(fixed((4, 3, 0), link=link), changes)).hidden_state()
        return truth.oracle_snr_db - 20 * np.log10(truth.oracle_gain)

    assert aligned_db({}) - aligned_db(change) == pytest.approx(loss_db, abs=0.01)


def test_rewards_and_efficiency_follow_the_table():
    scenario = BUSY | {"link": {"tx_power_dbm": 15.0, "rate_table": STEPS}}
    seen = set()
    for seed in range(6):
        env = started(scenario, seed=seed)
        steps = [env.step(follow_oracle(env)) for _ in range(60)]
        rates = [table_rate(info["snr_db"]) * info["carried_data"] for *_, info in steps]
        assert [reward for _, reward, *_ in steps] == rates
        best = sum(table_rate(info["oracle_snr_db"]) for *_, info in steps)
        assert env.episode_metrics().efficiency == pytest.approx(sum(rates) / best)
        seen |= set(rates)
    assert len(seen) >= 4


@pytest.mark.parametrize("seed", range(3))
def test_the_ceiling_plans_with_the_table(seed):
    link = {"tx_power_dbm": -10.0, "rate_table": STEPS}
    settings = {"base": "headset", "slot_s": 0.02, "episode_s": 1.2, "link": link}
    env = started(BUSY | settings | {"blockage": {"rate_per_s": 0}}, seed=seed)
    world, best, delivered = world_of(env, seed), np.array(-np.inf), 0.0
    for slot, pair in enumerate(env.ceiling_pairs()):
        delivered += env.step(actions.data(*cells(pair)))[1]
        snrs = Channel(env.scenario, world, slot * 0.02).narrow_snrs()
        rates = table_rate(10 * np.log10(snrs + 1e-30))
        best = np.maximum(best + rates, max(best.max(), 0))
    assert delivered == pytest.approx(best.max())
    assert delivered > 0


@pytest.mark.parametrize("table", [[[3, 1], [2, 2]], [[1, 2], [2, 1]], [[1, 0]], [[1, 2, 3]], [1]])
def test_a_table_must_be_rising_pairs(table):
    with pytest.raises(ScenarioError, match=r"link\.rate_table"):
        load_scenario({"link": {"rate_table": table}})
