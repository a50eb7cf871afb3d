"""The code in the README and the manual runs, their links lead somewhere, and no table is stale."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from benchmarks import tutorial
from docs.tools import pages
from docs.tools.pages import FENCED, blocks_of, program_of
from docs.tools.reference import regenerated
from thzgym import Scenario, __version__
from thzgym.sim.task import TASKS
from thzgym_agents.registry import BUILT_IN_AGENTS

PAGES = [pages.DOCS.parent / "README.md", pages.DOCS.parent / "CHANGELOG.md", *pages.PAGES]
QUICK_PAGES = ("README.md", "tutorial.md")
LINK = re.compile(r"\]\(<?([^)\s>]+)|(?:src|href)=\"([^\"]+)\"|^\[[^\]]+\]: +(\S+)", re.MULTILINE)


def read(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(pages.DOCS.parent).as_posix()


def anchors_of(page):
    headings = re.findall(r"^#+ +(.*)", FENCED.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "code", FENCED.sub("", read(page)))
    for link in map("".join, LINK.findall(prose)):
        parts = urlsplit(link)
        if parts.scheme:
            continue
        target = page.parent / unquote(parts.path) if parts.path else page
        has_anchor = parts.fragment and target.suffix == ".md"
        if not target.exists() or (has_anchor and parts.fragment not in anchors_of(target)):
            yield link


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name not in QUICK_PAGES))
        for page in PAGES
        if program_of(read(page)).strip()
    ],
    ids=name_of,
)
def test_the_code_runs(page, tmp_path):
    script, folder = tmp_path / f"page_{page.stem}.py", tmp_path / "empty"
    script.write_text(program_of(read(page)), encoding="utf-8")
    folder.mkdir()
    environment = os.environ | {"MPLBACKEND": "agg"}
    result = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    if page.name in ("tutorial.md", "station.md"):
        assert result.stdout == "".join(blocks_of(page, "text"))


@pytest.mark.parametrize("page", [p for p in PAGES if "<!-- generated" in read(p)], ids=name_of)
def test_generated_tables_are_up_to_date(page):
    assert regenerated(read(page)) == read(page), "run make reference"


def test_every_setting_feature_and_agent_is_in_the_reference():
    text = "".join(read(page) for page in PAGES if page.parent.name == "reference")
    sections = Scenario.model_json_schema()["$defs"].values()
    keys = {*Scenario.model_fields, *(key for one in sections for key in one.get("properties", ()))}
    tasks = [task for task in TASKS.values() if task.is_built_in]
    features = {name for task in tasks for one in task.feature_classes for name in one.__members__}
    assert {
        name for name in {*keys, *features, *BUILT_IN_AGENTS} if f"`{name}`" not in text
    } == set()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_the_checks_themselves_find_code_and_broken_links(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `a` b\n[x](#the-a-b) [y](page.md#c) ![z](gone.png)\n"
        "```py\nfragment[0](1)\n```\n  ```python\n  runs = 1\n  ```\n"
    )
    assert list(broken_links(page)) == ["page.md#c", "gone.png"]
    assert program_of(read(page)).split("\n") == [*[""] * 6, "runs = 1", "", ""]


@pytest.mark.slow
def test_the_tutorial_can_be_followed_on_a_small_budget(tmp_path):
    pytest.importorskip("stable_baselines3")
    text = read(tutorial.PAGE).partition("## Train")[2]
    for whole, small in {
        "1e6 --seeds 3": "1e4 --seeds 2",
        "--out results": "--episodes 2 --out results",
    }.items():
        assert whole in text
        text = text.replace(whole, small)
    text = text.replace("--steps", "--evaluations 1 --evaluation-episodes 2 --steps")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    assert len(list(tutorial.follow(text, tmp_path, os.environ | {"PATH": path}))) == 4
    assert {one.name for one in tmp_path.glob("*.png")} == set(re.findall(r"images/(.*png)", text))


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in read(pages.DOCS.parent / "CITATION.cff")
