from benchmarks.leaderboard import page, results
from thzgym.scenario import MOVING_PRESETS
from thzgym_agents.learned import load_policy, shipped_policy_path

DATA = results.read()


def test_the_page_and_the_readme_are_those_of_the_results_file():
    assert page.page(DATA) == page.PAGE.read_text("utf-8")
    readme = (page.ROOT / "README.md").read_text("utf-8")
    assert page.with_headline(readme, DATA) == readme
    assert f"{results.mean(DATA['presets']['paper']['ppo']):.4f}" in readme


def test_the_results_cover_every_preset_and_the_shipped_policies():
    assert tuple(DATA["presets"]) == MOVING_PRESETS
    for table in DATA["presets"].values():
        assert [len(table[agent]["efficiency"]) for agent in results.AGENTS] == [100] * 14
    for name, command in DATA["training"]["shipped"].items():
        assert load_policy(shipped_policy_path(name)).header.command == command
