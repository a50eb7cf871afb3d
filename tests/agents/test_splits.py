"""A recording or a ray trace gives each split seconds of its own, and results name them."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.agents.bench.helpers import csv_rows, write_recording
from tests.channel.traced import corridor
from tests.playing import SMALL
from thzgym import ScenarioError, ThzgymError, load_scenario
from thzgym.channel import SPLITS, make_world
from thzgym.motion.windows import split_stretches
from thzgym_agents import evaluate
from thzgym_agents.bench.results.statistics import mean_of
from thzgym_agents.tune import tune

BRIEF = {"episode_s": 0.3, "array.elements": 8, "codebook.beams_per_axis": 8}


@pytest.fixture(params=["recording", "trace"])
def file(request, tmp_path):
    """Five seconds in which Bob only ever moves east."""
    if request.param == "recording":
        return write_recording(tmp_path / "walk.csv")
    return corridor.as_own(tmp_path / "walk", corridor.walk(np.arange(11) * 0.5))


@pytest.mark.parametrize("changes", [{}, {"randomise.pace": [0.5, 3]}, {"episode_s": 30}])
@pytest.mark.filterwarnings("ignore:.*episodes end after")
def test_no_pose_is_in_two_splits(file, changes):
    scenario, spans = load_scenario(file, BRIEF | changes), []
    for split in SPLITS:
        worlds = (make_world(scenario, seed, split) for seed in range(60))
        east_m = [world.bob.position_at(np.array([0, world.duration_s]))[:, 0] for world in worlds]
        spans += [np.min(east_m), np.max(east_m)]
    assert np.diff(spans).min() > -1e-6
    assert np.diff(spans)[::2] / np.ptp(spans) == pytest.approx([0.6, 0.2, 0.2], abs=0.04)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    st.lists(st.floats(0.01, 100), min_size=2, max_size=12),
    st.tuples(*[st.integers(0, 9)] * 3).filter(any),
)
def test_the_splits_share_out_the_stretches_between_breaks(steps_s, parts):
    stretches_s = np.cumsum(steps_s)[: len(steps_s) // 2 * 2].reshape(-1, 2)
    by_split = split_stretches(stretches_s, shares := np.divide(parts, sum(parts)))
    lengths_s = [np.diff(by_split[split]).sum() for split in SPLITS]
    assert lengths_s == pytest.approx(shares * np.diff(stretches_s).sum(), abs=1e-6)
    spans_s = np.concatenate([by_split[split] for split in SPLITS])
    assert (np.diff(spans_s.ravel()) >= 0).all()
    for start_s, end_s in spans_s:
        assert ((stretches_s[:, 0] <= start_s) & (end_s <= stretches_s[:, 1])).any()


def test_a_whole_file_may_go_to_one_split_and_the_others_are_then_refused(file):
    scenario = load_scenario(file, BRIEF | {"split_shares": [0, 0, 1]})
    starts_s = [make_world(scenario, seed, "test").windows[0].start_s for seed in range(40)]
    assert np.ptp(starts_s) > 4
    for split in ("train", "validation"):
        with pytest.raises(ThzgymError, match=f"none of it to the split '{split}'.*for 'test'"):
            make_world(scenario, 0, split)
    with pytest.raises(ThzgymError, match="none of it to the split 'validation'"):
        tune("gbh-tuned", scenario)


def test_a_fixed_start_does_not_cross_the_splits(file):
    key = "paths.start_s" if load_scenario(file).paths else "bob.start_s"
    scenario = load_scenario(file, BRIEF | {key: 1.0})
    assert make_world(scenario, 0, "train").windows[0].start_s == 1
    with pytest.raises(ThzgymError, match=r"outside.*'test', 4 to 5 s; split_shares = \[0, 0, 1\]"):
        make_world(scenario, 0, "test")


@pytest.mark.parametrize(
    ("scenario", "shares", "cause"),
    [
        ("uav", [0, 0, 1], "no effect"),
        ("street", [0, 0, 1], "no effect"),
        ("street", [1, 1, 1], "add up"),
    ],
)
def test_shares_that_mean_nothing_are_refused(scenario, shares, cause):
    with pytest.raises(ScenarioError, match=cause):
        make_world(load_scenario(scenario, {"split_shares": shares}), 0)


def test_tune_plays_no_test_second(file, monkeypatch):
    played = []

    def watched(scenario, entropy, split):
        played.extend((world := make_world(scenario, entropy, split)).windows)
        return world

    monkeypatch.setattr("thzgym.channel.generate.make_world", watched)
    tune("gbh-tuned", load_scenario(file, BRIEF), 0.05, only=["failure_db"])
    assert len(played) > 10
    assert max(window.end_s for window in played) <= 4


def test_trace_and_the_tables_say_which_seconds_and_what_power(thzgym, file):
    splits_s = json.loads(thzgym("trace", str(file), "--json")[1])["splits_s"]
    assert splits_s == {"train": [[0, 3]], "validation": [[3, 4]], "test": [[4, 5]]}
    shown = thzgym("trace", str(file), "--set=split_shares=0,0,1")[1]
    assert ("train           nothing" in shown, "test            0 to 5 s" in shown) == (True, True)

    flags = ["--agent=gbh", "--episodes=3", "--set=episode_s=0.9", "--out=out"]
    table = " ".join(thzgym("bench", f"--scenario={file}", *flags)[1].split())
    rows = csv_rows(Path("out"))
    start_s = min(float(row["window_start_s"]) for row in rows)
    assert f"Played of {file.name}: {round(start_s, 2):g} to 4." in table
    assert "overlap, so they give no interval" in table
    world = make_world(
        load_scenario(file, {"episode_s": 0.9}), np.random.default_rng(0).integers(2**63), "test"
    )
    assert float(rows[0]["tx_power_dbm"]) == pytest.approx(world.link.tx_power_dbm)
    assert "the transmit power was" in table


def test_episodes_of_one_walk_of_street_count_as_one():
    scores = evaluate("gbh", SMALL | {"base": "street", "episode_s": 0.1}, 60, split="validation")
    routes = [row.window_route for row in scores]
    groups = scores.groups(range(60))
    assert len(set(routes)) == len(set(groups)) == len(set(zip(routes, groups, strict=True))) <= 30
    assert scores.interval("tests") == mean_of([row.tests for row in scores], groups, 1)


def test_windows_that_overlap_count_as_one_and_distant_ones_do_not(tmp_path):
    scenario = load_scenario(write_recording(tmp_path / "walk.csv"), BRIEF)
    scores = evaluate("gbh", scenario, 40, split="train")
    starts_s = np.array([row.window_start_s for row in scores])
    groups = np.array(scores.groups(range(40)))
    assert 4 <= len(set(groups)) <= 3 / 0.3
    assert max(np.ptp(starts_s[groups == group]) for group in groups) < 0.6
