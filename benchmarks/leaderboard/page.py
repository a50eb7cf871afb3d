"""Write the leaderboard's page, its pictures and the README's headline rows."""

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
from benchmarks.leaderboard.results import (
    SUITES,
    Scores,
    best_scripted,
    better_gbh,
    lead,
    mean,
    recovered,
)
from docs.tools import pages
from thzgym_agents.bench.statistics import difference_of, mean_of, worst_of

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "results" / "leaderboard.md"
HEADLINE_AGENTS = ("gbh", "gbh-tuned", "hill-climb", "particle", "ppo", "ceiling")
_README_ROWS = re.compile(r"(?s)(<!-- leaderboard -->\n).*?(<!-- /leaderboard -->)")

Tables = dict[str, dict[str, Scores]]


markdown = partial(pages.table, text_columns=1)


def label(agent: str, scores: Scores) -> str:
    return f"`{agent}`" + str(scores["marks"]).replace("*", r"\*")


def listed(tables: Tables) -> list[str]:
    """The agents that every one of the tables has, but for the oracle."""
    first, *others = tables.values()
    return [a for a in first if a != "oracle" and all(a in table for table in others)]


def efficiencies(tables: Tables, agents: Sequence[str]) -> str:
    """A row for each agent and a column for each scenario, whose best is in bold."""

    def cell(table: dict[str, Scores], agent: str) -> str:
        best = max(mean(table[a]) for a in agents if "*" not in table[a]["marks"])
        return f"**{best:.4f}**" if mean(table[agent]) == best else f"{mean(table[agent]):.4f}"

    first = next(iter(tables.values()))
    rows = ([label(a, first[a]), *(cell(table, a) for table in tables.values())] for a in agents)
    return markdown(["Efficiency", *tables], rows)


def preset_section(name: str, table: dict[str, Scores]) -> str:
    rival, gbh = best_scripted(table), better_gbh(table)
    rows = (
        [
            label(agent, scores),
            "" if agent == gbh else f"{lead(scores, table[gbh]):+.4f}",
            "" if agent == gbh else f"{recovered(scores, table[gbh]):z.0%}",
            "" if agent == rival else f"{lead(scores, table[rival]):+.4f}",
            f"{worst_of(scores['efficiency']):.3f}",
            f"{mean(scores, 'tests'):.0f}",
            f"{mean(scores, 'outages'):.1f}",
            f"{1000 * mean(scores, 'time_in_outage_s'):.0f}",
            f"{scores['decision_us']:.2f}",
        ]
        for agent, scores in sorted(table.items(), key=lambda item: -mean(item[1]))
    )
    headings = ["Agent", f"Against `{gbh}`", "Loss recovered", f"Against `{rival}`", "Worst 5%"]
    headings += ["Tests", "Outages", "ms in outage", "µs a decision"]
    return f"### `{name}`\n\n{markdown(headings, rows)}"


def suite_summary(tables: Tables) -> str:
    """Each agent's mean over a suite's presets, as `thzgym bench --suite` gives it."""
    gbh = [table[better_gbh(table)]["efficiency"] for table in tables.values()]
    first = next(iter(tables.values()))
    scores = {a: [table[a]["efficiency"] for table in tables.values()] for a in listed(tables)}
    rows = (
        [
            label(agent, first[agent]),
            f"{mean_of(ours):.4f}",
            f"{worst_of(ours):.4f}",
            f"{difference_of(ours, gbh):+z.4f}",
        ]
        for agent, ours in sorted(scores.items(), key=lambda item: -fmean(map(fmean, item[1])))
    )
    return markdown(["Agent", "Mean efficiency", "Worst 5%", "Against the better GBH"], rows)


def room(presets: Tables) -> str:
    def row(name: str, table: dict[str, Scores]) -> list[str]:
        rival = best_scripted(table)
        return [f"`{name}`", f"`{rival}`", f"{lead(table['ceiling'], table[rival]):.4f}"]

    headings = ["Preset", "Best script", "Under the ceiling by"]
    return markdown(headings, (row(*item) for item in presets.items()), text_columns=2)


def tunings(tables: Tables) -> str:
    """The presets that the scripted agents were tuned for, in the order of the tables."""
    used = (scores.get("tuned_for") for table in tables.values() for scores in table.values())
    return ", ".join(f"`{preset}`" for preset in dict.fromkeys(filter(None, used)))


def verdicts(presets: Tables) -> str:
    def row(name: str, table: dict[str, Scores]) -> list[str]:
        rival = best_scripted(table)
        margin = lead(table["ppo"], table[rival])
        behind = margin.high is not None and margin.high < 0
        verdict = "ahead of" if margin.above_zero else "behind" if behind else "level with"
        share = recovered(table["ppo"], table[better_gbh(table)])
        return [f"`{name}`", f"{verdict} `{rival}`", f"{margin:+.4f}", f"{share:.0%}"]

    headings = ["Preset", "`ppo` is", "By", "GBH's loss recovered"]
    return markdown(headings, (row(*item) for item in presets.items()), text_columns=2)


def recording_details(tables: Tables) -> str:
    def row(name: str, agent: str) -> list[str]:
        scores = tables[name][agent]
        share = recovered(scores, tables[name][better_gbh(tables[name])]).value
        counts = f"{mean(scores, 'tests'):.0f}", f"{mean(scores, 'outages'):.1f}"
        return [name, f"`{agent}`", f"{share:z.0%}", *counts]

    rows = (
        row(name, agent)
        for name, table in tables.items()
        for agent in dict.fromkeys([better_gbh(table), best_scripted(table), "ppo"])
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


def spread(training: dict[str, Any], rivals: dict[str, Scores]) -> str:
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
    rows += [[f"`{agent}`", "", "", f"{mean(scores):.4f}", ""] for agent, scores in rivals.items()]
    return markdown(["Agent", "Steps", "Minutes", "Mean ± deviation", "By seed, from 0"], rows)


def page(data: dict[str, Any]) -> str:
    """The text of docs/results/leaderboard.md."""
    presets, training = data["presets"], data["training"]
    recordings = {one.name + " †" * one.fitted: data["recordings"][one.name] for one in RECORDINGS}
    classic, hard = ({name: presets[name] for name in SUITES[one]} for one in ("classic", "hard"))
    return Template(Path(__file__).with_name("template.md").read_text("utf-8")).substitute(
        episodes=len(presets["paper"]["gbh"]["efficiency"]),
        outside="".join(f"\n`{name}` is from `{at}`.\n" for name, at in data["outside"].items()),
        classic_summary=suite_summary(classic),
        classic=efficiencies(classic, listed(classic)),
        hard_summary=suite_summary(hard),
        hard=efficiencies(hard, listed(hard)),
        room=room(presets),
        verdicts=verdicts(presets),
        presets="\n\n".join(preset_section(*item) for item in presets.items()),
        windows=len(data["recordings"][RECORDINGS[0].name]["gbh"]["efficiency"]),
        recordings=efficiencies(recordings, listed(recordings)),
        recording_tunings=tunings(recordings),
        recording_details=recording_details(recordings),
        credits=credits_table(),
        spread=spread(training, data["rivals"]["mixed"]),
        shipped="\n".join(training["shipped"].values()),
    )


def with_headline(readme: str, data: dict[str, Any]) -> str:
    """The README with its headline rows brought up to date."""
    suites = ({name: data["presets"][name] for name in names} for names in SUITES.values())
    table = "\n\n".join(efficiencies(suite, HEADLINE_AGENTS) for suite in suites)
    table = table.replace("`^", "`").replace(r"`\*", "`")
    return _README_ROWS.sub(lambda match: f"{match[1]}{table}\n{match[2]}", readme)


def main() -> None:
    data, readme = results.read(), ROOT / "README.md"
    PAGE.write_text(page(data), "utf-8")
    readme.write_text(with_headline(readme.read_text("utf-8"), data), "utf-8")
    draw_learning_curves(data["training"], ROOT / "docs" / "images" / "learning-curves.png")
    draw_behaviour(data["behaviour"], ROOT / "docs" / "images" / "behaviour.png")


if __name__ == "__main__":
    main()
