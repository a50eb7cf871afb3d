import re
import shutil
import subprocess

import pytest

from tests.agents.bench.helpers import FORMAT_1, made_up
from thzgym_agents.bench.report.latex import escaped, table_tex
from thzgym_agents.bench.results import read_results

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
PAPER = (
    r"\documentclass[twocolumn]{article}\begin{document}A\input{table}\typeout{AFTER}\end{document}"
)
NAMES = [
    r"\typeout{RAN}^^5ctypeout{RAN}",
    "[1em] & % $x^2$ #1 _ ~ }{",
    "*\\\\ \\par\n\n\\end{tabular}",
    "é ő ç ß ą ð « ǖ 飛行 😀 \x1b\u202e",
    "".join(map(chr, range(32, 127))),
    "".join(map(chr, range(160, 384))),
]


def log_of(folder, table, main="table"):
    (folder / "table.tex").write_text(table, "ascii")
    (folder / "paper.tex").write_text(PAPER)
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "-draftmode", main]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stdout
    return done.stdout


@needs_latex
@pytest.mark.parametrize("main", ["table", "paper"])
def test_any_name_compiles_alone_and_in_a_paper_and_runs_nothing(tmp_path, main):
    log = log_of(tmp_path, table_tex(made_up(NAMES[:3], NAMES), NAMES[0]), main)
    assert "RAN" not in log.splitlines()
    assert ("AFTER" in log.splitlines()) == (main == "paper")


@needs_latex
def test_a_large_run_and_a_folder_of_format_1_fit_the_page(tmp_path):
    large = made_up(
        [f"scenario-{i}" for i in range(60)], [f"agent-{i}" * 3 for i in range(20)], [0.5]
    )
    for results in (large, read_results(FORMAT_1)):
        assert not re.search("Overfull|too large", log_of(tmp_path, table_tex(results)))


@needs_latex
@pytest.mark.parametrize(("main", "scenarios"), [("table", 1), ("table", 14), ("paper", 3)])
def test_long_names_stay_within_the_page(tmp_path, main, scenarios):
    names = [
        "runs/" + "ppo_lr=0.001/" * 18,
        "W" * 255,
        "Our method with a long name " * 8,
        "飛行" * 30,
    ]
    agents = [*names, *NAMES[4:], "W" * 12, "GBH"]
    results = made_up([f"{names[i % 3][:200]}{i}" for i in range(scenarios)], agents)
    log = log_of(tmp_path, table_tex(results, names[0]), main)
    assert not re.search("Overfull|too large", log)


def test_the_scripts_lead_from_the_mean_to_the_ends_of_its_interval():
    results = made_up(["s"], ["a"], [0.1, 0.8, 0.9, 0.9, 1.0])
    mean, below, above = map(
        float, re.search(r"\$(\S+?)_\{(\S+?)\}\^\{(\S+?)\}", table_tex(results)).groups()
    )
    interval = results.evaluation("s", "a").interval()
    expected = [0.74, interval.low, interval.high]
    assert [mean, mean + below, mean + above] == pytest.approx(expected, abs=1e-4)


def test_text_is_printed_as_it_was_typed():
    assert escaped("a_b--c é 飛") == r"a\_b-{}-c \'{e} \textless{}U+98DB\textgreater{}"
