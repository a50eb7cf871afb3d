import numpy as np
import pytest

from tests.agents.scripted.scripts import first_link, sized, slots_of
from tests.playing import started
from thzgym_agents.scripted.gb import GB
from thzgym_agents.scripted.gbh import GBH
from thzgym_agents.scripted.predictors import Angle, Location
from thzgym_agents.scripted.searches.exhaustive import Exhaustive
from thzgym_agents.scripted.searches.multi_resolution import MultiResolution
from thzgym_agents.scripted.searches.one_sided import OneSided
from thzgym_agents.scripted.searches.parallel import Parallel
from thzgym_agents.scripted.searches.two_step import TwoStep

SCHEMES = [Exhaustive, Parallel, TwoStep, OneSided, MultiResolution, GB, GBH, Angle, Location]
CLEAR = {"episode_s": 10.0, "link": {"pilot_symbols": 10**12}}


@pytest.mark.parametrize(
    ("scheme", "n", "table_i", "within_db"),
    [
        (Exhaustive, 4, 4096, 1e-6),
        (Parallel, 4, 1024, 1e-6),
        (OneSided, 4, 32, 1e-6),
        (OneSided, 16, 512, 1e-6),
        (TwoStep, 4, 128, 2),
        (TwoStep, 8, 512, 2),
        (MultiResolution, 4, 48, 1),
        (MultiResolution, 16, 80, 1),
    ],
)
def test_a_scheme_finds_the_pair_in_the_tests_of_table_i(scheme, n, table_i, within_db):
    env = started(sized(n, n, **CLEAR), split="validation")
    confirmations = {0} if scheme is MultiResolution else {0, 1}
    for seed in range(8):
        tests, loss_db = first_link(scheme, env, seed)
        assert tests - table_i in confirmations
        assert loss_db < within_db


def test_the_exhaustive_search_tests_each_pair_once():
    slots = slots_of(Exhaustive, started(sized(2, 2, **CLEAR)))
    assert len({tuple(next(slots)[0]) for _ in range(256)}) == 256


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("elements", [1, 16])
def test_every_scheme_plays_on_through_noise_and_fast_turns(scheme, elements):
    link = {"pilot_symbols": 1, "reading_jitter_db": 3.0}
    scenario = sized(2, elements, base="handheld", episode_s=2.5, link=link)
    env = started(scenario | {"randomise": {"pace": [10, 10]}})
    assert np.any([carried for _, carried in slots_of(scheme, env)])


@pytest.mark.parametrize("scheme", [Exhaustive, Parallel, TwoStep, OneSided, MultiResolution, GB])
def test_a_scheme_is_marked_if_alice_learns_her_beam_from_bob(scheme):
    slots = slots_of(scheme, started(sized(2, 2, **CLEAR)))
    alice_listens = any(action[0] == 2 for action, _ in slots)
    assert scheme.uses_control_channel == (not alice_listens)
