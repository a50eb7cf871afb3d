"""How near wide-beam design brings GB to the paper's 100%, with the protocol unchanged."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from thzgym import BeamGrid, HiddenState
from thzgym.arrays import Floats
from thzgym.codebook import Codebook
from thzgym.plots.style import MUTED, TRUTH
from thzgym.radio.qupa import EDGE_COSINE
from thzgym.scenario import CodebookSettings
from thzgym_agents.bench.play.episodes import Batch
from thzgym_agents.bench.play.match import Match
from thzgym_agents.paper.alignment import PILOT_GAIN_DB, aligned
from thzgym_agents.paper.batch_gb import Links, batch_gb
from thzgym_agents.paper.budget import paper_snr_db
from thzgym_agents.paper.claims import Claim, Effort, Findings, Row, Share, listing
from thzgym_agents.paper.designs import BALANCED, BUFFER, ELEMENTS, NO_BUFFER, ONLY_BALANCED
from thzgym_agents.paper.gains import holding_cells

GOAL_PERCENT = 99.5
STUDY, DEFAULT = "alignment-study", "alignment-default"

_DEFAULTS = CodebookSettings()
_GRID_SIZES = (16, 32)
_RIDGES = sorted({0.0, 0.1, 1.0, 10.0, _DEFAULTS.ridge})
_NOISES = ("none", "paper")
_DESIGNS = (NO_BUFFER, BUFFER, ONLY_BALANCED, BALANCED)
_MARKERS = "sov^"


def alignment_study(effort: Effort) -> Findings:
    """Each ridge, with and without the buffer zone and balancing; then the default, closely."""
    links = Links.draw(effort.study_links, np.random.default_rng(3))
    rows: list[Row] = []
    for n in _GRID_SIZES:
        best = links.best_gain(ELEMENTS, BeamGrid(n))
        for ridge, design in product(_RIDGES, _DESIGNS):
            about = {"beams_per_axis": n, "design": design.name, "ridge": ridge}
            for noise, gain in _search(design.settings(n, ridge=ridge), links):
                rows.append(about | {"noise": noise} | _scores(gain, best))
    tables = {STUDY: rows, DEFAULT: list(_default_design(effort))}
    return Findings([_literal_claim(rows)], dict(tables), {STUDY: _plot(rows)})


def simulate_gb(scenario: dict[str, Any], links: int) -> HiddenState:
    """The truth after the GB search in the simulator, with which BeamTracking-v0 opens."""
    with Match.of("stay", scenario, "test").opened(links) as (env, agent):
        steps = Batch(env, agent, range(links)).play()
        next(step for step in steps if step.info["carried_data"].all())
        state: HiddenState = env.hidden_state()
    return state


def _search(settings: CodebookSettings, links: Links) -> Iterator[tuple[str, Floats]]:
    book = Codebook(ELEMENTS, settings)
    for noise, snr_db in zip(_NOISES, (math.inf, paper_snr_db() + PILOT_GAIN_DB), strict=True):
        yield noise, batch_gb(book, links, snr_db, np.random.default_rng(4)).gain


def _scores(gain: Floats, best: Floats) -> dict[str, Any]:
    loss_db = -20 * np.log10(np.maximum(gain / best, 1e-5))  # a wrong panel counts as 100 dB
    return asdict(Share.of(aligned(gain, best))) | {
        "exact_percent": 100 * aligned(gain, best, 0).mean(),
        "worst_loss_db": loss_db.max(),
    }


def _default_design(effort: Effort) -> Iterator[Row]:
    links = Links.draw(effort.default_links, np.random.default_rng(5))
    for n in _GRID_SIZES:
        grid = BeamGrid(n)
        best = links.best_gain(ELEMENTS, grid)
        scenario = {"base": "static", "codebook": {"beams_per_axis": n}}
        state = simulate_gb(scenario, effort.simulated_links)
        holding = links.gain_of(
            ELEMENTS, grid, holding_cells(grid, (links.horizontal, links.vertical))
        )
        up, simulated_up = links.vertical[0], state.direction[:, 0, 2]
        searched = _search(CodebookSettings(beams_per_axis=n), links)
        searches = [
            *(("gb", noise, gain, best, up) for noise, gain in searched),
            ("gb in the simulator", "paper", state.gain, state.oracle_gain, simulated_up),
            ("the cells that hold the path", "none", holding, best, up),
        ]
        for search, noise, gain, best_gain, vertical in searches:
            about = {"beams_per_axis": n, "search": search, "noise": noise}
            yield about | _scores(gain, best_gain) | _misses(gain, best_gain, vertical)


def _misses(gain: Floats, best: Floats, vertical: Floats) -> dict[str, int]:
    """Half of all links lie in the outer rows, where the shear is largest."""
    missed = ~aligned(gain, best)
    return {
        "misses": int(missed.sum()),
        "misses_in_outer_rows": int((missed & (np.abs(vertical) > EDGE_COSINE / 2)).sum()),
        "misses_on_wrong_panel": int((gain == 0).sum()),
    }


def _select(rows: Sequence[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if wanted.items() <= row.items()]


def _literal_claim(rows: Sequence[Row]) -> Claim:
    paper = {"design": BUFFER.name, "noise": "none"}
    literal, ridged = (
        {f"N = {row['beams_per_axis']}": row["percent"] for row in _select(rows, ridge=r, **paper)}
        for r in (0.0, _DEFAULTS.ridge)
    )
    return Claim(
        "The wide beams of equation (29), as written, lead GB to the best pair",
        "100%",
        f"% aligned with no noise: {listing(literal, '.1f')}",
        min(literal.values()) == 100,
        "AAᴴ is nearly singular, so the normalised beams spend their power on directions that do "
        f"not exist, each by a different share. A ridge gives {listing(ridged, '.1f')}.",
    )


def _plot(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(12, 4.3), layout="constrained")
    panels = figure.subplots(1, len(_GRID_SIZES) * len(_NOISES), sharey=True)
    floor = 100 / rows[0]["count"] / 2  # where a design that never missed is drawn
    for axes, (n, noise) in zip(panels, product(_GRID_SIZES, _NOISES), strict=True):
        for design, marker in zip(_DESIGNS, _MARKERS, strict=True):
            line = _select(rows, beams_per_axis=n, noise=noise, design=design.name)
            missed, most, least = (
                np.maximum([100 - row[column] for row in line], floor)
                for column in ("percent", "low_percent", "high_percent")
            )
            places, style, colour = np.arange(len(line)), marker + design.line_style, design.colour
            axes.semilogy(places, missed, style, color=colour, mfc="none", label=design.name)
            axes.vlines(places, least, most, color=colour, lw=1)
        axes.axhline(100 - GOAL_PERCENT, color=TRUTH, lw=0.8, label=f"{GOAL_PERCENT}% aligned")
        axes.axhspan(floor / 2, floor * 1.4, color=MUTED, alpha=0.2, lw=0, label="no link missed")
        title = "no noise" if noise == "none" else "the paper's noise"
        axes.set(title=f"N = {n}, {title}", xlabel="ridge λ", ylim=(floor / 1.5, 150))
        axes.set_xticks(range(len(_RIDGES)), [f"{ridge:g}" for ridge in _RIDGES])
    panels[0].set_ylabel("links over 1 dB from the best pair (%)")
    panels[0].yaxis.set_major_formatter("{x:g}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
