"""format_1/ was written by thzgym 0.1.0. Every later release must read it, so never rewrite it."""

import json
import shutil

import pytest

from tests.agents.bench.helpers import FORMAT_1, csv_rows
from thzgym.errors import ThzgymError
from thzgym_agents.bench.report.page import report_html
from thzgym_agents.bench.report.summary_csv import summary_records
from thzgym_agents.bench.results import read_results


def test_a_folder_of_format_1_opens():
    results = read_results(FORMAT_1)
    assert (results.manifest.package_version, results.manifest.seeds) == ("0.1.0", range(3))
    assert results.manifest.marks["oracle"].sees_truth
    assert len(results.rows()) == 11
    for row, written in zip(results.rows(), csv_rows(FORMAT_1), strict=True):
        values = {column: getattr(row, column) for column in written}
        assert {key: "" if v is None else str(v) for key, v in values.items()} == written
    assert [(one.agent, one.seed) for one in results.failures()] == [("my_agents:Fragile", 1)]
    assert results.decision_us("brief", "gbh") > 0
    assert len(results.trace("brief", "gbh").gain) == 50
    assert "my_agents:NeverLinks never linked in 3 of 3 episodes" in report_html(results)
    (gbh,) = (one for one in summary_records(results) if one["agent"] == "gbh")
    assert gbh["mean"] == pytest.approx(results.evaluation("brief", "gbh").mean())


def test_an_unknown_name_is_refused():
    with pytest.raises(ThzgymError, match="no agent 'ppo', only oracle, gbh"):
        read_results(FORMAT_1).evaluation("brief", "ppo")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "has format 2, .* upgrade thzgym"),
        ({"format_version": "1"}, "is damaged"),
        ({"episodes": "many"}, "damaged: episodes"),
    ],
)
def test_a_later_format_or_a_damaged_description_is_explained(tmp_path, change, message):
    manifest = json.loads((FORMAT_1 / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(manifest | change))
    with pytest.raises(ThzgymError, match=message):
        read_results(tmp_path)


@pytest.mark.parametrize("damage", [b"\0\0\xff", b"[]", b'{"row": {}}'])
def test_damage_inside_the_journal_is_named_and_not_skipped(tmp_path, damage):
    journal = shutil.copytree(FORMAT_1, tmp_path / "copy") / "journal.jsonl"
    lines = journal.read_bytes().split(b"\n")
    journal.write_bytes(b"\n".join([*lines[:2], damage, *lines[3:]]))
    with pytest.raises(ThzgymError, match="damaged at line 3"):
        read_results(journal.parent)


@pytest.mark.parametrize("ending", [b"\r", b"\r\n", b"\n \n"])
def test_a_journal_that_an_editor_has_saved_gives_every_episode(tmp_path, ending):
    journal = shutil.copytree(FORMAT_1, tmp_path / "copy") / "journal.jsonl"
    journal.write_bytes(ending.join(journal.read_bytes().splitlines()))
    assert read_results(journal.parent).outcomes() == read_results(FORMAT_1).outcomes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"scenario": "BRIEF"}, "no scenario 'BRIEF'"),
        ({"agent": "gone"}, "no agent 'gone'"),
        ({"seed": 3}, "no seed 3"),
        ({"efficiency": float("nan")}, "efficiency is nan"),
    ],
)
def test_a_row_that_the_run_cannot_have_given_is_refused(tmp_path, change, cause):
    journal = shutil.copytree(FORMAT_1, tmp_path / "copy") / "journal.jsonl"
    first = json.loads(journal.read_bytes().splitlines()[0])
    journal.write_text(json.dumps(first | {"row": first["row"] | change}) + "\n")
    with pytest.raises(ThzgymError, match=f"line 1: .*{cause}"):
        read_results(journal.parent)
