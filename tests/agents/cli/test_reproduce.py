import csv

import numpy as np
import pytest
from PIL import Image

from thzgym_agents.cli import main
from thzgym_agents.paper import run

FIGURES = {
    *("narrow-beams", "wide-beams", "snr-against-beams", "worst-case-against-trials"),
    *("alignment-against-snr", "alignment-study", "table-1", "gain-against-time", "outages"),
}


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*options):
        with pytest.raises(SystemExit) as stop:
            main(["reproduce", *options])
        return stop.value.code, capsys.readouterr()

    return command


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_quick_run_writes_every_figure_with_its_data_and_the_claims(reproduce, tmp_path):
    code, output = reproduce("--quick")
    folder = tmp_path / "results" / "reproduce-quick"
    assert code == 0
    assert {path.stem for path in folder.glob("*.png")} == FIGURES
    for name in FIGURES:
        with Image.open(folder / f"{name}.png") as image:
            assert np.mean(np.array(image.convert("L")) < 200) > 0.02
        assert len(rows_of(folder / f"{name}.csv")) >= 20

    claims = rows_of(folder / "claims.csv")
    assert list(claims[0]) == ["claim", "paper", "measured", "holds", "reason"]
    for row in claims:
        assert row["holds"] == ("false" if row["reason"] else "true")
        assert "no known reason" not in row["reason"]
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in row.values())
    holding = [row["claim"] for row in claims if row["holds"] == "true"]
    assert f"{len(holding)} of {len(claims)} claims hold" in output.out
    assert sum(claim.startswith("Table I: the tests") for claim in holding) == 8

    # The curve drawn is the flight that the simulator scored.
    trace = rows_of(folder / "gain-against-time.csv")
    for row in rows_of(folder / "outages.csv"):
        if row["seed"] == "0":
            drawn = np.nanmean([float(slot[f"gain_{row['agent']}"]) for slot in trace])
            assert drawn == pytest.approx(float(row["mean_gain"]), abs=1e-5)


@pytest.mark.parametrize("out", ["taken", "taken/inside"])
def test_an_unusable_folder_is_refused_before_any_work(reproduce, tmp_path, out):
    (tmp_path / "taken").write_text("mine")
    code, output = reproduce("--out", out)
    assert (code, output.err.count("\n")) == (2, 1)
    assert "taken" in output.err
    assert (tmp_path / "taken").read_text() == "mine"


def test_an_interrupted_run_leaves_the_earlier_one_whole(reproduce, tmp_path, monkeypatch):
    def interrupt(effort):
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "EXPERIMENTS", {"budget": run.link_budget})
    assert reproduce("--quick", "--out", "out")[0] == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    run.EXPERIMENTS["second"] = interrupt
    assert reproduce("--out", "out")[0] == 130
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before
