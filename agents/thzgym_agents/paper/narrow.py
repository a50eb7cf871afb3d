"""Section V-C: the SNR that the narrow beams give, and Proposition 1's worst case."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import qmc

from thzgym import BeamGrid
from thzgym.arrays import Floats
from thzgym.codebook import worst_case_gain
from thzgym.plots.style import MUTED, TRUTH, scheme_colour
from thzgym_agents.paper.budget import paper_snr_db
from thzgym_agents.paper.claims import Claim, Effort, Findings, Row, listing
from thzgym_agents.paper.designs import ELEMENTS, LAYOUTS, SIZES, Size
from thzgym_agents.paper.gains import (
    best_narrow_gain,
    dense_scan,
    random_directions,
    spread_directions,
)

_BEAM_COUNTS = (12, 16, 20, 24, 32, 40, 48, 60)  # narrow beams alone need no power of two
_SCAN_POINTS = 241  # puts a point on every corner of the proposed cells
_MEAN_POINTS = 2**16  # of a Sobol sequence; a regular scan would beat against the cells
_MARKERS = dict(zip(LAYOUTS, "os^", strict=True))
_NEAR_ETA = 0.02


def snr_against_beams(effort: Effort) -> Findings:
    """The SNR of the best pair, with each end's direction anywhere in its panel's range."""
    scan = dense_scan(_SCAN_POINTS)
    spread = spread_directions(qmc.Sobol(2, rng=0).random(_MEAN_POINTS))
    rows: list[Row] = []
    for layout in LAYOUTS:
        for n in _BEAM_COUNTS:
            grid = BeamGrid(n, layout)
            powers = {
                "mean": np.mean(best_narrow_gain(ELEMENTS, grid, spread) ** 2),
                "worst": best_narrow_gain(ELEMENTS, grid, scan).min() ** 2,
                "eta": worst_case_gain(ELEMENTS, n) ** 2,
            }
            levels = {f"{k}_snr_db": paper_snr_db() + 20 * np.log10(p) for k, p in powers.items()}
            rows.append({"layout": layout, "beams_per_axis": n} | levels)
    name = "snr-against-beams"
    return Findings(_layout_claims(rows), {name: rows}, {name: _plot_snr(rows)})


def worst_case_against_trials(effort: Effort) -> Findings:
    """The lowest one-sided gain among more and more random directions."""
    trials = np.unique(np.geomspace(1, effort.trials, 200).round().astype(int))
    directions = random_directions(effort.trials, np.random.default_rng(0))
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    rows: list[Row] = []
    worst: dict[Size, float] = {}
    for axes, size in zip(figure.subplots(1, len(SIZES)), SIZES, strict=True):
        gain = best_narrow_gain(size.elements, BeamGrid(size.beams_per_axis), directions)
        lowest, eta = np.minimum.accumulate(gain)[trials - 1], _eta(size)
        worst[size] = lowest[-1]
        rows += [
            size._asdict() | {"trials": count, "worst_gain": value, "eta": eta}
            for count, value in zip(trials, lowest, strict=True)
        ]
        colour = scheme_colour("proposed")
        axes.semilogx(trials, lowest, color=colour, drawstyle="steps-post", label="lowest so far")
        axes.axhline(eta, color=TRUTH, ls="--", lw=1, label=f"η = {eta:.4f}")
        axes.set(title=str(size), xlabel="random directions", ylabel="one-sided gain (amplitude)")
        axes.legend()
    name = "worst-case-against-trials"
    return Findings(_eta_claims(worst), {name: rows}, {name: figure})


def _eta(size: Size) -> float:
    return worst_case_gain(size.elements, size.beams_per_axis)


def _eta_claims(sampled: dict[Size, float]) -> list[Claim]:
    scan = dense_scan(_SCAN_POINTS)
    scanned = {
        size: float(best_narrow_gain(size.elements, BeamGrid(size.beams_per_axis), scan).min())
        for size in SIZES
    }

    def against_eta(values: dict[Size, float]) -> str:
        return listing({size: f"{v:.4f} (η = {_eta(size):.4f})" for size, v in values.items()})

    def near_eta(values: dict[Size, float]) -> bool:
        return all(abs(value / _eta(size) - 1) < _NEAR_ETA for size, value in values.items())

    powers = {size: value**2 for size, value in scanned.items()}
    return [
        Claim(
            "The worst case over random trials approaches η",
            f"approaches (taken as within {_NEAR_ETA:.0%})",
            against_eta(sampled),
            near_eta(sampled),
            "Too few trials came near a corner of the cells.",
        ),
        Claim(
            "Proposition 1: no direction in a panel's range has a gain under η",
            "at least η",
            against_eta(scanned),
            all(value >= _eta(size) - 1e-9 for size, value in scanned.items()),
            "The proof looks only where four beams meet. At the seam on the horizon there are just "
            "two, which for even N aim slightly inside it, so the gain there is a little lower.",
        ),
        Claim(
            "Proposition 1: η is the worst-case power gain, as the paper defines it",
            "a power",
            against_eta(powers),
            near_eta(powers),
            "The formula for η gives an amplitude. Proposition 2's η⁴ is right for an amplitude.",
        ),
    ]


def _series(rows: Sequence[Row], layout: str, column: str) -> Floats:
    return np.array([row[column] for row in rows if row["layout"] == layout])


def _layout_claims(rows: Sequence[Row]) -> list[Claim]:
    mean = {layout: _series(rows, layout, "mean_snr_db") for layout in LAYOUTS}
    worst = {layout: _series(rows, layout, "worst_snr_db") for layout in LAYOUTS}
    gap_db = mean["proposed"] - worst["proposed"]
    span = f"N = {_BEAM_COUNTS[0]} to {_BEAM_COUNTS[-1]}"

    def beats(kind: str, levels: dict[str, Floats], rival: str, why_not: str) -> Claim:
        lead_db, at_16 = levels["proposed"] - levels[rival], _BEAM_COUNTS.index(16)
        return Claim(
            f"The proposed narrow beams have a higher {kind} SNR than {rival} angles",
            "higher",
            f"lead of {lead_db[at_16]:.3f} dB at N = 16; "
            f"{lead_db.min():.3f} to {lead_db.max():.3f} dB over {span}",
            bool(np.all(lead_db > 0)),
            why_not,
        )

    unknown = Claim.why_not
    return [
        beats("worst-case", worst, "uniform-real", unknown),
        beats(
            "worst-case",
            worst,
            "uniform-virtual",
            "The proposed rows are narrowed by sin zenith, which opens a slightly deeper hole at "
            "the seam on the horizon. Uniform virtual rows reach all the way to it.",
        ),
        beats("mean", mean, "uniform-real", unknown),
        beats("mean", mean, "uniform-virtual", unknown),
        Claim(
            "The SNR grows with the number of narrow beams, in every layout",
            "grows",
            f"mean, {span}: "
            + listing({k: f"{db[0]:.2f} to {db[-1]:.2f} dB" for k, db in mean.items()}),
            all(np.all(np.diff(db) > 0) for db in [*mean.values(), *worst.values()]),
        ),
        Claim(
            "The gap between the mean and the worst case shrinks with more beams",
            "shrinks",
            f"{gap_db[0]:.2f} to {gap_db[-1]:.2f} dB over {span}",
            bool(np.all(np.diff(gap_db) < 0)),
        ),
    ]


def _plot_snr(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(12, 4), layout="constrained")
    mean_axes, worst_axes = figure.subplots(1, 2)
    beams = np.square(_BEAM_COUNTS)
    for axes, kind, title in ((mean_axes, "mean", "mean"), (worst_axes, "worst", "worst case")):
        for layout in LAYOUTS:
            levels_db, colour = _series(rows, layout, f"{kind}_snr_db"), scheme_colour(layout)
            marker = _MARKERS[layout]
            axes.semilogx(beams, levels_db, marker=marker, mfc="none", color=colour, label=layout)
        axes.axhline(paper_snr_db(), color=MUTED, ls=":", label="aligned beams")
        axes.set(title=title, xlabel="narrow beams of a panel, N²", ylabel="received SNR (dB)")
        axes.set_xticks(beams, [f"{n}²" for n in _BEAM_COUNTS])
        axes.minorticks_off()
    guarantee_db = _series(rows, "proposed", "eta_snr_db")
    worst_axes.plot(beams, guarantee_db, "--", color=TRUTH, lw=1, label="Proposition 1, η⁴")
    for axes in (mean_axes, worst_axes):
        axes.legend(loc="lower right")
    return figure
