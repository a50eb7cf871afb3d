import inspect
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.channel.traced import corridor
from tests.motion.recorded.flight import NED, POSES, POSITION, TIME, XYZ, save, table
from thzgym.scenario.recorded import RecordedMotion
from thzgym.scenario.traced import PathSettings
from thzgym_agents.cli import main
from thzgym_agents.cli.trace import trace

HOSTILE = "\x1b[2J[bold]<b>$\\frac{$"
UNCLEAR = table("when,a,b,c", TIME * 1000, *NED)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["trace", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return run


def test_json_alone_is_on_standard_output(tmp_path, run):
    code, out, _ = run(save(tmp_path, POSES), "--json", "--plot", tmp_path / "new" / "path.png")
    summary = json.loads(out)
    assert (code, summary["duration_s"], summary["has_attitude"]) == (0, 10, True)
    assert summary["extent_m"] == pytest.approx(np.ptp(POSITION, axis=0))
    assert (tmp_path / "new" / "path.png").read_bytes().startswith(b"\x89PNG")


def test_it_says_what_it_used_and_dropped_and_where_the_gaps_are(tmp_path, run):
    east = np.where((TIME > 2) & (TIME < 5), np.nan, XYZ[0])
    _, out, _ = run(save(tmp_path, table("T (s),X (ft),Y (ft),Z (ft)", TIME, east, *XYZ[1:])))
    for part in ('"X (ft)" (column 2)', "in ft", "enu (assumed)", "position: 29", "2.00 to 5.00 s"):
        assert part in out


def test_options_and_a_scenario_file_resolve_the_same_errors(tmp_path, run):
    file = save(tmp_path, UNCLEAR, "a.csv")
    code, out, err = run(file, "--json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    options = ["--time-column=when", "--position-columns=a, b,4", "--world-frame=ned"]
    by_options = json.loads(run(file, "--json", "--time-unit=ms", *options)[1])
    scenario = (
        '[alice]\nmotion = "recorded"\nfile = "a.csv"\ntime_column = 1\nworld_frame = "ned"\n'
        'position_columns = ["a", "b", "c"]\n'
    )
    toml = save(tmp_path, scenario.encode("utf-16"), "a.toml")
    assert json.loads(run(toml, "--json", "--time-unit=ms")[1]) == by_options
    assert by_options["extent_m"] == pytest.approx(np.ptp(POSITION, axis=0))


def test_every_setting_that_shapes_the_reading_has_an_option():
    settings = {*RecordedMotion.model_fields, *PathSettings.model_fields}
    without = settings - set(inspect.signature(trace).parameters)
    assert without == {"motion", "start_s", "carrier", "wobble_deg_per_s"}


def test_a_scenario_with_two_recordings_asks_which(tmp_path, run):
    save(tmp_path, POSES, "a.csv")
    nodes = "".join(f'[{node}]\nmotion = "recorded"\nfile = "a.csv"\n' for node in ("alice", "bob"))
    toml = save(tmp_path, nodes, "two.toml")
    assert "--node: alice, bob" in run(toml)[2]
    assert run(toml, "--node=bob")[0] == 0


@pytest.mark.parametrize(
    ("option", "message"),
    [("--time-unit=weeks", "'ms'"), ("--station-m=1,2", "station_m"), ("--plot=a.csv", ".png")],
)
def test_bad_options(tmp_path, run, option, message):
    code, _, err = run(save(tmp_path, POSES), option)
    assert code == 2
    assert message in err


def test_hostile_names_and_headers_stay_text(tmp_path, run):
    file = save(tmp_path, table(f"{HOSTILE},x,y,z", TIME, *XYZ), f"{HOSTILE}.csv")
    plot = tmp_path / "path.svg"
    time = ["--time-column=1", "--time-unit=s"]
    refusal, report = run(file)[2], run(file, *time, "--plot", plot)[1]
    shown = HOSTILE.replace("\x1b", "\\x1b")
    for text in (refusal, report):
        assert "\x1b" not in text
        assert text.count(shown) == 2
    assert json.dumps(str(file)) in run(file, *time, "--json")[1]
    assert not [tag for tag in ElementTree.parse(plot).iter() if tag.tag.endswith("}b")]


def test_a_ray_trace_asks_for_its_step_and_is_told_and_drawn(tmp_path, run):
    folder = corridor.as_deepmimo(tmp_path / HOSTILE, corridor.walk())
    assert "--step-s" in run(folder)[2]
    summary = json.loads(run(folder, "--step-s=0.5", "--json", "--plot", tmp_path / "a.svg")[1])
    told = [
        summary[key] for key in ("snapshots", "duration_s", "with_line_of_sight", "with_no_path")
    ]
    assert told == [12, 5.5, 6, 2]
    assert not [tag for tag in ElementTree.parse(tmp_path / "a.svg").iter() if tag.tag[-2:] == "}b"]
    out = run(folder, "--step-s=0.5", "--strongest=2", "--receivers=0,1,2")[1]
    for part in ("DeepMIMO 4", "strongest 2 (paths.strongest): 6", "where it travels (assumed)"):
        assert part in out
    assert "--time-unit has no effect on a ray trace" in run(folder, "--time-unit=s")[2]
    assert "Apache-2.0" in run("street")[1]
