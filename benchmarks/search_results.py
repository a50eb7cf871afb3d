"""Play the search suite, and write the tables and the picture of docs/results/first-search.md.

    python -m benchmarks.search_results [--jobs 1]

Finished episodes are kept under results/, so the same command resumes.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import re

from docs.tools import pages
from thzgym.scenario import SUITES
from thzgym_agents.bench.charts import search_figure
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.runner import run_plan
from thzgym_agents.bench.summary import summarise
from thzgym_agents.bench.tables import ScenarioSummary, headline_columns
from thzgym_agents.cli.options import DEFAULT_SEARCHES

LINKS = 1000
PAGE = pages.DOCS / "results" / "first-search.md"
PICTURED_PRESET, PICTURED_TESTS = "static-far", 100  # slower searches would crowd the others
_TABLES = re.compile(r"(?s)(<!-- searches -->\n).*?(<!-- /searches -->)")


def section(summary: ScenarioSummary) -> str:
    columns = headline_columns(summary)
    rows = (
        [
            f"`{one.agent}`" + "^" * one.uses_control_channel,
            *(column.cell(one) for column in columns),
        ]
        for one in summary.agents
    )
    headings = [column.heading.removesuffix(" [95%]") for column in columns]
    table = pages.table(["Agent", *(text[0].upper() + text[1:] for text in headings)], rows, 1)
    return f"### `{summary.scenario}`\n\n{table}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    plan = plan_run(DEFAULT_SEARCHES, SUITES["search"], LINKS, first_search=True)
    results = run_plan(plan, jobs=parser.parse_args().jobs)
    if failures := results.failures():
        raise SystemExit(f"{failures[0].agent} failed: {failures[0].error}")
    summaries = {summary.scenario: summary for summary in summarise(results)}
    tables = "\n".join(map(section, summaries.values()))
    text = _TABLES.sub(lambda found: f"{found[1]}\n{tables}\n{found[2]}", PAGE.read_text("utf-8"))
    PAGE.write_text(text, "utf-8")

    agents = summaries[PICTURED_PRESET].agents
    quick = [one for one in agents if (one.means["tests"] or 0) <= PICTURED_TESTS]
    rows = [e.row for one in quick for e in results.episodes(PICTURED_PRESET, one.agent)]
    search_figure(quick, rows).savefig(pages.DOCS / "images" / "first-search.png", dpi=110)
    print(f"Report: {results.folder}")


if __name__ == "__main__":
    main()
