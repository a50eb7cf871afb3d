"""Section V-D: the trackers on the paper's flight."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzgym import load_scenario
from thzgym.arrays import Floats
from thzgym.plots.style import MUTED, TRUTH, scheme_colour
from thzgym.sim import OUTAGE_GAIN
from thzgym_agents.bench.play.episodes import play_episode
from thzgym_agents.bench.play.evaluation import evaluate
from thzgym_agents.bench.play.match import Match
from thzgym_agents.bench.results.scores import Evaluation, paired_difference
from thzgym_agents.paper.claims import Claim, Effort, Findings, columns_to_rows, listing

_TITLES = {
    "oracle": "upper bound (oracle)",
    "angle": "angle-based",
    "location": "location-based (sees the truth once a second)",
    "gbh": "GBH",
}
_STATED_OUTAGES = {"angle": 6, "location": 4}
_SHOWN_SEED = 0


def flights(effort: Effort) -> Findings:
    """One flight slot by slot, and the outages of many."""
    scores = {name: evaluate(name, "paper", effort.flights) for name in _TITLES}
    gains = {name: _gain_in_each_slot(name) for name in _TITLES}
    time_s = np.arange(len(gains["gbh"]), dtype=np.float64) * load_scenario("paper").slot_s
    trace = {"time_s": time_s} | {f"gain_{name}": gain for name, gain in gains.items()}
    return Findings(
        [*_outage_claims(scores), *_gain_claims(scores)],
        {
            "gain-against-time": columns_to_rows(trace),
            "outages": [asdict(row) for score in scores.values() for row in score],
        },
        {"gain-against-time": _plot_gains(time_s, gains, scores), "outages": _plot_outages(scores)},
    )


def _gain_in_each_slot(name: str) -> Floats:
    """The serving pair's gain, which is NaN until there is one."""
    gains = []
    with Match.of(name, "paper", "test").opened() as (env, agent):
        for _ in play_episode(env, agent, _SHOWN_SEED):
            state = env.hidden_state()
            gains.append(float(state.gain) if state.serving[0] >= 0 else np.nan)
    return np.array(gains)


def _values(score: Evaluation, metric: str) -> Floats:
    return np.array(list(score.by_seed(metric).values()))


def _outage_claims(scores: Mapping[str, Evaluation]) -> list[Claim]:
    outages, at_seams = (_values(scores["gbh"], name) for name in ("outages", "outages_seam"))
    lasting_ms = 1000 * _values(scores["gbh"], "time_in_outage_s").sum() / max(outages.sum(), 1)
    claims = [
        Claim(
            "GBH has no outage in a flight of 30 s",
            "0",
            f"{outages.mean():.2f} a flight; {(outages == 0).sum()} of {len(outages)} have none",
            not outages.any(),
            f"{at_seams.sum()} of the {outages.sum()} outages are at a seam, past which an ideal "
            f"element has no gain. An outage lasts {lasting_ms:.0f} ms on average. The paper shows "
            "one flight.",
        )
    ]
    for name, stated in _STATED_OUTAGES.items():
        counts = _values(scores[name], "outages")
        low, high = np.percentile(counts, [2.5, 97.5])
        excess = paired_difference(scores[name], scores["gbh"], "outages")
        claims += [
            Claim(
                f"The {name}-based tracker has this many outages in a flight",
                f"{stated} (taken as among the middle 95% of flights)",
                f"{counts.mean():.1f} a flight; 95% have {low:.0f} to {high:.0f}",
                low <= stated <= high,
                "The count follows from how often the flight swerves and from the tracker's "
                "details, and the paper gives neither.",
            ),
            Claim(
                f"GBH has fewer outages than the {name}-based tracker",
                "fewer",
                f"fewer by {excess:.1f} a flight",
                excess is not None and excess.above_zero,
            ),
        ]
    return claims


def _gain_claims(scores: Mapping[str, Evaluation]) -> list[Claim]:
    worst = {name: score.mean("worst_gain") for name, score in scores.items()}
    leads = [paired_difference(scores["gbh"], scores[n], "worst_gain") for n in _STATED_OUTAGES]
    bound = scores["oracle"]
    return [
        Claim(
            "GBH has the highest worst-case gain of the three trackers",
            "highest",
            f"mean of each flight's lowest gain: {listing(worst, '.3f')}",
            all(lead is not None and lead.above_zero for lead in leads),
            "Every tracker's gain is 0 for a moment at a seam, and too few of these flights cross "
            "none to tell the trackers apart.",
        ),
        Claim(
            "Even the upper bound cannot hold a two-sided gain of 1",
            "under 1",
            f"mean {bound.mean('mean_gain'):.3f}; lowest {_values(bound, 'worst_gain').min():.3f}",
            bound.mean("mean_gain") < 0.995,
        ),
    ]


def _plot_gains(
    time_s: Floats, gains: Mapping[str, Floats], scores: Mapping[str, Evaluation]
) -> Figure:
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    panels = figure.subplots(len(gains), sharex=True)
    for axes, (name, gain) in zip(panels, gains.items(), strict=True):
        axes.plot(time_s, gain, color=scheme_colour(name), lw=1.1)
        axes.axhline(OUTAGE_GAIN, color=MUTED, ls="--", lw=1, label="outage threshold")
        row = scores[name][_SHOWN_SEED]
        axes.set_title(_TITLES[name], loc="left")
        axes.set_title(f"outages: {row.outages} (at a seam: {row.outages_seam})", loc="right")
        axes.set(ylim=(-0.03, 1.03), xlim=(0, time_s[-1]))
    panels[0].legend(loc="center right")
    panels[-1].set_xlabel("time (s)")
    figure.supylabel("two-sided gain of the serving pair (amplitude)", size="medium")
    return figure


def _plot_outages(scores: Mapping[str, Evaluation]) -> Figure:
    figure = Figure(figsize=(12, 3.4), layout="constrained")
    spread, causes = figure.subplots(1, 2, width_ratios=[3, 2])
    trackers = {name: score for name, score in scores.items() if name != "oracle"}
    edges = np.arange(max(_values(s, "outages").max() for s in trackers.values()) + 2) - 0.5
    counts = [_values(score, "outages") for score in trackers.values()]
    colours = [scheme_colour(name) for name in trackers]
    spread.hist(counts, edges.tolist(), color=colours, label=list(trackers), rwidth=0.9)
    spread.locator_params(integer=True)
    flown = len(scores["gbh"])
    spread.set(title=f"{flown} flights", xlabel="outages in a flight of 30 s", ylabel="flights")
    spread.legend()
    _draw_causes(causes, trackers)
    return figure


def _draw_causes(axes: Axes, trackers: Mapping[str, Evaluation]) -> None:
    names = list(trackers)
    total, at_seams = (
        [score.mean(metric) for score in trackers.values()]
        for metric in ("outages", "outages_seam")
    )
    bars = axes.barh(names, total, color=[scheme_colour(name) for name in names])
    axes.barh(names, at_seams, fill=False, ec=TRUTH, lw=0.5, hatch="///", label="at a seam")
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.margins(x=0.15)
    axes.set(title="mean", xlabel="outages in a flight of 30 s")
    axes.legend()
