import json

import pytest

from tests.agents.bench.helpers import (
    SHORT,
    contents,
    csv_rows,
    row,
    run,
    write_policy,
    write_recording,
)
from tests.agents.bench.sample_agents import BatchProber, Prober
from thzgym import load_scenario
from thzgym.errors import ThzgymError
from thzgym.version import __version__
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.results import read_results
from thzgym_agents.bench.results.folder import open_folder
from thzgym_agents.bench.results.rows import Episode
from thzgym_agents.bench.results.spreadsheets import csv_text

pytestmark = pytest.mark.usefixtures("no_report")

AGENTS = [Prober, BatchProber]
OWN_AGENT = """
from tests.agents.bench.sample_agents import Fragile
from knobs import SHARE

def make(setup):
    return Fragile(setup, SHARE)
"""


def test_the_folder_says_how_to_repeat_the_run(tmp_path):
    run(tmp_path, AGENTS, seed=7)
    manifest = json.loads((tmp_path / "run.json").read_text())
    assert (manifest["format_version"], manifest["package_version"]) == (1, __version__)
    assert (manifest["split"], manifest["first_seed"], manifest["episodes"]) == ("test", 7, 3)
    assert load_scenario(manifest["scenarios"]["short"]["settings"]) == load_scenario(SHORT)


def test_a_journal_cut_anywhere_resumes_to_the_same_table(tmp_path):
    run(tmp_path, AGENTS)
    table, journal = ((tmp_path / name).read_bytes() for name in ("episodes.csv", "journal.jsonl"))
    ends = [i + 1 for i, byte in enumerate(journal) if byte == ord("\n")]
    for cut in (0, 1, ends[0] - 1, ends[0], ends[1] + 30, ends[3], ends[4] + 9, ends[5] - 1):
        (tmp_path / "journal.jsonl").write_bytes(journal[:cut])
        (tmp_path / "episodes.csv").unlink()
        kept = read_results(tmp_path).episodes()
        assert len(kept) == journal[: cut + 1].count(b"\n")  # a line may lack only its break
        resumed = run(tmp_path, AGENTS)
        assert resumed.episodes()[: len(kept)] == kept  # equal timings: not played again
        assert (tmp_path / "episodes.csv").read_bytes() == table
        assert (tmp_path / "journal.jsonl").read_bytes().count(b"\n") == 6


def test_a_kill_before_the_first_file_is_whole_leaves_a_usable_folder(tmp_path):
    (tmp_path / ".thzgym.lock").touch()
    (tmp_path / "run.json.partial").write_text('{"format_ver')
    assert len(run(tmp_path, [Prober]).rows()) == 3


def test_an_episode_reported_twice_counts_once(tmp_path):
    with open_folder(tmp_path, plan_run([Prober], [SHORT]).manifest) as folder:
        for efficiency in (0.5, 0.6):
            folder.record([Episode(row(0, efficiency, "Prober", "short"), 1.0)])
    assert [found.efficiency for found in read_results(tmp_path).rows()] == [0.5]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "first_seed is 0 there and 1 here"),
        ({"episodes": 2}, "episodes is 3 there"),
        ({"split": "validation"}, "split is 'test' there"),
        ({"scenarios": [SHORT | {"name": "other"}]}, "scenarios is"),
        ({"scenarios": [SHORT | {"link": {"tx_power_dbm": 20}}]}, "link.tx_power_dbm is 25"),
    ],
)
def test_another_run_is_refused_and_changes_nothing(tmp_path, change, named):
    run(tmp_path, [Prober])
    before = contents(tmp_path)
    with pytest.raises(ThzgymError, match=f"holds a different run .*{named}"):
        run(tmp_path, **{"agents": [Prober]} | change)
    assert contents(tmp_path) == before


def test_a_changed_recording_makes_another_run(tmp_path):
    scenario = SHORT | {"bob": {"motion": "recorded", "file": write_recording(tmp_path / "a.csv")}}
    run(tmp_path / "out", [Prober], [scenario])
    write_recording(tmp_path / "a.csv", speed_m_s=4.0)
    with pytest.raises(ThzgymError, match="recordings_sha256"):
        run(tmp_path / "out", [Prober], [scenario])


def test_a_changed_policy_makes_another_run(tmp_path):
    policy = write_policy(tmp_path / "policy.npz")
    run(tmp_path / "out", [policy], episodes=1)
    write_policy(policy, seed=1)
    with pytest.raises(ThzgymError, match="policy_sha256"):
        run(tmp_path / "out", [policy], episodes=1)


def test_retuned_parameters_make_another_run(tmp_path, monkeypatch):
    run(tmp_path, ["hill-climb"], episodes=1)
    retuned = "thzgym_agents.scripted.tuning.tuned_parameters"
    monkeypatch.setattr(retuned, lambda agent, scenario: {"drop_db": 1.2345})
    with pytest.raises(ThzgymError, match=r"hill-climb\.parameters"):
        run(tmp_path, ["hill-climb"], episodes=1)


def test_an_edited_package_makes_another_run(tmp_path, monkeypatch):
    run(tmp_path, [Prober])
    monkeypatch.setattr("thzgym_agents.bench.plan.planning.SOURCE_SHA256", "0" * 64)
    with pytest.raises(ThzgymError, match="package_sha256"):
        run(tmp_path, [Prober])


@pytest.mark.parametrize("failed", [False, True])
def test_old_code_s_rows_never_pass_for_those_of_new_code(
    tmp_path, monkeypatch, forget_modules, failed
):
    (tmp_path / "own.py").write_text(OWN_AGENT)
    (tmp_path / "knobs.py").write_text("SHARE = 0.1")
    monkeypatch.setenv("FRAGILE", "1" if failed else "")
    first = run(tmp_path / "out", ["own:make", Prober])
    monkeypatch.delenv("FRAGILE")
    (tmp_path / "knobs.py").write_text("SHARE = 0.5")
    forget_modules()
    if failed:
        mended = run(tmp_path / "out", ["own:make", Prober])
        assert mended.rows() == run(tmp_path / "fresh", ["own:make", Prober]).rows()
        assert mended.episodes(agent="Prober") == first.episodes(agent="Prober")
    else:
        with pytest.raises(ThzgymError, match=r"own:make\.code_sha256"):
            run(tmp_path / "out", ["own:make", Prober])


@pytest.mark.parametrize("name", ["thesis.tex", "episodes.csv", "run.json"])
def test_someone_else_s_folder_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(ThzgymError, match=name):
        run(tmp_path, [Prober])
    with pytest.raises(ThzgymError, match="is a file"):
        run(tmp_path / name, [Prober])
    assert contents(tmp_path) == {name: b"{}"}


def test_two_runs_cannot_write_to_one_folder(tmp_path):
    with (
        open_folder(tmp_path, plan_run([Prober], [SHORT], 3).manifest),
        pytest.raises(ThzgymError, match="another thzgym bench is writing"),
    ):
        run(tmp_path, [Prober])
    assert len(run(tmp_path, [Prober]).rows()) == 3


def test_each_run_gets_a_default_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenarios = [SHORT | {"name": "../../up"}]
    first, again, other = (run(None, [Prober], scenarios, seed=seed) for seed in (0, 0, 1))
    assert first.episodes() == again.episodes()
    assert sorted((tmp_path / "results").iterdir()) == sorted(
        [first.folder.resolve(), other.folder.resolve()]
    )
    assert [line["seed"] for line in csv_rows(other.folder)] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" -2+3", "' -2+3"),
        ("+a;=b", "'+a;'=b"),
        ("\t=1\r\n", r"\t=1\r\n"),
        ('vol "été", 2-b', 'vol "été", 2-b'),
    ],
)
def test_names_stay_text_in_a_spreadsheet(tmp_path, name, cell):
    (tmp_path / "episodes.csv").write_text(csv_text([name, "a", "b"], [[name, None, -5]]), "utf-8")
    assert csv_rows(tmp_path) == [{cell: cell, "a": "", "b": "-5"}]
