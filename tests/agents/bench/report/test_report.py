import base64
import re
from html.parser import HTMLParser
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.agents.bench.helpers import FORMAT_1, SHORT, made_up, row, run
from tests.agents.bench.sample_agents import Fragile, NeverLinks, Prober
from thzgym_agents import Estimate
from thzgym_agents.bench.report.charts import agents_figure
from thzgym_agents.bench.report.page import gain_strip, report_html
from thzgym_agents.bench.report.summary import summarise
from thzgym_agents.bench.report.terminal import print_tables
from thzgym_agents.bench.results import read_results
from thzgym_agents.bench.results.manifest import AgentRecord
from thzgym_agents.bench.results.rows import Episode, GainTrace

HOSTILE = '"><script>alert(1)</script>[bold red]$\\frac$ :smile: 飛行\x1b[2J\u202e'
SHOWN = '"><script>alert(1)</script>[bold red]$\\frac$ :smile: 飛行\\x1b[2J\\u202e'
OVERHEAD = SHORT | {"bob": {"motion": "fixed", "position_m": [0, 0, 50]}}  # outside every panel


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.filterwarnings("error")
def test_the_page_and_the_terminal_show_names_as_text(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FRAGILE", "1")
    agents = [type(HOSTILE, (Fragile,), {}), "oracle"]
    results = run(tmp_path, agents, [SHORT | {"name": HOSTILE}], reference=HOSTILE)
    page = Page(tmp_path / "report.html")
    assert {SHOWN, f"{SHOWN} ^!", f"vs {SHOWN} [95%]", "oracle *"} <= set(page.texts)
    assert any("at seed 1: RuntimeError: lost <b>the</b> beam" in text for text in page.texts)
    assert not {"script", "b", "link", "a", "iframe"} & {tag for tag, _ in page.tags}

    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert len(sources) == 3
    for source in sources:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")

    print_tables(results, summarise(results, HOSTILE))
    printed = capsys.readouterr().out
    assert f"{SHOWN}: 3 test episodes" in printed
    assert f"{SHOWN} ^!" in printed
    assert "\x1b" not in printed


def test_twelve_scenarios_open_with_the_summary_link_to_each_and_stay_small(tmp_path):
    results, rng = made_up([f"s{i}" for i in range(12)], [], [0, 0]), np.random.default_rng(0)
    agents = ["ceiling", *(f"agent {i}" for i in range(7))]
    results.manifest.agents.update(dict.fromkeys(agents, AgentRecord()))
    for scenario, agent, seed in product(results.manifest.scenarios, agents, range(2)):
        noise = GainTrace(*map(tuple, (np.linspace(0, 30, 1500), *rng.random((2, 1500)))))
        results.add(Episode(row(seed, rng.random(), agent, scenario), 1, None if seed else noise))
    (tmp_path / "report.html").write_text(text := report_html(results), "utf-8")
    assert len(text) < 1_000_000

    page = Page(tmp_path / "report.html")
    in_order = ["Mean of 12 scenarios", "The agents", "The spread over episodes", "s11"]
    assert sorted(in_order, key=page.texts.index) == in_order
    links = {attributes["href"] for tag, attributes in page.tags if tag == "a"}
    assert links == {f"#{attributes['id']}" for _, attributes in page.tags if "id" in attributes}
    assert (len(links), [tag for tag, _ in page.tags].count("svg")) == (13, 96)


def test_the_chart_of_agents_has_their_intervals_and_the_ceiling():
    estimates = {"ceiling": Estimate(0.99, 0.98, 1, 9), "stay": Estimate(0.1, 0.05, 0.3, 9)}
    (axes,) = agents_figure(
        ["ceiling *", "stay"], [*estimates], [*estimates.values()], "Efficiency"
    ).axes
    assert axes.collections[1].get_segments()[0].ravel() == pytest.approx([0.05, 1, 0.3, 1])
    assert [list(line.get_xdata()) for line in axes.lines if line.get_ls() == "--"] == [[0.99] * 2]
    assert axes.get_xlim()[0] < 0.05


def test_a_strip_of_gain_keeps_an_outage_of_one_sample():
    gain = [1.0] * 1500
    gain[750] = 0.0
    strip = gain_strip(GainTrace(tuple(range(1500)), tuple(gain), (1.0,) * 1500))
    steps = re.findall(r"-?\d+", strip["gain"])
    points = np.cumsum(np.array(steps, int).reshape(-1, 2), axis=0)
    assert points[points[:, 1] > 3].tolist() == [[300, 100]]


def test_a_narrow_terminal_breaks_no_interval(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    results = read_results(FORMAT_1)
    (summary,) = summarise(results)
    print_tables(results, [summary])
    printed = re.sub(r"\x1b\[\d+m", "", capsys.readouterr().out)
    assert max(map(len, printed.splitlines())) <= 80
    assert f"{summary.agents[0].difference:+.4f}" in printed


@pytest.mark.usefixtures("no_report")
class TestNotes:
    def test_an_agent_that_never_links_is_flagged(self, tmp_path):
        (summary,) = summarise(run(tmp_path, [NeverLinks, Prober]), "Prober")
        assert [agent.label(3) for agent in summary.agents] == ["NeverLinks !", "Prober ^"]
        assert "! NeverLinks never linked in 3 of 3 episodes" in summary.notes

    def test_a_missing_reference_is_said(self, tmp_path):
        (summary,) = summarise(run(tmp_path, [Prober]))
        assert summary.agents[0].difference is None
        assert any("add --agent gbh" in note for note in summary.notes)

    @pytest.mark.filterwarnings("ignore:no beam pair")
    def test_episodes_without_any_link_are_reported_and_not_averaged(self, tmp_path, capsys):
        results = run(tmp_path, ["oracle", Prober], [OVERHEAD])
        (summary,) = summarise(results, "Prober")
        assert summary.unscored_seeds == (0, 1, 2)
        assert [agent.means["efficiency"] for agent in summary.agents] == [None, None]
        print_tables(results, [summary])
        printed = capsys.readouterr().out
        assert "The oracle delivers nothing at seeds 0, 1, 2" in printed
        assert "nan" not in printed
