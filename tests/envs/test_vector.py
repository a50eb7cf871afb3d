"""The native vector env, held to Gymnasium's own over single envs."""

import copy
import multiprocessing
import pickle
import threading

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from tests.playing import ALL_IDS, BUSY, ENV_IDS, SMALL, play, sampled_actions, started
from thzgym import BEAM_TRACKING_ID
from thzgym.sim.task import find_task

# Episodes differ in their numbers of keyframes and paths, so the shared arrays have to grow.
VARIED = SMALL | {"base": "mixed", "episode_s": 0.05}


def batches(envs, steps):
    space = envs.single_action_space
    return np.stack([sampled_actions(space, steps, env) for env in range(envs.num_envs)], axis=1)


def assert_same_infos(found, expected):
    assert found.keys() == expected.keys()
    for key, values in expected.items():
        if isinstance(values, dict):
            assert_same_infos(found[key], values)
        else:
            mask = expected.get(f"_{key}", ...)
            assert found[key].dtype == values.dtype
            assert data_equivalence(list(found[key][mask]), list(values[mask]), exact=True)


def assert_same(found, expected):
    assert data_equivalence(found[:-1], expected[:-1], exact=True)
    assert_same_infos(found[-1], expected[-1])


@pytest.mark.parametrize("env_id", ALL_IDS)
@pytest.mark.parametrize("mode", AutoresetMode)
def test_it_behaves_as_sync_vector_env(env_id, mode):
    arguments = {"scenario": VARIED, "reward": find_task(env_id).rewards[1], "split": "validation"}
    native = gym.make_vec(env_id, 4, autoreset_mode=mode, **arguments)
    sync = SyncVectorEnv([lambda: gym.make(env_id, **arguments)] * 4, autoreset_mode=mode)
    assert native.metadata["autoreset_mode"] is mode
    assert native.action_space == sync.action_space
    assert native.observation_space == sync.observation_space

    def reset_both(mask, seed=None):
        assert_same(*(e.reset(seed=seed, options={"reset_mask": mask}) for e in (native, sync)))

    assert_same(native.reset(seed=5), sync.reset(seed=5))
    endings = 0
    for step, batch in enumerate(batches(native, 170)):
        result = native.step(batch)
        assert_same(result, sync.step(batch))
        endings += (ended := result[2] | result[3]).sum()
        if mode is AutoresetMode.DISABLED and ended.any():
            reset_both(ended)
        if step == 20:
            reset_both(np.array([False, True, True, False]), seed=[None, 0, None, None])
        if step % 25 == 0:
            assert native.episode_metrics() == list(sync.call("episode_metrics"))
            singles = [np.array(field) for field in zip(*sync.call("hidden_state"), strict=True)]
            np.testing.assert_equal(list(native.hidden_state()), singles)
    assert endings >= 10


def rollout(envs, steps=130):
    return envs.reset(seed=1), play(envs, batches(envs, steps))


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("count", [1, 7, 37])
def test_an_env_does_not_depend_on_how_many_run_beside_it(env_id, count):
    envs = gym.make_vec(env_id, count, scenario=BUSY)
    _, steps = rollout(envs, 60)
    single = started(BUSY, env_id, seed=count)
    for batched, alone in zip(steps, play(single, batches(envs, 60)[:, -1]), strict=True):
        assert (batched[0][-1].tolist(), batched[1][-1]) == (alone[0].tolist(), alone[1])


@pytest.mark.slow  # each task compiles anew for the pool
@pytest.mark.parametrize("env_id", ALL_IDS)
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_threads_change_nothing_and_end_with_the_env(env_id, mode):
    before = set(threading.enumerate())
    one, two = (
        gym.make_vec(env_id, 9, scenario=VARIED, autoreset_mode=mode, threads=count)
        for count in (1, 2)
    )
    assert data_equivalence(rollout(one), rollout(two), exact=True)
    two.close()
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.slow
@pytest.mark.parametrize(("count", "threads"), [(2, 2), (101, 3), (203, 5)])
def test_threads_play_each_env_once_however_the_work_divides(count, threads, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: threads)
    one, many = (
        gym.make_vec(BEAM_TRACKING_ID, count, scenario=VARIED, threads=n) for n in (1, threads)
    )
    assert data_equivalence(rollout(one), rollout(many), exact=True)
    many.close()


def _continue(envs, connection):
    connection.send(play(envs, batches(envs, 70)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_threaded_env_goes_on_in_a_child_process(method, monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath)
    envs = gym.make_vec(BEAM_TRACKING_ID, 6, scenario=VARIED, threads=2)
    rollout(envs, 30)
    context = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    child = context.Process(target=_continue, args=(envs, theirs), daemon=True)
    child.start()
    theirs.close()
    assert ours.poll(120)
    assert data_equivalence(ours.recv(), play(envs, batches(envs, 70)), exact=True)
    child.join(30)
    assert child.exitcode == 0


@pytest.mark.parametrize("env_id", ALL_IDS)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda envs: pickle.loads(pickle.dumps(envs))])
@pytest.mark.parametrize("steps", [35, 50])  # 50: between an episode's end and its reset
def test_a_copy_continues_identically(env_id, clone, steps):
    envs = gym.make_vec(env_id, 3, scenario=VARIED)
    rollout(envs, steps)
    twin, chosen = clone(envs), batches(envs, 70)
    assert data_equivalence(play(twin, chosen), play(envs, chosen), exact=True)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_later_steps_leave_earlier_results_alone(env_id):
    envs = gym.make_vec(env_id, 2, scenario=BUSY, autoreset_mode=AutoresetMode.SAME_STEP)
    kept = [envs.reset(seed=0)]
    copies = copy.deepcopy(kept)
    for batch in batches(envs, 70):
        kept.append(envs.step(batch))
        copies.append(copy.deepcopy(kept[-1]))
    assert data_equivalence(kept, copies, exact=True)


def test_the_spec_survives_json():
    envs = gym.make_vec(BEAM_TRACKING_ID, 3, scenario=BUSY, autoreset_mode=AutoresetMode.SAME_STEP)
    again = gym.make_vec(EnvSpec.from_json(envs.spec.to_json()))
    assert data_equivalence(rollout(envs), rollout(again), exact=True)


def test_shortened_episodes_end_at_their_own_lengths_once():
    envs = gym.make_vec(BEAM_TRACKING_ID, 3, scenario=BUSY, autoreset_mode=AutoresetMode.SAME_STEP)
    envs.reset(seed=0)
    envs.shorten_episodes([1, 5, 99])
    truncated = np.array([step[3] for step in play(envs, batches(envs, 70))])
    assert [np.flatnonzero(one).tolist() for one in truncated.T] == [[0, 60], [4, 64], [59]]


def test_without_autoreset_an_ended_env_must_be_reset():
    envs = gym.make_vec(BEAM_TRACKING_ID, 2, scenario=BUSY, autoreset_mode=AutoresetMode.DISABLED)
    with pytest.raises(ResetNeeded, match="reset_mask"):
        rollout(envs, 61)
