"""The manual's pages, and the code and the tables on them."""

import re
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1]
PAGES = sorted(page for page in DOCS.rglob("*.md") if "_build" not in page.relative_to(DOCS).parts)
FENCED = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def program_of(text: str) -> str:
    """A page's ```python blocks, each line where it is on the page, so that tracebacks fit."""
    lines = [""] * (text.count("\n") + 1)
    for block in FENCED.finditer(text):
        if block[2] == "python":
            code = [line.removeprefix(block[1]) for line in block[3].splitlines()]
            first = text.count("\n", 0, block.start(3))
            lines[first : first + len(code)] = code
    return "\n".join(lines)


def blocks_of(page: Path, language: str) -> list[str]:
    """The text of each of a page's fenced blocks in this language."""
    return [one[3] for one in FENCED.finditer(page.read_text("utf-8")) if one[2] == language]


def commands_of(page: Path, start: str) -> list[list[str]]:
    """The words of each command in a page's ```sh blocks that starts in this way."""
    lines = "\n".join(blocks_of(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith(start)]


def table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int | None = None
) -> str:
    """A Markdown table. Any columns after `text_columns` hold numbers, and are aligned right."""
    texts = len(headings) if text_columns is None else text_columns
    rule = ["---" if index < texts else "--:" for index in range(len(headings))]
    return "\n".join("| " + " | ".join(row) + " |" for row in (headings, rule, *rows))
