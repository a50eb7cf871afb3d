"""Write the leaderboard's page, its pictures and the README's headline rows from results.json."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, stdev
from string import Template
from typing import Any

from benchmarks.leaderboard import results
from benchmarks.leaderboard.figures import draw_behaviour, draw_learning_curves
from benchmarks.leaderboard.recordings import RECORDINGS
from benchmarks.leaderboard.results import Scores, best_scripted, lead, mean, recovered
from docs.tools import pages

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "results" / "leaderboard.md"
HEADLINE_AGENTS = ("gbh", "gbh-tuned", "hill-climb", "particle", "ppo")
_README_ROWS = re.compile(r"(?s)(<!-- leaderboard -->\n).*?(<!-- /leaderboard -->)")

Tables = dict[str, dict[str, Scores]]


markdown = partial(pages.table, text_columns=1)


def label(agent: str, scores: Scores) -> str:
    return f"`{agent}`" + str(scores["marks"]).replace("*", r"\*")


def efficiencies(tables: Tables, agents: Sequence[str]) -> str:
    """A row for each agent and a column for each scenario, whose best is in bold."""

    def cell(table: dict[str, Scores], agent: str) -> str:
        best = max(mean(table[a]) for a in agents if "*" not in table[a]["marks"])
        return f"**{best:.4f}**" if mean(table[agent]) == best else f"{mean(table[agent]):.4f}"

    first = next(iter(tables.values()))
    rows = ([label(a, first[a]), *(cell(table, a) for table in tables.values())] for a in agents)
    return markdown(["Efficiency", *tables], rows)


def preset_section(name: str, table: dict[str, Scores]) -> str:
    rival = best_scripted(table)
    rows = (
        [
            label(agent, scores),
            "" if agent == "gbh" else f"{lead(scores, table['gbh']):+.4f}",
            "" if agent == "gbh" else f"{recovered(scores, table['gbh']):z.0%}",
            "" if agent == rival else f"{lead(scores, table[rival]):+.4f}",
            f"{mean(scores, 'tests'):.0f}",
            f"{mean(scores, 'outages'):.1f}",
            f"{1000 * mean(scores, 'time_in_outage_s'):.0f}",
            f"{scores['decision_us']:.2f}",
        ]
        for agent, scores in sorted(table.items(), key=lambda item: -mean(item[1]))
    )
    headings = ["Agent", "Against `gbh`", "Loss recovered", f"Against `{rival}`"]
    headings += ["Tests", "Outages", "ms in outage", "µs a decision"]
    return f"### `{name}`\n\n{markdown(headings, rows)}"


def verdicts(presets: Tables) -> str:
    def row(name: str, table: dict[str, Scores]) -> list[str]:
        rival = best_scripted(table)
        margin = lead(table["ppo"], table[rival])
        behind = margin.high is not None and margin.high < 0
        verdict = "ahead of" if margin.above_zero else "behind" if behind else "level with"
        share = recovered(table["ppo"], table["gbh"])
        return [f"`{name}`", f"{verdict} `{rival}`", f"{margin:+.4f}", f"{share:.0%}"]

    headings = ["Preset", "`ppo` is", "By", "GBH's loss recovered"]
    return markdown(headings, (row(*item) for item in presets.items()), text_columns=2)


def recording_details(tables: Tables) -> str:
    def row(name: str, agent: str) -> list[str]:
        scores = tables[name][agent]
        share = recovered(scores, tables[name]["gbh"]).value
        counts = f"{mean(scores, 'tests'):.0f}", f"{mean(scores, 'outages'):.1f}"
        return [name, f"`{agent}`", f"{share:z.0%}", *counts]

    rows = (
        row(n, a) for n in tables for a in dict.fromkeys(["gbh", best_scripted(tables[n]), "ppo"])
    )
    return markdown(
        ["Recording", "Agent", "Loss recovered", "Tests", "Outages"], rows, text_columns=2
    )


def credits_table() -> str:
    rows = (
        [one.name + " †" * one.fitted, f"`{one.file}`", one.credit, f"`{one.repository}`"]
        for one in RECORDINGS
    )
    return markdown(["Recording", "File", "Credit", "From GitHub"], rows, text_columns=4)


def spread(training: dict[str, Any]) -> str:
    rows = []
    for (agent, steps), runs in results.runs_by_budget(training).items():
        scores = [run["efficiency"] for run in runs]
        deviation = f" ± {stdev(scores):.4f}" if len(runs) > 1 else ""
        minutes = fmean(run["curve"]["training_s"][-1] for run in runs) / 60
        each = ", ".join(f"{run['efficiency']:.4f}" for run in runs)
        rows.append(
            [
                f"`{agent}`",
                f"{steps / 1e6:g}M",
                f"{minutes:.0f}",
                f"{fmean(scores):.4f}{deviation}",
                each,
            ]
        )
    rows += [
        [f"`{agent}`", "", "", f"{score:.4f}", ""] for agent, score in training["rivals"].items()
    ]
    return markdown(["Agent", "Steps", "Minutes", "Mean ± deviation", "By seed, from 0"], rows)


def page(data: dict[str, Any]) -> str:
    """The text of docs/results/leaderboard.md."""
    presets, training = data["presets"], data["training"]
    recordings = {one.name + " †" * one.fitted: data["recordings"][one.name] for one in RECORDINGS}
    return Template(Path(__file__).with_name("template.md").read_text("utf-8")).substitute(
        episodes=len(presets["paper"]["gbh"]["efficiency"]),
        overview=efficiencies(presets, results.AGENTS[1:]),
        verdicts=verdicts(presets),
        presets="\n\n".join(preset_section(*item) for item in presets.items()),
        windows=len(data["recordings"][RECORDINGS[0].name]["gbh"]["efficiency"]),
        recordings=efficiencies(recordings, results.AGENTS[1:]),
        recording_details=recording_details(recordings),
        credits=credits_table(),
        spread=spread(training),
        shipped="\n".join(training["shipped"].values()),
    )


def with_headline(readme: str, data: dict[str, Any]) -> str:
    """The README with its headline rows brought up to date."""
    table = efficiencies(data["presets"], HEADLINE_AGENTS).replace("`^", "`")
    return _README_ROWS.sub(lambda match: f"{match[1]}{table}\n{match[2]}", readme)


def main() -> None:
    data, readme = results.read(), ROOT / "README.md"
    PAGE.write_text(page(data), "utf-8")
    readme.write_text(with_headline(readme.read_text("utf-8"), data), "utf-8")
    draw_learning_curves(data["training"], ROOT / "docs" / "images" / "learning-curves.png")
    draw_behaviour(data["behaviour"], ROOT / "docs" / "images" / "behaviour.png")


if __name__ == "__main__":
    main()
