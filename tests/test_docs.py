"""The code in the README and the docs runs, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(<?([^)\s>]+)|(?:src|href)=\"([^\"]+)\"|^\[[^\]]+\]: +(\S+)", re.MULTILINE)


def read(page):
    return page.read_text(encoding="utf-8")


def program_of(text):
    """A page's ```python blocks, each line where it is on the page, so that tracebacks fit."""
    lines = [""] * (text.count("\n") + 1)
    for block in FENCED.finditer(text):
        if block[2] == "python":
            code = [line.removeprefix(block[1]) for line in block[3].splitlines()]
            first = text.count("\n", 0, block.start(3))
            lines[first : first + len(code)] = code
    return "\n".join(lines)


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
    "page", [page for page in PAGES if program_of(read(page)).strip()], ids=lambda page: page.name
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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
