import re
from pathlib import Path

import pytest


def test_the_readmes_recipe_is_the_one_measured_and_runs_in_ten_lines(capsys):
    pytest.importorskip("stable_baselines3")
    from benchmarks.learning import README_SETTINGS

    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    (recipe,) = re.findall(r"```py\n(.*?)```", readme, re.DOTALL)
    assert len(recipe.splitlines()) <= 10
    names = {}
    exec(recipe.replace("2_000_000", "1").replace('"uav")', '"static")'), names)
    assert (names["settings"], names["envs"].num_envs) == (README_SETTINGS, 64)
    assert len(capsys.readouterr().out.split()) == 2
