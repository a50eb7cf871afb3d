import pytest

from benchmarks.leaderboard import page, results, search_page
from thzgym.scenario import SUITES
from thzgym_agents.learned import load_policy, shipped_policy_path

DATA = results.read()


@pytest.mark.slow
def test_the_page_and_the_readme_are_those_of_the_published_results():
    assert page.page(DATA) == page.PAGE.read_text("utf-8")
    readme = (page.ROOT / "README.md").read_text("utf-8")
    assert page.with_headline(readme, DATA) == readme
    searches = search_page.PAGE.read_text("utf-8")
    assert search_page.with_tables(searches, search_page.published()[1]) == searches
    assert f"{results.mean(DATA['presets']['paper']['ppo']):.4f}" in readme


def test_the_results_cover_every_preset_and_the_shipped_policies():
    assert tuple(DATA["presets"]) == (*SUITES["classic"], *SUITES["hard"])
    for table in DATA["presets"].values():
        assert [len(table[agent]["efficiency"]) for agent in results.AGENTS] == [100] * 15
    for name, command in DATA["training"]["shipped"].items():
        assert load_policy(shipped_policy_path(name)).header.command == command


def test_each_hard_preset_leaves_three_points_and_gb_still_links():
    for preset in SUITES["hard"]:
        table = DATA["presets"][preset]
        assert results.lead(table["ceiling"], table[results.best_scripted(table)]).value >= 0.03
        assert min(table["gb"]["efficiency"]) > 0.3


def test_no_agent_but_the_oracle_passes_the_ceiling_in_any_episode():
    for table in (*DATA["presets"].values(), *DATA["recordings"].values()):
        for agent in table.keys() - {"oracle"}:
            pairs = zip(table[agent]["efficiency"], table["ceiling"]["efficiency"], strict=True)
            assert all(ours <= ceiling for ours, ceiling in pairs)
