"""Section V-C: how often the GB search finds the best pair, against the SNR."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from matplotlib.figure import Figure

from thzgym import BeamGrid
from thzgym.arrays import Floats
from thzgym.codebook import Codebook
from thzgym.plots.style import MUTED
from thzgym.scenario import LinkSettings
from thzgym_agents.paper.batch_gb import Links, batch_gb
from thzgym_agents.paper.budget import paper_snr_db
from thzgym_agents.paper.claims import Claim, Effort, Findings, Row, Share, listing
from thzgym_agents.paper.designs import (
    BALANCED,
    BUFFER,
    NO_BUFFER,
    SIZES,
    WIDE_BUFFER,
    Design,
    Size,
)

ALIGNED_DB = 1.0  # a pair this close to the best counts as aligned
PILOT_GAIN_DB = 10 * math.log10(LinkSettings().pilot_symbols)

_TEST_SNRS_DB = (*np.arange(20.0, 73.0, 2.5).tolist(), math.inf)
_DESIGNS = (NO_BUFFER, BUFFER, WIDE_BUFFER, BALANCED)


def aligned(gain: Floats, best_gain: Floats, within_db: float = ALIGNED_DB) -> np.ndarray:
    """Which amplitudes are close enough to the best."""
    return np.asarray(gain >= best_gain * 10 ** (-within_db / 20) * (1 - 1e-9))


def alignment_against_snr(effort: Effort) -> Findings:
    """Every design meets the same links and the same noise."""
    links = Links.draw(effort.curve_links, np.random.default_rng(1))
    rows: list[Row] = []
    for size in SIZES:
        best = links.best_gain(size.elements, BeamGrid(size.beams_per_axis))
        for design in _DESIGNS:
            book = Codebook(size.elements, design.settings(size.beams_per_axis))
            for snr_db in _TEST_SNRS_DB:
                gain = batch_gb(book, links, snr_db, np.random.default_rng(2)).gain
                about = size._asdict() | {"design": design.name, "test_snr_db": snr_db}
                exact = {"exact_percent": 100 * aligned(gain, best, 0).mean()}
                rows.append(about | asdict(Share.of(aligned(gain, best))) | exact)
    name = "alignment-against-snr"
    return Findings([*_claims(rows), _budget_claim(links)], {name: rows}, {name: _plot(rows)})


def _curve(rows: Sequence[Row], size: Size, design: Design, column: str = "percent") -> Floats:
    """One value for each of `_TEST_SNRS_DB`."""
    wanted = (size._asdict() | {"design": design.name}).items()
    return np.array([row[column] for row in rows if wanted <= row.items()])


def _claims(rows: Sequence[Row]) -> list[Claim]:
    claims = []
    for design in (BUFFER, NO_BUFFER):
        near = {size: _curve(rows, size, design)[-1] for size in SIZES}
        exact = {size: _curve(rows, size, design, "exact_percent")[-1] for size in SIZES}
        rates = {size: f"{near[size]:.1f}% ({exact[size]:.1f}%)" for size in SIZES}
        claims.append(
            Claim(
                f"At a high enough SNR, GB always aligns ({design.name})",
                "100%",
                f"no noise, within {ALIGNED_DB:g} dB of the best pair (on it): {listing(rates)}",
                min(near.values()) == 100,
                "Two sibling beams are not equally strong exactly where the best narrow beam "
                "changes hands, and GB cannot undo a turn. See alignment-study.csv.",
            )
        )
    leads = {
        size: float(np.mean(_curve(rows, size, BUFFER) - _curve(rows, size, NO_BUFFER)))
        for size in SIZES
    }
    better = Claim(
        "The buffer zone raises the alignment rate, in each of three setups",
        "higher",
        f"mean lead over the SNRs, in points: {listing(leads, '.2f')}",
        min(leads.values()) > 0,
        "A wider beam has less gain, which in noise costs about as much as the shallower trenches "
        "win.",
    )
    return [*claims, better]


def _budget_claim(links: Links) -> Claim:
    size = Size(16, 16)
    book = Codebook(size.elements, BUFFER.settings(size.beams_per_axis))
    best, rng = links.best_gain(size.elements, book.grid), np.random.default_rng(2)
    single, repeated = (
        Share.of(aligned(batch_gb(book, links, paper_snr_db() + gain_db, rng).gain, best))
        for gain_db in (0.0, PILOT_GAIN_DB)
    )
    return Claim(
        "GB aligns on the paper's link budget, with a test of one symbol as in its signal model",
        "applicable (taken as over 90%)",
        f"{size}: {single} with 1 symbol; {repeated} with {LinkSettings().pilot_symbols}",
        single.percent > 90,
        "Two stage 0 beams lose more than the whole budget, so a test needs pilot gain.",
    )


def _plot(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(12, 6.2), layout="constrained")
    columns = figure.subplots(2, len(SIZES), sharex=True, sharey="row").T
    snrs_db = _TEST_SNRS_DB[:-1]
    for (rate, misses), size in zip(columns, SIZES, strict=True):
        for design in _DESIGNS:
            percent, style = _curve(rows, size, design)[:-1], design.line_style
            rate.plot(snrs_db, percent, style, color=design.colour, label=design.name)
            misses.semilogy(snrs_db, 100 - percent, style, color=design.colour)
        for gain_db in (0.0, PILOT_GAIN_DB):
            snr_db = paper_snr_db(size.elements) + gain_db
            for axes in (rate, misses):
                axes.axvline(snr_db, color=MUTED, lw=0.8)
            label = f"paper's budget, n = {10 ** (gain_db / 10):.0f}"
            rate.text(snr_db + 0.6, 50, label, rotation=90, va="center", color=MUTED)
        rate.set(title=str(size), ylim=(0, 102))
        misses.set(xlabel="SNR of aligned beams over n pilots (dB)", ylim=(0.05, 130))
    columns[0, 0].set_ylabel(f"within {ALIGNED_DB:g} dB of the best pair (%)")
    columns[0, 1].set_ylabel("the rest (%)")
    columns[0, 1].yaxis.set_major_formatter("{x:g}")
    figure.legend(*rate.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
