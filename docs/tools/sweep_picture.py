"""Run the commands of three pages, and save each one's figures side by side."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from docs.tools.pages import DOCS, blocks_of, commands_of
from thzgym_agents import Sweep
from thzgym_agents.bench.results import read_results

FIGURES, OWN_LINK = DOCS / "guides" / "figures.md", DOCS / "guides" / "own-link.md"
TWO_ENDS = DOCS / "results" / "two-ends.md"
FOLDER = Path("results")
_DPI = 150


def draw(commands: list[list[str]], name: str) -> None:
    pictures = []
    for _, *words in commands:
        subprocess.run([sys.executable, "-m", "thzgym_agents.cli", *words], cwd=FOLDER, check=True)
        if words[0] == "sweep":
            figure = Sweep(read_results(FOLDER / words[words.index("--out") + 1])).figure()
            figure.set_dpi(_DPI)
            (canvas := FigureCanvasAgg(figure)).draw()  # type: ignore[no-untyped-call]
            pictures.append(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
    Image.fromarray(np.hstack(pictures)).convert("RGB").save(DOCS / "images" / name)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    draw(commands_of(FIGURES, "thzgym sweep")[:2], "sweeps.png")
    (FOLDER / "hall.toml").write_text(*blocks_of(OWN_LINK, "toml"))
    draw(commands_of(OWN_LINK, "thzgym"), "own-link.png")
    draw(commands_of(TWO_ENDS, "thzgym sweep"), "report-delay.png")


if __name__ == "__main__":
    main()
