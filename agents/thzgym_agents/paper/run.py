"""All the experiments, from start to folder."""

import json
import shutil
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from thzgym import __version__
from thzgym.errors import ThzgymError
from thzgym.files import new_replaced_folder, write_atomically
from thzgym_agents.files import locked_folder, refuse_foreign_folder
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
    refuse_foreign_folder(folder, SETTINGS_FILE, "a folder from thzgym reproduce")
    with ExitStack() as stack:
        try:
            stack.enter_context(locked_folder(folder, "thzgym reproduce"))
        except OSError as error:
            raise ThzgymError(f"cannot write to {folder}: {error.strerror}") from None
        findings = Findings()
        for number, (name, experiment) in enumerate(EXPERIMENTS.items(), 1):
            progress(f"{number}/{len(EXPERIMENTS)} {name}")
            findings.add(experiment(effort))
        if (folder / SETTINGS_FILE).exists():
            kept = new_replaced_folder(folder)
            shutil.copy(folder / SETTINGS_FILE, kept)  # it stays, as the mark of the folder
            for name in findings.file_names:
                if (folder / name).exists():
                    (folder / name).rename(kept / name)
            progress(f"The earlier run is kept in {kept}")
        settings = {"package_version": __version__} | asdict(effort)
        write_atomically(folder / SETTINGS_FILE, f"{json.dumps(settings, indent=1)}\n".encode())
        findings.save(folder)
    return findings
