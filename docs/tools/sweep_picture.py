"""Run the two sweeps of docs/guides/figures.md, and set their figures side by side."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from docs.tools.pages import DOCS, commands_of
from thzgym_agents import Sweep
from thzgym_agents.bench.results import read_results

GUIDE = DOCS / "guides" / "figures.md"
_DPI = 150


def main() -> None:
    pictures = []
    Path("results").mkdir(exist_ok=True)
    for _, *words in commands_of(GUIDE, "thzgym sweep")[:2]:
        command = [sys.executable, "-m", "thzgym_agents.cli", *words]
        subprocess.run(command, cwd="results", check=True)
        figure = Sweep(read_results(Path("results", words[words.index("--out") + 1]))).figure()
        figure.set_dpi(_DPI)
        (canvas := FigureCanvasAgg(figure)).draw()  # type: ignore[no-untyped-call]
        pictures.append(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
    Image.fromarray(np.hstack(pictures)).convert("RGB").save(DOCS / "images" / "sweeps.png")


if __name__ == "__main__":
    main()
