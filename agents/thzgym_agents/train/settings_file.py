"""A run folder's settings.json, which says whether a command may resume the run in it."""

import json
import re
from pathlib import Path
from typing import Any

from thzgym import BEAM_DECISION_ID, ThzgymError
from thzgym.files import blaming, decoding, write_atomically
from thzgym.scenario.traced import SHIPPED
from thzgym_agents.bench.manifest import ScenarioRecord, differences_of

SETTINGS_FILE = "settings.json"
_MODULE_OF_A_CLASS = re.compile(r"(?<=<class ')[\w.]+\.")


def read_settings(folder: Path, now: ScenarioRecord) -> dict[str, Any]:
    """The settings of the run in a folder, if any, with those that the first release left out."""
    if not (path := folder / SETTINGS_FILE).exists():
        return {}
    with blaming(str(path)), decoding("from thzgym train; give another --out"):
        stored: dict[str, Any] = json.loads(path.read_bytes())
        if stored["hyperparameters"].get("env_id") == BEAM_DECISION_ID:
            stored["hyperparameters"].setdefault("reward", "relative-regret")
        unedited = {
            file: digest
            for file, digest in now.recordings_sha256.items()
            if file.startswith(SHIPPED) or Path(file).stat().st_mtime <= path.stat().st_mtime
        }
        digests = {"recordings_sha256": unedited, "motion_code_sha256": now.motion_code_sha256}
        record = ScenarioRecord.model_validate(digests | stored | {"settings": stored["scenario"]})
        return stored | {"scenario": record.identity}


def claim(folder: Path, settings: dict[str, Any], record: ScenarioRecord) -> None:
    """Describe a new run, or refuse a folder that holds another. The commands may differ."""
    if not (stored := read_settings(folder, record)):
        digests = record.model_dump(include={"recordings_sha256", "motion_code_sha256"})
        text = json.dumps(settings | {"scenario": record.settings} | digests, indent=2)
        write_atomically(folder / SETTINGS_FILE, text.encode())
        return
    changed = [k for k in settings if k != "command" and not _same(stored.get(k), settings[k])]
    if difference := next(differences_of(stored["scenario"], record.identity), None):
        of_files = difference.keys[0] == "recordings_sha256"
        changed.append(f"contents of {_names(record)}" if of_files else f"scenario ({difference})")
    if changed:
        raise ThzgymError(
            f"{folder} holds a run with other {', '.join(changed)}; give another --out"
        )


def _names(record: ScenarioRecord) -> str:
    names = [Path(file).name for file in record.recordings_sha256]
    return " or ".join(names) if 0 < len(names) <= 3 else "the scenario's files"


def _same(saved: object, given: object) -> bool:
    """Whether two settings agree. A class is known by its name, in whichever module it lives."""
    first, second = (json.dumps(one, sort_keys=True) for one in (saved, given))
    return _MODULE_OF_A_CLASS.sub("", first) == _MODULE_OF_A_CLASS.sub("", second)
