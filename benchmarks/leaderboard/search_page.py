"""Write the tables and the picture of docs/results/first-search.md from the published results."""

import re
from dataclasses import replace
from pathlib import Path

from docs.tools import pages
from thzgym_agents.bench.leaderboard import plan_leaderboard
from thzgym_agents.bench.report.charts import search_figure
from thzgym_agents.bench.report.summary import summarise
from thzgym_agents.bench.report.tables import ScenarioSummary, headline_columns
from thzgym_agents.bench.results import Results
from thzgym_agents.cli.options import DEFAULT_SEARCHES

PAGE = pages.DOCS / "results" / "first-search.md"
PICTURED_PRESET, PICTURED_TESTS = "static-far", 100  # slower searches would crowd the others
_TABLES = re.compile(r"(?s)(<!-- searches -->\n).*?(<!-- /searches -->)")


def section(summary: ScenarioSummary) -> str:
    columns = headline_columns(summary)
    rows = (
        [
            f"`{one.agent}`" + r"\*" * one.sees_truth + "^" * one.uses_control_channel,
            *(column.cell(one) for column in columns),
        ]
        for one in summary.agents
    )
    headings = [column.heading.removesuffix(" [95%]") for column in columns]
    table = pages.table(["Agent", *(text[0].upper() + text[1:] for text in headings)], rows, 1)
    return f"### `{summary.scenario}`\n\n{table}\n"


def published() -> tuple[Results, dict[str, ScenarioSummary]]:
    """The search suite's rows, and its tables, in which the built-in agents come first."""
    plan = plan_leaderboard([], first_search=True)
    results = Results(plan.manifest, Path())
    for episode in plan.published:
        results.add(episode)
    order = [*DEFAULT_SEARCHES, *plan.manifest.agents]
    return results, {
        one.scenario: replace(
            one, agents=tuple(sorted(one.agents, key=lambda a: order.index(a.agent)))
        )
        for one in summarise(results)
    }


def with_tables(page: str, summaries: dict[str, ScenarioSummary]) -> str:
    tables = "\n".join(map(section, summaries.values()))
    return _TABLES.sub(lambda found: f"{found[1]}\n{tables}\n{found[2]}", page)


def main() -> None:
    results, summaries = published()
    PAGE.write_text(with_tables(PAGE.read_text("utf-8"), summaries), "utf-8")
    agents = summaries[PICTURED_PRESET].agents
    quick = [one for one in agents if (one.means["tests"] or 0) <= PICTURED_TESTS]
    rows = [e.row for one in quick for e in results.episodes(PICTURED_PRESET, one.agent)]
    search_figure(quick, rows).savefig(pages.DOCS / "images" / "first-search.png", dpi=110)


if __name__ == "__main__":
    main()
