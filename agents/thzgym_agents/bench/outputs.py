"""The files of a result folder that are made from its episodes once they are played."""

from thzgym_agents.bench.folder import ResultFolder
from thzgym_agents.bench.latex import table_tex
from thzgym_agents.bench.overview import overviews
from thzgym_agents.bench.report import report_html
from thzgym_agents.bench.results import FIGURE_FILE, REPORT_FILE, SUMMARY_FILE, TABLE_FILE
from thzgym_agents.bench.spreadsheets import summary_csv, summary_records


def write_outputs(folder: ResultFolder, reference: str | None, metric: str | None) -> None:
    """summary.csv, table.tex, report.html, and a sweep's figure."""
    shown = folder.results, reference, metric
    folder.write(SUMMARY_FILE, summary_csv(summary_records(*shown)))
    folder.write(TABLE_FILE, table_tex(*shown))
    folder.write(REPORT_FILE, report_html(*shown))
    if folder.results.manifest.varied_keys:
        from thzgym_agents.bench import sweep_figure  # Matplotlib is slow to load

        folder.write(FIGURE_FILE, sweep_figure.as_pdf(sweep_figure.draw(overviews(*shown)[0])))
