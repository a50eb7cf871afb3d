"""In a run's CSV files, numbers keep every digit and a missing one is an empty cell."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from thzgym.scenario.changes import value_text
from thzgym.text import printable
from thzgym_agents.bench.results.manifest import Manifest
from thzgym_agents.bench.results.reading import Results
from thzgym_agents.bench.results.rows import COLUMNS

# Where a spreadsheet may start a cell: some locales split at semicolons.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def episodes_csv(results: Results) -> str:
    """Return the text of episodes.csv, with a row for each scenario, agent and seed."""
    places = {
        name: scenario_cells(results.manifest, name).values() for name in results.manifest.scenarios
    }
    rows = (
        [*places[r.scenario], *(getattr(r, key) for key in COLUMNS[1:])] for r in results.rows()
    )
    return csv_text([COLUMNS[0], *results.manifest.varied_keys, *COLUMNS[1:]], rows)


def csv_text(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    """Return a table in which no text can pass for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for cells in (columns, *rows):
        writer.writerow(_plain_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def scenario_cells(manifest: Manifest, scenario: str) -> dict[str, Any]:
    """Return the cells that name a scenario. A sweep's point adds one for each setting."""
    if (point := manifest.scenarios[scenario].point) is None:
        return {"scenario": scenario}
    return {"scenario": point.scenario} | {
        key: value if isinstance(value, int | float) else value_text(value)
        for key, value in point.values.items()
    }


def _plain_text(cell: str) -> str:
    return _FORMULA_START.sub(r"\1'", printable(cell))
