"""The report is the tables, pages and figures that are made from a run's episodes."""

from thzgym_agents.bench.report.latex import table_tex
from thzgym_agents.bench.report.overview import overviews
from thzgym_agents.bench.report.summary_csv import summary_csv, summary_records
from thzgym_agents.bench.results.folder import ResultFolder
from thzgym_agents.bench.results.reading import FIGURE_FILE, REPORT_FILE, SUMMARY_FILE, TABLE_FILE


def write_outputs(folder: ResultFolder, reference: str | None, metric: str | None) -> None:
    """Write summary.csv, table.tex, report.html, and a sweep's figure."""
    from thzgym_agents.bench.report import page, sweep_figure

    shown = folder.results, reference, metric
    folder.write(SUMMARY_FILE, summary_csv(summary_records(*shown)))
    folder.write(TABLE_FILE, table_tex(*shown))
    folder.write(REPORT_FILE, page.report_html(*shown))
    if folder.results.manifest.varied_keys:
        folder.write(FIGURE_FILE, sweep_figure.as_pdf(sweep_figure.draw(overviews(*shown)[0])))
