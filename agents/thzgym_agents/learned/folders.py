"""A run folder holds a policy, and a folder of seeds holds a run folder for each training seed."""

import re
from pathlib import Path

POLICY_FILE, CURVE_FILE = "policy.npz", "curve.csv"


def seed_folder(folder: Path, seed: int) -> Path:
    """Return the run folder of one seed."""
    return folder / f"seed-{seed}"


def seed_folders(folder: Path) -> list[Path]:
    """Return the run folders in a folder of seeds, in order; any other folder has none."""
    found = (one for one in folder.glob("seed-*") if re.fullmatch(r"seed-[0-9]+", one.name))
    return sorted(filter(Path.is_dir, found), key=lambda one: int(one.name.removeprefix("seed-")))
