"""Table I: the tests that each search scheme makes in BeamTest-v0."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from thzgym.plots.style import scheme_colour
from thzgym_agents.bench.play.episodes import play_episode
from thzgym_agents.bench.play.match import Match
from thzgym_agents.paper.alignment import aligned
from thzgym_agents.paper.claims import Claim, Effort, Findings, Row, Share, listing

_GRID_SIZES = (4, 8, 16, 32)
_MOST_TESTS = 100_000  # a longer search is not run
_MOST_LINKS = 300
_FEW_PILOTS = 32


class Entry(NamedTuple):
    """A line of Table I. The formula only sizes the run and is compared with the count."""

    text: str
    formula: Callable[[int], float]
    marker: str


TABLE_I = {
    "exhaustive": Entry("16·N⁴", lambda n: 16 * n**4, "s"),
    "parallel": Entry("16·N⁴ / 4", lambda n: 4 * n**4, "D"),
    "two-step": Entry("8·N²", lambda n: 8 * n**2, "v"),
    "one-sided": Entry("2·N²", lambda n: 2 * n**2, "^"),
    "multi-resolution": Entry("8·log2(N²) + 16", lambda n: 8 * math.log2(n**2) + 16, "P"),
    "gb": Entry("4·log2(N²) + 2", lambda n: 4 * math.log2(n**2) + 2, "o"),
}


def table_i(effort: Effort) -> Findings:
    """Each scheme on `static` links, with as many elements as beams, up to 16 × 16."""
    rows: list[Row] = []
    for scheme, entry in TABLE_I.items():
        for n in _GRID_SIZES:
            if (stated := round(entry.formula(n))) <= _MOST_TESTS:
                links = min(max(effort.counted_tests // stated, 1), _MOST_LINKS)
                tests, share = first_links(scheme, n, links)
                about = {"scheme": scheme, "beams_per_axis": n, "paper_tests": stated}
                counts = {"fewest_tests": min(tests), "most_tests": max(tests)}
                rows.append(about | counts | {f"aligned_{k}": v for k, v in asdict(share).items()})
    claims = [_count_claim(scheme, rows) for scheme in TABLE_I]
    claims += [*_gb_claims(rows), _applicability_claim(effort)]
    return Findings(claims, {"table-1": rows}, {"table-1": _plot(rows)})


def first_links(scheme: str, n: int, links: int, **link: object) -> tuple[list[int], Share]:
    """The tests that the simulator counted before data first flowed, and the share aligned."""
    scenario = {
        "base": "static",
        "episode_s": 3600.0,
        "array": {"elements": [min(n, 16)] * 2},
        "codebook": {"beams_per_axis": n},
        "link": link,
    }
    tests, successes = [], []
    with Match.of(scheme, scenario, "test").opened() as (env, agent):
        for seed in range(links):
            next(step for step in play_episode(env, agent, seed) if step.info["carried_data"])
            state = env.hidden_state()
            tests.append(env.episode_metrics().tests)
            successes.append(bool(aligned(state.gain, state.oracle_gain)))
    return tests, Share.of(successes)


def _of(scheme: str, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["scheme"] == scheme]


def _counts(rows: Sequence[Row]) -> str:
    spans = (sorted({row["fewest_tests"], row["most_tests"]}) for row in rows)
    return "; ".join(
        f"N = {row['beams_per_axis']}: {' to '.join(map(str, span))}"
        for row, span in zip(rows, spans, strict=True)
    )


def _count_claim(scheme: str, rows: Sequence[Row]) -> Claim:
    own = _of(scheme, rows)
    extra = {row[key] - row["paper_tests"] for row in own for key in ("fewest_tests", "most_tests")}
    # A pair that was not among the last few tests is tested once more before it may carry data.
    note = " (one of them confirms the pair)" if 1 in extra else ""
    return Claim(
        f"Table I: the tests of {scheme} training",
        TABLE_I[scheme].text,
        _counts(own) + note,
        extra <= {0, 1},
    )


def _gb_claims(rows: Sequence[Row]) -> list[Claim]:
    own = _of("gb", rows)
    rivals = [row for row in rows if row["scheme"] != "gb"]
    fewest = {
        n: min(row["fewest_tests"] for row in rivals if row["beams_per_axis"] == n)
        for n in _GRID_SIZES
    }
    return [
        Claim(
            "Section IV-C: the tests of GB training, as the text counts them",
            "4·log2(N²) + 4",
            _counts(own),
            all(r["most_tests"] == 8 * math.log2(r["beams_per_axis"]) + 4 for r in own),
            "Phase 1 takes two tests, as in the protocol and in Table I, and not four.",
        ),
        Claim(
            "GB makes the fewest tests of all the training schemes",
            "fewest",
            "; ".join(
                f"N = {n}: {row['most_tests']} against {fewest[n]}"
                for n, row in zip(_GRID_SIZES, own, strict=True)
            ),
            all(row["most_tests"] < fewest[row["beams_per_axis"]] for row in own),
        ),
    ]


def _applicability_claim(effort: Effort) -> Claim:
    links = min(max(effort.counted_tests // 500, 40), _MOST_LINKS)
    shares = {
        scheme: first_links(scheme, 16, links, pilot_symbols=_FEW_PILOTS)[1]
        for scheme in ("gb", "one-sided", "two-step")
    }
    return Claim(
        "Table I: one-sided and two-step training need more power than GB can do with",
        "only GB is applicable",
        f"aligned at N = 16 with {_FEW_PILOTS} pilot symbols: {listing(shares)}",
        all(shares["gb"].percent > shares[rival].percent for rival in ("one-sided", "two-step")),
        "GB opens with the same omnidirectional beam as the one-sided search and hears it on a "
        "wide beam, so it needs the most power. Its merit is its few tests.",
    )


def _plot(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    sizes = np.array(_GRID_SIZES)
    for scheme, entry in TABLE_I.items():
        own, colour = _of(scheme, rows), scheme_colour(scheme)
        axes.loglog(sizes, [entry.formula(n) for n in _GRID_SIZES], color=colour, lw=1)
        counted = [[row[key] for row in own] for key in ("beams_per_axis", "most_tests")]
        axes.plot(*counted, entry.marker, color=colour, label=f"{scheme}: {entry.text}")
    axes.set(xlabel="beams per axis, N", ylabel="tests before the first data")
    axes.set_xticks(sizes, list(map(str, sizes)))
    axes.minorticks_off()
    figure.legend(loc="outside right upper", title="marks: counted; lines: Table I")
    return figure
