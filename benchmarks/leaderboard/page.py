"""Write the leaderboard's pages, their pictures and the README's headline table."""

import re
from pathlib import Path
from string import Template
from typing import Any

from benchmarks.leaderboard import figures, raw, results, sensors, tables
from benchmarks.leaderboard.recordings import RECORDINGS
from benchmarks.leaderboard.results import LEARNED, STATION, SUITES, Tables
from docs.tools.pages import DOCS
from thzgym_agents.learned import load_policy, shipped_policy_path

README = DOCS.parent / "README.md"
TEMPLATES = Path(__file__).with_name("templates")
HEADLINE_AGENTS = (
    "ceiling",
    "ppo-gru",
    "particle",
    "hill-climb",
    "kalman",
    "ppo",
    "gbh-tuned",
    "gbh",
)
_NOTICE = "<!-- Made by `make leaderboard` from benchmarks/leaderboard/templates. -->\n"
_README_ROWS = re.compile(r"(?s)(<!-- leaderboard -->\n).*?(<!-- /leaderboard -->)")


def groups_of(data: dict[str, Any]) -> dict[str, Tables]:
    """The scenarios behind each column of the summary."""
    suites = {
        f"{suite.capitalize()} suite": {name: data["presets"][name] for name in names}
        for suite, names in SUITES.items()
    }
    recordings = {one.name + " †" * one.fitted: data["recordings"][one.name] for one in RECORDINGS}
    return suites | {"Recordings": recordings}


def pages(data: dict[str, Any]) -> dict[Path, str]:
    """The text of each page."""
    presets, groups = data["presets"], groups_of(data)
    classic, hard, recordings = groups.values()
    shipped = (load_policy(shipped_policy_path(agent)).header.command for agent in LEARNED)
    outside = {name: source.replace("|", "&#124;") for name, source in data["outside"].items()}
    parts = (
        {
            "summary": tables.summary(groups, presets),
            "outside": "\n".join(
                f"| `{name}` | Not shipped with thzgym, but from `{source}` |"
                for name, source in outside.items()
            ),
            "verdicts": tables.verdicts(presets),
            "classic": tables.efficiencies(classic),
            "hard": tables.efficiencies(hard),
            "room": tables.room(presets),
            "presets": "\n\n".join(tables.preset_section(*item) for item in presets.items()),
            "ends": tables.ends(data["ends"], presets | {STATION: data[STATION]}),
            "station": tables.field_scores(data[STATION]),
            "test_times": "\n\n".join(
                tables.by_test_time(*one) for one in data["test_times"].items()
            ),
            "recordings": tables.efficiencies(recordings),
            "recording_tunings": tables.tunings(recordings),
            "recording_details": tables.recording_details(recordings),
            "credits": tables.credits_table(),
            "radios": tables.radios(data["radios"]),
            "radio_leads": tables.radio_leads(data["radios"]),
            "spread": tables.spread(data["training"]["mixed-all"]),
            "shipped": "\n".join(shipped),
        }
        | sensors.parts_of(data)
        | raw.parts_of(data)
    )
    return {
        DOCS / "results" / path.name: _NOTICE + Template(path.read_text("utf-8")).substitute(parts)
        for path in sorted(TEMPLATES.glob("*.md"))
    }


def with_headline(readme: str, data: dict[str, Any]) -> str:
    """The README with its headline table brought up to date."""
    groups = groups_of(data)
    table = tables.markdown(["Efficiency", *groups], tables.means(groups, HEADLINE_AGENTS))
    table = table.replace("^", "").replace(r"`\*", "`")
    return _README_ROWS.sub(lambda match: f"{match[1]}{table}\n{match[2]}", readme)


def main() -> None:
    data, images = results.read(), DOCS / "images"
    for path, text in pages(data).items():
        path.write_text(text, "utf-8")
    README.write_text(with_headline(README.read_text("utf-8"), data), "utf-8")
    figures.draw_summary(data["presets"], images / "leaderboard.png")
    figures.draw_learning_curves(data["training"], images / "learning-curves.png")
    figures.draw_test_times(data["test_times"], images / "test-time.png")
    sensors.draw_fix_errors(data["fix_errors"], images / "fix-errors.png")
    raw.draw(data["raw"], images / "raw-curves.png")
    figures.draw_behaviour(data["behaviour"], images / "behaviour.png")


if __name__ == "__main__":
    main()
