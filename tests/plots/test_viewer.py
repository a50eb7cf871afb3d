"""Frames as a user gets them, from an env, and read back from their pixels."""

import os
import shutil
import subprocess
import sys

import gymnasium as gym
import matplotlib.style
import numpy as np
import pytest

import thzgym
from thzgym import Beam, BeamGrid, Cell, Shape, actions
from thzgym.plots.grid_view import outlines
from thzgym.plots.style import SERVING, TESTED

# The whole grids in a frame: rows and columns of pixels.
GRIDS = {"alice": np.s_[52:150, 40:432], "bob": np.s_[190:288, 40:432]}
SCENARIO = {
    "episode_s": 0.2,
    "array": {"elements": [8, 8]},
    "codebook": {"beams_per_axis": 8},
    "bob": {"motion": "fixed", "position_m": [30, 10, 12]},
}


@pytest.fixture
def env():
    with gym.make(thzgym.BEAM_TEST_ID, scenario=SCENARIO, render_mode="rgb_array") as made:
        made.reset(seed=0)
        yield made


def cells_in(frame, node, colour):
    """The fractional column and row of each pixel of a colour in a node's grid."""
    pixels = frame[GRIDS[node]][3:-3, 3:-3]  # inside the border
    rows, columns = np.nonzero((pixels == tuple(bytes.fromhex(colour[1:]))).all(axis=2))
    return np.column_stack([(columns + 3.5) / 392 * 32 - 0.5, 7.5 - (rows + 3.5) / 98 * 8])


def test_a_frame_puts_each_beam_and_the_truth_on_its_cell(env):
    empty = env.render()
    assert (empty.shape, empty.dtype) == ((528, 560, 3), np.uint8)
    serving = {"alice": Cell(12, 2), "bob": Cell(27, 5)}
    env.step(actions.alice_sends(*serving.values()))
    for _ in range(60):
        env.step(actions.data(*serving.values()))
    env.step(actions.bob_sends(Beam(20, 4, Shape.BLOCK), Cell(3, 1)))
    frame = env.render()
    truth = env.unwrapped.hidden_state().grid_position
    for index, (node, box) in enumerate(
        {"alice": [[18.5, 2.5], [21.5, 5.5]], "bob": [[2.5, 0.5], [3.5, 1.5]]}.items()
    ):
        assert cells_in(frame, node, SERVING).mean(axis=0) == pytest.approx(serving[node], abs=0.2)
        tested = cells_in(frame, node, TESTED)
        assert np.array([tested.min(0), tested.max(0)]) == pytest.approx(np.array(box), abs=0.2)
        assert cells_in(frame, node, "#000000").mean(axis=0) == pytest.approx(truth[index], abs=0.4)
        assert not len(cells_in(empty, node, SERVING))


def test_a_frame_depends_only_on_the_episode_so_far(env):
    first = env.render()
    kept = first.copy()
    env.step(actions.alice_sends(Cell(1, 1), Cell(2, 2)))
    assert np.array_equal(env.render(), env.render())
    assert not np.array_equal(env.render(), first)
    env.reset(seed=0)
    assert np.array_equal(env.render(), kept)
    env.close()
    with matplotlib.style.context("dark_background"):
        assert np.array_equal(env.render(), kept)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.filterwarnings("ignore::thzgym.errors.ScenarioWarning")
@pytest.mark.parametrize(
    "scenario",
    [
        {"bob": {"motion": "fixed", "position_m": [0, 0, 50]}},
        {"base": "blockage", "blockage": {"rate_per_s": 100}},
        {"episode_s": 0.001},
    ],
    ids=["overhead", "blocked", "one slot"],
)
def test_awkward_scenarios_render(scenario):
    small = {"codebook": {"beams_per_axis": 2}} | scenario
    with gym.make(thzgym.BEAM_TRACKING_ID, scenario=small, render_mode="rgb_array") as env:
        env.reset(seed=0)
        first = env.render()
        for _ in range(min(80, env.unwrapped.scenario.episode_slots)):
            env.step(0)
        assert not np.array_equal(env.render(), first)


def test_outlines_cross_a_seam_and_repeat_on_all_panels():
    (block,) = outlines([Beam(8, 0, Shape.BLOCK)], BeamGrid(8))
    assert [block.min(0).tolist(), block.max(0).tolist()] == [[6.5, -0.5], [9.5, 1.5]]
    panels = outlines([Beam(9, 3, Shape.STAGE_0, all_panels=True)], BeamGrid(8))
    assert panels[:, 0, 0].tolist() == [-0.5, 7.5, 15.5, 23.5]
    back_to_back = BeamGrid(8, panels=2)
    panels = outlines([Beam(0, 3, Shape.STAGE_0, True), Beam(7, 0, Shape.BLOCK)], back_to_back)
    assert panels[:, :2, 0].tolist() == [[-0.5, 7.5], [5.5, 7.5], [15.5, 23.5]]


def run(code, mode, **variables):
    """Run code beside an env in a new process, which has no display unless it is given one."""
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    start = (
        "import sys, gymnasium as gym, thzgym\n"
        f"env = gym.make(thzgym.BEAM_TRACKING_ID, scenario={SCENARIO}, render_mode={mode!r})\n"
        "env.reset(seed=0)\n"
    )
    command = [sys.executable, "-c", start + code]
    return subprocess.run(command, env=environment | variables, capture_output=True, text=True)


def test_rgb_array_loads_matplotlib_late_and_pyplot_never():
    code = """
env.step(0)
assert "matplotlib" not in sys.modules
assert env.render().std() > 10
assert "matplotlib.pyplot" not in sys.modules
"""
    result = run(code, "rgb_array")
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("backend", ["agg", "tkagg"])
@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_human_says_when_there_is_no_display(backend):
    last_line = run("", "human", MPLBACKEND=backend).stderr.splitlines()[-1]
    assert "ThzgymError" in last_line
    assert "needs a display" in last_line


@pytest.fixture
def display():
    pytest.importorskip("tkinter")
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def test_human_draws_in_a_window_at_its_frame_rate(display):
    code = """
import matplotlib.pyplot as plt
figure, draws = plt.gcf(), []
figure.canvas.mpl_connect("draw_event", draws.append)
for _ in range(120):
    env.step(0)
assert 2 <= len(draws) <= 4, len(draws)
assert figure.axes[0].images[0].get_array().std() > 10
plt.close(figure)  # as the user may
for _ in range(70):
    env.step(0)
assert not plt.get_fignums()
env.close()
"""
    result = run(code, "human", DISPLAY=display)
    assert result.returncode == 0, result.stderr
