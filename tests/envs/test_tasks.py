"""A task from outside the package: the guide's, whose steps take several slots and terminate."""

import dataclasses
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from PIL import Image

import thzgym
from examples import own_task
from examples.own_task import BURST_SLOTS, HOLD_OR_SEARCH, Action, SearchOnDrop
from tests.envs.test_vector import assert_same
from tests.playing import fixed, keyframes, started
from thzgym import RadioSetup, ThzgymError, load_scenario, sim
from thzgym.sim.task import TASKS
from thzgym_agents import evaluate
from thzgym_agents.cli import main
from thzgym_agents.learned import Policy, PolicyHeader, load_policy, save_policy
from thzgym_agents.scripted import GB

TOY = HOLD_OR_SEARCH.env_id
GB_SLOTS = 42
# Under HOLD some of these episodes lose the link, and the others run out of time.
MIXED_ENDS = {"base": "handheld", "episode_s": 0.41}
# Bob's array turns away from Alice 0.1 s in.
TURNS_AWAY = {
    "episode_s": 1.0,
    "bob": keyframes([0.1, 0.101], [[100, 3, 2]] * 2, [0, 90]),
}


def to_the_end(env, action=Action.HOLD):
    steps = [env.step(action)]
    while not (steps[-1][2] or steps[-1][3]):
        steps.append(env.step(action))
    return steps


@pytest.fixture
def register():
    """Registers a changed copy of the toy for one test."""

    def changed(**changes):
        task = dataclasses.replace(HOLD_OR_SEARCH, **{"env_id": "toy/Changed-v0"} | changes)
        thzgym.register_task(task)
        return task.env_id

    yield changed
    for registry in (TASKS, gym.registry):
        registry.pop("toy/Changed-v0", None)


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes_and_the_spec_survives_json():
    env = gym.make(TOY, scenario=MIXED_ENDS)
    check_env(env.unwrapped, skip_render_check=True)
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert (again.action_space, again.observation_space.shape) == (gym.spaces.Discrete(2), (2,))
    assert data_equivalence(env.reset(seed=1), again.reset(seed=1), exact=True)


@pytest.mark.parametrize("reward", ["rate", "regret"])
def test_a_step_is_its_slots_played_one_by_one_in_beam_test(reward):
    scenario = {"base": "multipath", "episode_s": 0.15}
    toy, env = started(scenario, TOY, reward=reward), started(scenario, reward=reward)
    steps = to_the_end(toy)
    assert [step[4]["slots"] for step in steps] == [GB_SLOTS + BURST_SLOTS, *[BURST_SLOTS] * 4, 8]
    assert [step[2:4] for step in steps] == [(False, False)] * 5 + [(False, True)]

    gb, observation, slots = GB(env.setup), None, []
    for slot in range(150):
        if slot <= GB_SLOTS:  # and from then on its first data action again
            action = gb.act(observation)
        observation, *rest = env.step(action)
        slots.append((observation, *rest))
    for seen, found, *_, info in steps:
        own, slots = slots[: info["slots"]], slots[info["slots"] :]
        assert found == pytest.approx(sum(slot[1] for slot in own), abs=1e-9)
        assert 30 * seen[0] == pytest.approx(own[-1][0][0], abs=1e-4)
        assert info == own[-1][4] | {"slots": len(own)}
    assert toy.episode_metrics() == env.episode_metrics()


def test_a_lost_link_terminates_the_episode():
    env = started(TURNS_AWAY, TOY)
    assert to_the_end(env)[-1][2:4] == (True, False)
    assert env.episode_metrics().slots == GB_SLOTS + 3 * BURST_SLOTS
    with pytest.raises(gym.error.ResetNeeded, match="has ended"):
        env.step(Action.HOLD)


def test_an_episode_that_ends_inside_a_search_plays_no_further():
    env = started(fixed(episode_s=0.01), TOY)
    assert env.step(Action.SEARCH)[4]["slots"] == env.episode_metrics().tests == 10


@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_vector_env_behaves_as_sync_vector_env(mode):
    native = gym.make_vec(TOY, 8, scenario=MIXED_ENDS, autoreset_mode=mode)
    sync = SyncVectorEnv([lambda: gym.make(TOY, scenario=MIXED_ENDS)] * 8, autoreset_mode=mode)
    assert_same(native.reset(seed=5), sync.reset(seed=5))
    endings = np.zeros(2)
    for batch in (np.random.default_rng(0).random((80, 8)) < 0.03).astype(int):
        result = native.step(batch)
        assert_same(result, sync.step(batch))
        endings += np.sum(result[2:4], axis=1)
        if mode is AutoresetMode.DISABLED and (ended := result[2] | result[3]).any():
            assert_same(*(envs.reset(options={"reset_mask": ended}) for envs in (native, sync)))
    assert endings.min() >= 3


def test_the_sb3_adapter_tells_termination_from_truncation():
    pytest.importorskip("stable_baselines3")
    from stable_baselines3.common.monitor import Monitor
    from stable_baselines3.common.vec_env import DummyVecEnv

    from thzgym.sb3 import SB3VecEnv

    ours = SB3VecEnv(TOY, 8, scenario=MIXED_ENDS, step_infos=True)
    theirs = DummyVecEnv([lambda: Monitor(gym.make(TOY, scenario=MIXED_ENDS))] * 8)
    theirs._seeds = list(ours.seed(3))
    np.testing.assert_array_equal(ours.reset(), theirs.reset())
    kinds = set()
    for batch in np.zeros((80, 8), int):
        (*found, infos), (*expected, their_infos) = ours.step(batch), theirs.step(batch)
        np.testing.assert_equal(found, expected)
        for env in np.flatnonzero(found[2]):
            info, other = infos[env], their_infos[env]
            assert (info["episode"]["l"], info["slots"]) == (other["episode"]["l"], other["slots"])
            assert info["TimeLimit.truncated"] is other["TimeLimit.truncated"]
            kinds.add(info["TimeLimit.truncated"])
    assert kinds == {True, False}


def test_evaluate_scores_it_alone_and_in_batches_through_a_policy_file(tmp_path):
    header = PolicyHeader(
        **{"env_id": TOY, "algorithm": "rule", "command": "", "steps": 0, "package_version": ""},
        **{"activation": "relu", "choice": "argmax"},
        **{"elements": (16, 16), "beams_per_axis": 32, "slot_s": 0.001},
    )
    search_on_drop = {"weight_0": [[0.0, 0.0], [0.0, 1.0]], "bias_0": [1.0, 0.0]}
    save_policy(Policy(header, search_on_drop), tmp_path / "rule.npz")
    scenario = {"base": "handheld", "episode_s": 3.0}
    alone = evaluate(SearchOnDrop, scenario, 8, split="validation")
    together = evaluate(load_policy(tmp_path / "rule.npz"), scenario, 8, split="validation")
    assert [dataclasses.replace(row, agent=alone.agent) for row in together] == list(alone)
    assert min(row.slots for row in alone) < max(row.slots for row in alone) == 3000

    env = started(scenario, TOY, seed=0, split="validation")
    agent = SearchOnDrop(RadioSetup.from_scenario(load_scenario(scenario)))
    observation, ended = env.reset(seed=0)[0], (False,)
    while not any(ended):
        observation, _, *ended, _ = env.step(agent.act(observation))
    assert alone[0].efficiency == env.episode_metrics().efficiency > 0


def test_watch_keeps_time_and_holds_the_pane_of_an_episode_that_has_ended(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("turn.toml").write_text(
        'episode_s = 0.3\n[bob]\nmotion = "custom"\nname = "keyframes"\n[bob.options]\n'
        + "\n".join(f"{key} = {value}" for key, value in TURNS_AWAY["bob"]["options"].items())
    )
    agents = ["--agent=examples.own_task:SearchOnDrop", "--agent=gbh"]
    with pytest.raises(SystemExit, match="0"):
        main(["watch", "--scenario=turn.toml", *agents])
    with Image.open("watch.gif") as gif:
        assert gif.n_frames == 6


def test_a_copy_continues_identically():
    env = started(MIXED_ENDS, TOY)
    env.step(Action.HOLD)
    twin = pickle.loads(pickle.dumps(env))
    assert data_equivalence(to_the_end(twin), to_the_end(env), exact=True)


def test_a_step_that_lets_no_time_pass_is_refused(register):
    env_id = register(step=sim.compiled(lambda episode, memory, action: None))
    with pytest.raises(ThzgymError, match="neither play_slot nor terminate"):
        started("static", env_id).step(0)
    envs = gym.make_vec(env_id, 2, scenario="static")
    envs.reset(seed=0)
    with pytest.raises(ThzgymError, match="neither play_slot nor terminate"):
        envs.step([0, 0])


def test_a_step_may_terminate_without_a_slot(register):
    env_id = register(step=sim.compiled(lambda episode, memory, action: sim.terminate(episode)))
    _, reward, terminated, truncated, info = started("static", env_id).step(0)
    assert (reward, terminated, truncated, info["slots"]) == (0, True, False, 0)


class Overlapping(sim.Features):
    PAIR = 0, "Two values", sim.Encoding(size=2)
    NEXT = 1, "One more"


class FromOne(sim.Actions):
    ONLY = 1, "The only action"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"features": Overlapping}, "Overlapping.NEXT is 1; expected 2"),
        ({"actions": FromOne}, "FromOne.ONLY is 1; expected 0"),
        ({"features": sim.Features}, "has no members"),
        ({"step": print}, "decorate its step with @compiled"),
        ({"env_id": thzgym.BEAM_TEST_ID}, "one of thzgym's own"),
    ],
)
def test_a_faulty_task_is_refused_with_its_cause(register, changes, cause):
    with pytest.raises(ThzgymError, match=cause):
        register(**changes)


@pytest.mark.slow
def test_threads_change_nothing():
    one, two = (gym.make_vec(TOY, 40, scenario=MIXED_ENDS, threads=count) for count in (1, 2))
    results = [
        (envs.reset(seed=0), [envs.step(np.zeros(40, int)) for _ in range(50)])
        for envs in (one, two)
    ]
    assert data_equivalence(*results, exact=True)


@pytest.mark.slow
def test_workers_get_the_task_and_an_edit_to_it_makes_another_run(tmp_path):
    shutil.copy(own_task.__file__, tmp_path / "my_task.py")
    (tmp_path / "holder.py").write_text(
        f"class Holder:\n    env_id = {TOY!r}\n    def __init__(self, setup): ...\n"
        "    def reset(self, rng): ...\n    def act(self, observation): return 0\n"
    )
    command = [sys.executable, "-m", "thzgym_agents.cli", "bench", "--import=my_task", "--json"]
    command += ["--agent=holder:Holder", "--scenario=static", "--split=validation", "--out=out"]
    done = subprocess.run([*command, "--jobs=2"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (holder,) = json.loads(done.stdout)["scenarios"][0]["agents"]
    assert holder["means"]["tests"] == GB_SLOTS
    with (tmp_path / "my_task.py").open("a") as file:
        file.write("BURST_SLOTS = 5\n")
    again = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (again.returncode, "holds a different run" in again.stderr) == (2, True)
