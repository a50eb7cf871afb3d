"""Draw the pictures of the concepts and the tutorial from real episodes: `make pictures`."""

import os
import shutil
import subprocess
import sys
import tempfile

import numpy as np
from matplotlib.figure import Figure

from docs.tools.pages import DOCS, program_of
from docs.tools.protocols import draw_gb, draw_gbh, draw_grid, played
from thzgym import BeamGrid, Shape, load_scenario
from thzgym.channel.crowd import Optics, body_loss_db
from thzgym.codebook import get_codebook, stage_shape, stage_size
from thzgym.plots.style import MUTED, SERVING, TESTED, TRUTH
from thzgym.radio.budget import link_budget, wavelength_m
from thzgym.radio.qupa import PANELS, array_factor

IMAGES = DOCS / "images"
PAPER = load_scenario("paper")


def draw_problem() -> Figure:
    """What a poor aim costs, and how soon a held pair goes stale."""
    figure = Figure(figsize=(8.5, 3), layout="constrained")
    aim, hold = figure.subplots(1, 2, sharey=True)
    error_deg = np.linspace(-15, 15, 601)
    gain = array_factor(PAPER.array.elements[0], np.sin(np.radians(error_deg)))
    snr_db = link_budget(PAPER, 100).snr_db + 20 * np.log10(np.abs(gain))
    aim.plot(error_deg, snr_db, color=SERVING)
    aim.set(xlabel="Error in one beam's aim (°)", ylabel="SNR (dB)", ylim=(-10, 40))
    aim.annotate("sidelobe", (10.3, 22), (9, 29), arrowprops={"arrowstyle": "-", "color": MUTED})

    slots = played("stay", "paper", 1, 1000)
    linked = [slot.truth for slot in slots if slot.truth.serving[0] >= 0]
    held = [truth for truth in linked if (truth.serving == linked[0].serving).all()]
    time_s = [truth.time_s for truth in held]
    hold.plot(time_s, [one.oracle_snr_db for one in held], color=TRUTH, label="the best pair")
    hold.plot(time_s, [one.serving_snr_db for one in held], color=SERVING, label="the first pair")
    hold.set(xlabel="Time (s)")
    hold.legend(loc="lower left")
    return figure


def draw_crowd() -> Figure:
    """One crossing, whole and close up."""
    figure = Figure(figsize=(8.5, 3), layout="constrained")
    whole, onset = figure.subplots(1, 2)
    time_ms = np.linspace(-400, 400, 8001)
    optics = Optics(wavelength_m(PAPER.link.carrier_ghz), (PAPER.array.elements[0],) * 2)
    level_db = -body_loss_db(1.25 * time_ms / 1000, 0.375, (5, 5), optics)
    for axes in (whole, onset):
        axes.plot(time_ms, level_db, color=SERVING, lw=1)
        axes.set(xlabel="Time from the middle of the crossing (ms)", ylabel="Level (dB)")
    whole.set(title="One walker, halfway along a 10 m link", ylim=(-45, 5))
    onset.set(title="The ripples before the fade", xlim=(-400, -140), ylim=(-6, 2))
    return figure


def draw_array() -> Figure:
    """The four panels from above with some of their beams, and the grid unrolled."""
    n = 8
    book = get_codebook((n, n), PAPER.codebook.model_copy(update={"beams_per_axis": n}))
    figure = Figure(figsize=(8.5, 3.2), layout="constrained")
    above, unrolled = figure.subplots(1, 2, width_ratios=[1, 1.8])
    off_normal = np.radians(np.linspace(-45, 45, 361))
    row, marked = n // 2, 5
    for panel, name in enumerate(("front", "left", "back", "right")):
        normal = np.exp(1j * np.pi / 2 * (panel + 1))  # the front is drawn upward
        face, seam = normal * np.array([0.2 - 0.17j, 0.2 + 0.17j]), normal * (1 + 1j) * 0.85
        above.plot(face.real, face.imag, color=TRUTH, lw=3)
        above.plot([seam.real / 4, seam.real], [seam.imag / 4, seam.imag], "--", color=MUTED, lw=1)
        label = normal * 1.42
        above.text(label.real, label.imag, name, ha="center", va="center")
        for column in range(n):
            vertical = book.grid.steering(column, row)[1]
            horizontal = np.sin(off_normal) * np.sqrt(1 - vertical**2)
            power = book.pattern(Shape.NARROW, column, row, horizontal, vertical) ** 2
            lobe = normal * (0.2 + np.append(power * np.exp(1j * off_normal), 0))
            is_marked = (panel, column) == (0, marked)
            colour = SERVING if is_marked else "none"
            above.fill(lobe.real, lobe.imag, fc=colour, ec=MUTED, lw=0.5, zorder=2 + is_marked)
    above.text(0.88, 0.9, "seam", color=MUTED)
    above.set(aspect="equal", xlim=(-1.7, 1.7), ylim=(-1.55, 1.55), title="One row, from above")
    above.set_axis_off()

    draw_grid(unrolled, BeamGrid(n))
    unrolled.fill(
        marked + np.array([-1, 1, 1, -1]) / 2, row + np.array([-1, -1, 1, 1]) / 2, SERVING
    )
    for panel, name in enumerate(("front", "left", "back", "right")):
        unrolled.text((panel + 0.5) * n - 0.5, n, name, ha="center")
    unrolled.set(xticks=[*range(0, PANELS * n, n), PANELS * n - 1], yticks=[0, n - 1])
    unrolled.set(xlabel="column (the last is next to the first)", ylabel="row")
    unrolled.set_title("The beam grid", pad=22)
    return figure


def draw_hierarchy() -> Figure:
    """The beam that covers one cell, at several stages."""
    book = get_codebook(PAPER.array.elements, PAPER.codebook)
    grid, n, cell = book.grid, book.grid.beams_per_axis, (21, 10)
    figure = Figure(figsize=(8.5, 4.2), layout="constrained")
    panels = figure.subplots(2, 4, sharex=True, sharey=True)
    fine = np.linspace(-0.5, n - 0.5, 160)
    vertical = grid.axis_value(fine)[:, None] + 0 * fine
    horizontal = grid.axis_value(fine) * grid.row_scale(vertical)
    for axes, stage in zip(panels.flat, (0, 1, 2, 3, 4, 6, 8, 10), strict=True):
        gain = np.abs(book.pattern(stage_shape(stage, grid.stages), *cell, horizontal, vertical))
        mesh = axes.pcolormesh(fine, fine, 20 * np.log10(gain + 1e-9), vmin=-35, vmax=0)
        width, height = stage_size(stage, n)
        left, bottom = cell[0] // width * width - 0.5, cell[1] // height * height - 0.5
        box = left + width * np.array([0, 1, 1, 0]), bottom + height * np.array([0, 0, 1, 1])
        axes.fill(*box, fill=False, ec=TESTED, lw=1.5, clip_on=False)
        axes.set(title=f"stage {stage}: {width} × {height}", aspect="equal")
        axes.set(xticks=[0, n - 1], yticks=[0, n - 1])
    figure.supxlabel("column", size="medium")
    figure.supylabel("row", size="medium")
    figure.colorbar(mesh, ax=panels, extend="min", label="gain against a narrow beam (dB)")
    return figure


def main() -> None:
    drawings = draw_problem, draw_crowd, draw_array, draw_hierarchy, draw_gb, draw_gbh
    for draw in drawings:
        draw().savefig(IMAGES / f"concept-{draw.__name__.removeprefix('draw_')}.png", dpi=110)
    tutorial = program_of((DOCS / "tutorial.md").read_text("utf-8"))
    headless = os.environ | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-c", tutorial], cwd=IMAGES, env=headless, check=True)
    with tempfile.TemporaryDirectory() as folder:
        guide = program_of((DOCS / "guides" / "own-beams.md").read_text("utf-8"))
        subprocess.run([sys.executable, "-c", guide], cwd=folder, env=headless, check=True)
        shutil.copy(f"{folder}/beams.png", IMAGES / "own-beams.png")


if __name__ == "__main__":
    main()
