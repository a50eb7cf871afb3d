"""All the experiments, from start to folder."""

import json
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from thzgym import __version__
from thzgym.errors import ThzgymError
from thzgym.files import write_atomically
from thzgym_agents.paper.alignment import alignment_against_snr
from thzgym_agents.paper.budget import link_budget
from thzgym_agents.paper.claims import Effort, Findings
from thzgym_agents.paper.complexity import table_i
from thzgym_agents.paper.decisions import gbh_decisions
from thzgym_agents.paper.flights import flights
from thzgym_agents.paper.narrow import snr_against_beams, worst_case_against_trials
from thzgym_agents.paper.patterns import narrow_patterns, wide_patterns
from thzgym_agents.paper.study import alignment_study

SETTINGS_FILE = "reproduce.json"

EXPERIMENTS: dict[str, Callable[[Effort], Findings]] = {
    "link budget": link_budget,
    "narrow beams": narrow_patterns,
    "wide beams": wide_patterns,
    "SNR against beams": snr_against_beams,
    "worst case against trials": worst_case_against_trials,
    "alignment against SNR": alignment_against_snr,
    "alignment study": alignment_study,
    "Table I": table_i,
    "GBH's decisions": gbh_decisions,
    "flights": flights,
}


def reproduce_paper(folder: Path, effort: Effort, progress: Callable[[str], None]) -> Findings:
    """Run everything, and only then write, so that a run cut short leaves an earlier one whole."""
    _require_writable(folder)
    findings = Findings()
    for number, (name, experiment) in enumerate(EXPERIMENTS.items(), 1):
        progress(f"{number}/{len(EXPERIMENTS)} {name}")
        findings.add(experiment(effort))
    findings.save(folder)
    settings = {"package_version": __version__} | asdict(effort)
    write_atomically(folder / SETTINGS_FILE, f"{json.dumps(settings, indent=1)}\n".encode())
    return findings


def _require_writable(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise ThzgymError(f"--out needs a folder, and {folder} is a file")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ThzgymError(f"cannot write to {folder}: {error.strerror}") from None
