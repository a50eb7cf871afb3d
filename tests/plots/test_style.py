import re

import pytest

from thzgym.plots.style import scheme_colour
from thzgym_agents.cli.bench import DEFAULT_AGENTS
from thzgym_agents.cli.options import DEFAULT_SEARCHES
from thzgym_agents.registry import BUILT_IN_AGENTS

SEARCHES = {*DEFAULT_SEARCHES, "exhaustive", "parallel"}
TRACKERS = {*BUILT_IN_AGENTS} - SEARCHES | {"gb"}


@pytest.mark.parametrize(
    "names", [TRACKERS, SEARCHES, {"proposed", "uniform-real", "uniform-virtual"}]
)
def test_schemes_that_share_a_plot_have_colours_of_their_own(names, monkeypatch):
    monkeypatch.setattr("thzgym.plots.style.SPARE_COLOURS", [None])
    assert len(set(map(scheme_colour, names)) - {None}) == len(names)


def test_other_names_get_a_colour_unlike_the_default_agents():
    defaults = set(map(scheme_colour, DEFAULT_AGENTS))
    colours = {scheme_colour(f"mine:Agent{number}\udc80") for number in range(50)}
    assert len(colours) > 3
    assert all(re.fullmatch("#[0-9A-F]{6}", colour) for colour in colours)
    assert not colours & defaults
