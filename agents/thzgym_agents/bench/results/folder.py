"""A result folder is written so that a kill at any moment loses no finished episode.

Outcomes are appended to a journal, a line each. Every other file is replaced in one step.
"""

import json
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from thzgym.files import new_replaced_folder, write_atomically, writing
from thzgym_agents.bench.results.manifest import Manifest
from thzgym_agents.bench.results.reading import (
    CSV_FILE,
    DERIVED_FILES,
    JOURNAL_FILE,
    MANIFEST_FILE,
    Outcome,
    Results,
    read_manifest,
    read_results,
)
from thzgym_agents.bench.results.resuming import carried_over
from thzgym_agents.bench.results.spreadsheets import episodes_csv
from thzgym_agents.files import locked_folder, refuse_foreign_folder


class ResultFolder:
    """This process alone is writing such a folder. `open_folder` makes one."""

    def __init__(self, results: Results) -> None:
        self.results = results

    def record(self, outcomes: Iterable[Outcome]) -> None:
        """Keep outcomes, but for those of episodes that are finished already."""
        lines = "".join(_journal_line(outcome) for outcome in outcomes if self.results.add(outcome))
        path = self.results.folder / JOURNAL_FILE
        with writing(path), path.open("ab") as journal:
            journal.write(lines.encode())

    def start_again(self, agents: Collection[str]) -> Path:
        """Drop these agents' outcomes, and return the folder that keeps them."""
        path = self.results.folder
        kept = _set_aside(path)
        others = [name for name in self.results.manifest.agents if name not in agents]
        outcomes = (outcome for name in others for outcome in self.results.outcomes(agent=name))
        self.write(JOURNAL_FILE, "".join(map(_journal_line, outcomes)))
        self.results = read_results(path)
        return kept

    def write(self, name: str, content: str | bytes) -> None:
        """Replace one of the folder's files."""
        _replace(self.results.folder / name, content)

    def write_csv(self) -> None:
        """Bring episodes.csv up to date."""
        self.write(CSV_FILE, episodes_csv(self.results))


@contextmanager
def open_folder(path: Path, manifest: Manifest, fresh: bool = False) -> Iterator[ResultFolder]:
    """Start a run in a new or empty folder, or resume or add to one. Any other is refused.

    `fresh` sets aside whatever run the folder holds.
    """
    refuse_foreign_folder(path, MANIFEST_FILE, "a result folder")
    if (path / MANIFEST_FILE).exists():
        read_manifest(path)  # another program's run.json is refused
    with locked_folder(path, "thzgym bench"):
        if fresh and (path / MANIFEST_FILE).exists():
            _set_aside(path)
            (path / JOURNAL_FILE).unlink(missing_ok=True)
        elif (path / MANIFEST_FILE).exists():
            manifest, outcomes = carried_over(read_results(path), manifest)
            _replace(path / JOURNAL_FILE, "".join(map(_journal_line, outcomes)))
        _replace(
            path / MANIFEST_FILE, json.dumps(manifest.model_dump(mode="json"), indent=1) + "\n"
        )
        yield ResultFolder(read_results(path))


def _set_aside(path: Path) -> Path:
    """Keep the run as it stands in a result folder of its own, and leave no table of it behind."""
    kept = new_replaced_folder(path)
    try:
        for name in (MANIFEST_FILE, JOURNAL_FILE):
            if (path / name).exists():
                shutil.copy(path / name, kept / name)
    except OSError:
        shutil.rmtree(kept)  # half a copy would pass for the run
        raise
    for name in DERIVED_FILES:
        if (path / name).exists():
            shutil.move(path / name, kept / name)
    return kept


def _journal_line(outcome: Outcome) -> str:
    return json.dumps(asdict(outcome), separators=(",", ":")) + "\n"


def _replace(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    write_atomically(path, data)
