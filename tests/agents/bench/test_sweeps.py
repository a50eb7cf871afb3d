import csv
import re

import numpy as np
import pytest

from tests.agents.bench.helpers import FORMAT_1, csv_rows
from tests.agents.bench.sample_agents import Prober
from thzgym import ScenarioWarning, ThzgymError, load_scenario
from thzgym_agents import Sweep, evaluate, paired_difference, sweep
from thzgym_agents.bench.report.labels import setting_label
from thzgym_agents.bench.results import read_results

POWER, BRIEF = "link.tx_power_dbm", {"episode_s": 0.2}
AGENTS = ["gbh", "hill-climb"]


def swept(out, vary, agents=AGENTS, scenario="uav", **options):
    return sweep(agents, vary, scenario, 3, 5, "validation", changes=BRIEF, out=out, **options)


@pytest.fixture(scope="module")
def two_settings(tmp_path_factory):
    vary = {POWER: np.array([20, -5, 5]), "bob.range_m": ([15, 30], [40, 80])}
    return swept(tmp_path_factory.mktemp("sweep"), vary)


def alone(agent, power_dbm, range_m):
    scenario = load_scenario("uav", BRIEF | {POWER: power_dbm, "bob.range_m": range_m})
    return evaluate(agent, scenario, 3, 5, "validation")


def test_each_point_scores_as_that_scenario_does_alone(two_settings):
    folder = two_settings.results.folder
    ours, gbh = (alone(agent, -5, [40, 80]) for agent in reversed(AGENTS))

    def is_that(row):
        return (row[POWER], row["bob.range_m"], row["agent"]) == ("-5", "[40,80]", "hill-climb")

    rows = csv_rows(folder)
    assert len(rows) == 3 * 2 * 2 * 3
    assert {int(r["seed"]): float(r["efficiency"]) for r in rows if is_that(r)} == ours.by_seed()
    with (folder / "summary.csv").open(newline="") as file:
        (row,) = filter(is_that, csv.DictReader(file))
    own, lead = ours.interval(), paired_difference(ours, gbh)
    assert [float(row[key]) for key in ("mean", "low", "high")] == [own.value, own.low, own.high]
    assert float(row["efficiency_difference_low"]) == lead.low


def test_the_figure_shows_the_summary_s_means_and_intervals(two_settings):
    figure = Sweep(read_results(two_settings.results.folder), metric="tests").figure()
    near, far = figure.axes
    assert (near.get_title(), far.get_title()) == (
        "Bob's range: [15,30] m",
        "Bob's range: [40,80] m",
    )
    expected = [alone("gbh", power, [40, 80]).interval("tests") for power in (-5, 5, 20)]
    curve = next(line for line in far.lines if len(line.get_xdata()) == 3)
    assert curve.get_xydata().tolist() == [
        [x, e.value] for x, e in zip((-5, 5, 20), expected, strict=True)
    ]
    bars = sorted(one.get_xydata().ravel().tolist() for one in bars_of(far)[:3])
    assert np.array(bars)[:, [1, 3]] == pytest.approx(np.array([[e.low, e.high] for e in expected]))


def bars_of(axes):
    return [line for line in axes.lines if line.get_gid() == "bar"]


def test_no_error_bar_sits_on_another_or_leaves_the_axes(two_settings):
    figure = Sweep(read_results(two_settings.results.folder), metric="tests").figure()
    figure.draw_without_rendering()
    for axes in figure.axes:
        ends = np.array([one.get_transform().transform(one.get_xydata()) for one in bars_of(axes)])
        assert len(ends) == 6
        assert np.diff(np.sort(ends[:, 0, 0])).min() * 72 / figure.dpi > 1.5
        assert all(axes.bbox.contains(*point) for point in ends.reshape(-1, 2))


def test_the_pdf_is_a_column_wide_and_has_no_pixels_or_type_3_fonts(two_settings):
    pdf = (two_settings.results.folder / "sweep.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1] == b"252"
    assert b"/FontFile2" in pdf
    assert not re.search(rb"/Type3|/Subtype /Image", pdf)


def test_pandas_takes_the_records_of_a_sweep_and_of_an_evaluation(two_settings):
    pandas = pytest.importorskip("pandas")
    stored = pandas.read_csv(two_settings.results.folder / "summary.csv")
    table = pandas.DataFrame(two_settings.records())
    assert list(table) == list(stored)
    assert table[[POWER, "mean"]].to_numpy() == pytest.approx(stored[[POWER, "mean"]].to_numpy())
    scores = alone("gbh", 20, [15, 30])
    rows = pandas.DataFrame(scores.records())
    assert rows.set_index("seed").efficiency.to_dict() == scores.by_seed()
    assert rows.within_1_db.mean() == scores.mean("within_1_db")


@pytest.mark.usefixtures("no_report")
def test_a_new_value_joins_the_folder(tmp_path):
    first, second = (swept(tmp_path, {POWER: powers}).results for powers in ([0], [10, 0]))
    assert second.episodes()[6:] == first.episodes()  # equal timings: not played again


@pytest.mark.filterwarnings("error")
def test_names_and_values_stay_text_in_the_figure(tmp_path):
    agent = type("_$\\frac$ 飛", (Prober,), {})
    done = swept(
        tmp_path, {"codebook.phase_bits": [3, None]}, [agent], {"codebook": {"beams_per_axis": 4}}
    )
    figure = done.figure()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_$\\frac$ <U+98DB>"]
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == ["3", "none"]


@pytest.mark.usefixtures("no_report")
def test_a_tuning_that_changes_along_a_curve_is_pointed_out(tmp_path):
    with pytest.warns(ScenarioWarning, match=r"hill-climb changes .* \(mixed, uav\)"):
        swept(tmp_path, {"randomise.pace": [1, 2]})


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({}, "one or two settings"),
        (dict.fromkeys("abc", (1,)), "one or two settings"),
        ({POWER: 5}, "expected a list"),
        ({POWER: "5,6"}, "expected a list"),
        ({POWER: [5, 5.0]}, "twice"),
        ({POWER: [5, 500]}, "tx_power_dbm = 500"),
        ({POWER: range(10**12)}, "at most 256 points"),
        ({POWER: [1], "slot_s": range(13)}, "the limit is 12"),
        ({"episode_s": [1, 2]}, "set too"),
        ({"name": ["a"]}, "cannot be varied"),
        ({"score": ["episode", "first-search"]}, "some whole episodes"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(tmp_path, vary, cause):
    with pytest.raises(ThzgymError, match=cause):
        swept(tmp_path / "out", vary)
    assert not list(tmp_path.iterdir())


def test_another_folder_is_no_sweep():
    with pytest.raises(ThzgymError, match="varied no setting"):
        Sweep(read_results(FORMAT_1))


@pytest.mark.parametrize(
    ("key", "label"),
    [
        (POWER, "Transmit power (dBm)"),
        ("bob.turn_rate_deg_per_s", "Bob's turn rate (°/s)"),
        ("blockage.rate_per_s", "Blockage rate (1/s)"),
        ("codebook.beams_per_axis", "Beams per axis"),
    ],
)
def test_an_axis_names_its_setting_and_unit(key, label):
    assert setting_label(key) == label
