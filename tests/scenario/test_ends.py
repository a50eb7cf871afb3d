"""Settings for each end."""

import pickle
import warnings

import numpy as np
import pytest

from tests.playing import ALL_IDS, SMALL, play, sampled_actions, started
from thzgym import RadioSetup, ScenarioError, ScenarioWarning, ThzgymError, load_scenario
from thzgym.channel import make_world
from thzgym.codebook import save_codebook
from thzgym_agents.bench.results.manifest import ScenarioRecord


def elements(scenario):
    return [end.elements[0] for end in scenario.array.ends]


@pytest.mark.parametrize(
    ("source", "changes", "expected"),
    [
        ({"array": {"bob": {"elements": 4}, "elements": 8}}, {}, [8, 4]),
        ("paper", {"array.bob.elements": 4, "array.elements": 8}, [8, 4]),
        ("station", {"array.bob.elements": 2}, [32, 2]),
        ("station", {"array.elements": 8}, [8, 8]),
        ("station", {"array.elements": 8, "array.alice.elements": 16}, [16, 8]),
        ({"base": "station", "array": {"elements": 8}}, {"array.bob.elements": 2}, [8, 2]),
        ({"array": {"alice": {"elements": 4}}}, {"array.elements": 8}, [8, 8]),
    ],
)
def test_an_ends_key_beats_the_sections_unless_that_comes_later(source, changes, expected):
    assert elements(load_scenario(source, changes)) == expected
    assert elements(load_scenario(load_scenario(source), changes)) == expected


def test_ends_that_are_alike_are_the_plain_scenario():
    both = {"alice": {"elements": 16}, "bob": {"panels": 4}}
    assert load_scenario({"base": "uav", "array": both}) == load_scenario("uav")


def test_unlike_ends_survive_a_dict_a_pickle_and_a_hash():
    station = load_scenario("station")
    for copy in (load_scenario(station.to_dict()), pickle.loads(pickle.dumps(station))):
        assert (copy, hash(copy), elements(copy)) == (station, hash(station), [32, 4])


@pytest.mark.parametrize(
    "read",
    [
        lambda setup: setup.grid,
        lambda setup: setup.eta,
        lambda setup: setup.array.elements,
        lambda setup: setup.codebook.beams_per_axis,
    ],
)
def test_what_differs_cannot_be_read_as_if_it_were_shared(read):
    setup = RadioSetup.from_scenario(load_scenario("station", {"codebook.bob.beams_per_axis": 4}))
    assert setup.array.element_pattern == "3gpp"
    with pytest.raises(ThzgymError, match=r"each of setup\.ends"):
        read(setup)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"array.bob.element": 4}, r"unknown key 'array\.bob\.element'.*did you mean"),
        ({"array.bob.panels": 5}, r"array\.bob\.panels = 5"),
        ({"array.bob.alice.panels": 1}, "no alice or bob of its own"),
        ({"array.bob": 4}, "expected a table"),
        ({"array.alice.elements": 64, "codebook.alice.beams_per_axis": 128}, "GiB of weights"),
        ({"test_s": 0.002}, "change slot_s too"),
        ({"test_s": 1e-7}, "1 to 1000 tests"),
        ({"test_s": 1e-6, "link.bandwidth_ghz": 1e-4}, "holds no symbol"),
    ],
)
def test_a_bad_setting_is_named(changes, cause):
    with pytest.raises(ScenarioError, match=cause):
        load_scenario("paper", changes)


def test_a_switch_is_an_ends_own():
    base = {"codebook": {"bob": {"buffer_width": 0}}}
    load_scenario(base, {"codebook.alice.buffer_gain": 0.3})
    with pytest.raises(ScenarioError, match=r"codebook\.bob\.buffer_gain has no effect"):
        load_scenario(base, {"codebook.bob.buffer_gain": 0.3})


@pytest.mark.parametrize("env_id", ALL_IDS)
def test_each_end_reads_its_own_file_from_beside_the_scenario(tmp_path, env_id):
    plain = load_scenario(SMALL, {"array.bob.elements": [4, 2], "codebook.bob.beams_per_axis": 4})
    with pytest.raises(ScenarioError, match="give end="):
        save_codebook(tmp_path / "both.npz", plain)
    for end in ("alice", "bob"):
        save_codebook(tmp_path / f"{end}.npz", plain, end)
    (tmp_path / "link.toml").write_text(
        "array = {elements = 8, bob.elements = [4, 2]}\n"
        "[codebook.alice]\nbeams_per_axis = 8\nfile = 'alice.npz'\n"
        "[codebook.bob]\nbeams_per_axis = 4\nfile = 'bob.npz'\n"
    )
    own = load_scenario(tmp_path / "link.toml")
    assert len(ScenarioRecord.of(own).recordings_sha256) == 2
    envs = [started(one, env_id) for one in (plain, own)]
    chosen = sampled_actions(envs[0].action_space, 8)
    first, second = ([step[4]["snr_db"] for step in play(env, chosen)] for env in envs)
    assert np.maximum(first, -40) == pytest.approx(np.maximum(second, -40), abs=1e-3)


@pytest.mark.parametrize("limit_deg", [20, 45, 135])
@pytest.mark.parametrize("preset", ["paper", "static", "uav", "handheld", "headset"])
def test_a_node_stays_within_its_azimuth_and_uses_it(preset, limit_deg):
    scenario = load_scenario(preset, {"bob.max_azimuth_deg": limit_deg, "episode_s": 60})
    paths = (make_world(scenario, seed).bob for seed in range(20))
    places = np.vstack([one.position_at(np.linspace(0, 60, 300)) for one in paths])
    widest_deg = np.degrees(np.abs(np.arctan2(places[:, 1], places[:, 0]))).max()
    assert 0.7 * limit_deg < widest_deg <= limit_deg + 1e-6


def test_one_panel_with_a_node_all_round_it_is_warned_of():
    with pytest.warns(ScenarioWarning, match=r"set bob\.max_azimuth_deg = 45"):
        load_scenario("handheld", {"array.alice.panels": 1})
    with warnings.catch_warnings(action="error"):
        load_scenario("handheld", {"array.alice.panels": 1, "bob.max_azimuth_deg": 45})
