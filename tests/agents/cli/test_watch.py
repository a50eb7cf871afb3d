import numpy as np
import pytest
from PIL import Image, ImageSequence

from thzgym_agents import evaluate
from thzgym_agents.cli import main
from thzgym_agents.cli import watch as watch_module

SCENARIO = 'base = "uav"\nepisode_s = 0.3\n[codebook]\nbeams_per_axis = 16\n'


@pytest.fixture
def watch(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.toml").write_text(SCENARIO)

    def run(*options, agents=("oracle", "gbh")):
        named = [word for agent in agents for word in ("--agent", agent)]
        named += [] if "--scenario" in options else ["--scenario", "short.toml"]
        with pytest.raises(SystemExit) as stop:
            main(["watch", *named, *options])
        return stop.value.code, capsys.readouterr().err

    return run


def test_agents_play_the_benchmarks_episode_side_by_side(watch, monkeypatch):
    scores, note = [], watch_module._note
    monkeypatch.setattr(watch_module, "_note", lambda m, mark: scores.append(m) or note(m, mark))
    assert watch("--seed", "3", "--start", "0.1", "--out", "new/a.gif") == (0, "")
    with Image.open("new/a.gif") as gif:
        assert (gif.size, gif.info["duration"]) == ((1120, 560), 50)
        frames = [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    assert len(frames) == 4
    left, right = np.split(frames[-1], 2, axis=1)
    the_map = np.s_[362:508, 12:158]
    assert np.array_equal(left[the_map], right[the_map])
    assert not np.array_equal(left[32:], right[32:])
    (row,) = evaluate("gbh", scenario="short.toml", episodes=1, seed=3).rows
    assert [score.efficiency for score in scores[-2:]] == pytest.approx([1, row.efficiency])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--seconds", "0"], "--seconds 0"),
        (["--speed", "nan"], "--speed nan"),
        (["--start", "0.3"], "0 to 0.3 s"),
        (["--scenario", "paper", "--seconds", "30", "--speed", "0.1"], "limit is 600"),
        (["--out", "short.toml"], ".gif"),
        (["--out", "short.toml/a.gif"], "a.gif cannot be written"),
        (["--agent", "gbhh"], "did you mean gbh"),
        (["--agent", "gb"] * 3, "limit is 4"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(watch, tmp_path, options, words):
    code, error = watch(*options)
    assert (code, error.count("\n")) == (2, 1)
    assert words in error
    assert [path.name for path in tmp_path.iterdir()] == ["short.toml"]


def test_a_search_that_is_over_within_one_frame_is_drawn_as_it_ends(watch, tmp_path):
    assert watch("--scenario", "static-noisy", "--speed", "2", agents=["gb"])[0] == 0
    assert (tmp_path / "watch.gif").read_bytes().startswith(b"GIF")


@pytest.mark.filterwarnings("ignore::thzgym.errors.ScenarioWarning")
def test_a_recording_that_ends_before_the_start_keeps_the_old_file(watch, tmp_path):
    rows = "".join(f"{i / 10},{i / 10},2,1\n" for i in range(11))
    (tmp_path / "walk.csv").write_text("time_s,x,y,z\n" + rows)
    (tmp_path / "watch.gif").write_text("old")
    code, error = watch("--scenario", "walk.csv", "--start", "5", agents=["oracle"])
    assert code == 2
    assert "ends at 0.2 s" in error
    assert (tmp_path / "watch.gif").read_text() == "old"
