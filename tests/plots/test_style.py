import re

from thzgym.plots.style import scheme_colour

TRACKERS = "oracle gb gbh gbh-tuned hill-climb periodic particle stay random ppo dqn recurrent-ppo"


def test_schemes_that_share_a_plot_differ_in_colour():
    for names in (
        f"{TRACKERS} angle location",
        "gb exhaustive one-sided parallel two-step multi-resolution",
        "proposed uniform-real uniform-virtual",
    ):
        assert len(set(map(scheme_colour, names.split()))) == len(names.split())


def test_other_names_get_a_colour_unlike_the_default_agents():
    defaults = set(map(scheme_colour, ["oracle", "gb", "gbh", "hill-climb", "ppo"]))
    colours = {scheme_colour(f"mine:Agent{number}\udc80") for number in range(50)}
    assert len(colours) > 3
    assert all(re.fullmatch("#[0-9A-F]{6}", colour) for colour in colours)
    assert not colours & defaults
