"""Follow the tutorial from a wheel, in an empty folder and a new environment, and time each part.

It builds the wheel first, which is not timed. pip's own cache is off, as on a new machine.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from docs.tools.pages import DOCS, FENCED

PAGE = DOCS / "tutorial.md"


def follow(text: str, folder: Path, environment: Mapping[str, str]) -> Iterator[tuple[str, float]]:
    """Run a page's blocks in turn, and yield each one's first line and its seconds."""
    program = ""  # a later block of Python builds on the earlier ones
    for _, language, block in FENCED.findall(text):
        program += block * (language == "python")
        if command := {
            "sh": ["bash", "-ec", block],
            "python": ["python", "-c", program],
            "py": ["python", "-c", block],
        }.get(language):
            start_s = time.monotonic()
            subprocess.run(command, cwd=folder, env=environment, check=True)
            yield block.partition("\n")[0], time.monotonic() - start_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a new folder for what the tutorial wrote")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as wheels, tempfile.TemporaryDirectory() as empty:
        build = [sys.executable, "-m", "build", "--wheel", "--outdir", wheels, str(DOCS.parent)]
        subprocess.run(build, check=True, capture_output=True)
        (wheel,) = Path(wheels).glob("*.whl")
        text = PAGE.read_text("utf-8").replace("'.[train]'", f"'{wheel}[train]'")
        path = os.pathsep.join([f"{empty}/.venv/bin", os.environ["PATH"]])
        fresh = {"PATH": path, "PIP_NO_CACHE_DIR": "1", "XDG_CACHE_HOME": f"{wheels}/cache"}
        times = list(follow(text, Path(empty), os.environ | fresh))
        if options.keep:
            shutil.copytree(empty, options.keep, ignore=shutil.ignore_patterns(".venv"))
    for line, seconds in [*times, ("In all", sum(seconds for _, seconds in times))]:
        print(f"{seconds:6.0f} s  {line[:80]}")


if __name__ == "__main__":
    main()
