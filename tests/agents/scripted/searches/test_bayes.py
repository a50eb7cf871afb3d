"""The Bayesian searches: their posterior against brute force, and their links against GB's."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from tests.agents.scripted.scripts import setup_of, sized
from tests.playing import SMALL, fixed
from thzgym import Shape, ThzgymError
from thzgym.codebook import coverage, get_codebook
from thzgym_agents import evaluate
from thzgym_agents.scripted import Bayes, BayesParameters, Particle
from thzgym_agents.scripted.searches.bayes.directions import Directions, directions_of
from thzgym_agents.scripted.searches.bayes.hiepm import nearest_to_half
from thzgym_agents.scripted.searches.bayes.panels import find_panel
from thzgym_agents.scripted.searches.bayes.posterior import Posterior

WHOLE_PANEL = (int(Shape.STAGE_0), 0, 0)


def searched(agent, scenario, links):
    return evaluate(agent, scenario, links, split="validation", first_search=True)


def cosines_of(directions):
    """The grid as its docstring has it: evenly spaced within the cells."""
    grid, count = directions.grid, round(len(directions.cells) ** 0.5)
    axis = grid.axis_value((np.arange(count) + 0.5) * grid.beams_per_axis / count - 0.5)
    return (axis[:, None] * grid.row_scale(axis)).ravel(), np.tile(axis, count)


@pytest.mark.parametrize("codebook", [{}, {"phase_bits": 2}, {"layout": "uniform-real"}])
def test_gains_are_the_codebooks_for_every_shape(codebook):
    setup = setup_of({"array": {"elements": [8, 4]}, "codebook": {"beams_per_axis": 8} | codebook})
    book = get_codebook(setup.array.elements, setup.codebook)
    directions, some = directions_of(book), np.arange(0, 4096, 97)
    beams = directions.beams_over(np.arange(len(book.tile)), np.array([[0, 7], [5, 2]]))
    assert set(beams[:, 0]) == set(range(len(book.tile)))
    for beam, gains in zip(beams.tolist(), directions.gains(beams, some), strict=True):
        expected = np.abs(book.pattern(*beam, *cosines_of(directions)))
        assert directions.pattern(beam, directions.everywhere) == pytest.approx(expected, abs=1e-5)
        assert gains == pytest.approx(expected[some], abs=1e-5)


def test_the_posterior_is_bayes_rule_summed_over_the_gain_even_after_it_was_misled():
    setup = setup_of(SMALL | {"base": "static-noisy"})
    posterior = Posterior(setup, BayesParameters(), 0, WHOLE_PANEL, 10.0)
    directions, followed = posterior.directions, []
    wrong = [((0, 1, 1), 24.0), ((0, 2, 1), 15.0), ((0, 1, 2), 14.0)]
    right = [((0, 1, 1), -9.0), ((0, 6, 5), 24.0), ((0, 5, 5), 16.0), ((0, 6, 6), 15.0)]
    for beam, reading_db in wrong + 3 * right:
        posterior.read(beam, reading_db)
        followed.append(posterior.alive)

    gains = np.geomspace(3, 60, 200)  # evenly in dB
    log_density = np.zeros((len(directions.cells), len(gains)))
    for beam, amplitude, weight in posterior._readings:
        pattern = np.abs(directions.book.pattern(*beam, *cosines_of(directions)))
        log_density += stats.norm.logpdf(amplitude, np.outer(pattern, gains), weight**-0.5)
    expected = np.exp(log_density - log_density.max()).sum(axis=1)
    found = np.bincount(posterior.alive, posterior.probability, len(expected))
    assert np.abs(found - expected / expected.sum()).sum() < 0.02
    assert not all(expected.argmax() in alive for alive in followed)  # it had been set aside


@pytest.mark.parametrize("snr_db", [0.0, 4.0, 40.0])
def test_the_panel_test_errs_about_as_rarely_as_it_is_told_to(snr_db):
    setup, rng, results = setup_of(), np.random.default_rng(0), []
    for _ in range(300):
        script, tests = find_panel(setup, BayesParameters(panel_doubt=0.02, patience=9), 0, None), 0
        next(script)
        try:
            while tests := tests + 1:
                heard = rng.normal(0, 0.5**0.5, (4, 2)) @ [1, 1j] + [0, 0, 10 ** (snr_db / 20), 0]
                script.send(10 * np.log10(np.abs(heard) ** 2 / setup.pilot_symbols))
        except StopIteration as end:
            results.append((end.value[0].column != 64, tests))
    errors, tests = np.mean(results, axis=0)
    assert errors < 0.05
    assert (tests == 1) == (snr_db == 40)


@pytest.mark.parametrize("seed", range(20))
def test_hiepm_takes_the_beam_of_its_heavy_branch_that_is_nearest_to_a_half(seed):
    mass = np.random.default_rng(seed).random((8, 8)) ** (1 + 4 * seed)
    mass /= mass.sum()

    def share(shape, column, row):
        return mass[np.ix_(*coverage(shape, column, row, 8))].sum()

    shapes = [*range(Shape.STAGE_1, Shape.STAGE_6), Shape.NARROW]
    shares = np.array([[share(s, c, r) for c, r in np.ndindex(8, 8)] for s in shapes])
    deepest = np.flatnonzero(shares.max(axis=1) >= 0.5)[-1]
    halves = shares[min(deepest + 1, 5), shares[deepest] >= 0.5]
    nearest = min(abs(shares[deepest].max() - 0.5), abs(halves.max() - 0.5))
    assert abs(share(*nearest_to_half(mass)[0]) - 0.5) == pytest.approx(nearest)


@pytest.mark.parametrize("agent", ["bayes", "hiepm"])
def test_it_plays_alike_however_the_processor_rounds(agent, monkeypatch):
    def outcomes():
        return [(row.tests, row.loss_db) for row in searched(agent, "static-noisy", 10)]

    def rounded_otherwise(*arguments):
        gains = pattern(*arguments)
        return gains * rng.uniform(1 - 1e-7, 1 + 1e-7, len(gains))

    expected, pattern, rng = outcomes(), Directions.pattern, np.random.default_rng(0)
    monkeypatch.setattr(Directions, "pattern", rounded_otherwise)
    assert outcomes() == expected


@pytest.mark.parametrize("agent", ["bayes", "hiepm", "ppo-search"])
def test_it_finds_a_weak_link_more_often_than_gb_and_sooner(agent):
    ours, gb = (searched(one, "static-far", 40) for one in (agent, "gb"))
    assert ours.mean("within_1_db") >= 0.9 > gb.mean("within_1_db")
    assert ours.mean("tests") < 32


@pytest.mark.parametrize("agent", ["bayes", "hiepm"])
@pytest.mark.parametrize(
    "radio",
    [
        sized(2, 2, link={"tx_power_dbm": 65.0}),
        sized(16, 16),
        sized(64, 16),
        sized(8, 8, link={"tx_power_dbm": 100.0}),
        {"base": "static", "array": {"element_pattern": "3gpp"}, "link": {"tx_power_dbm": 35.0}},
    ],
)
def test_it_needs_no_particular_radio_or_gain(agent, radio):
    assert searched(agent, radio, 6).mean("within_3_db") > 0.8


@pytest.mark.filterwarnings("ignore:no beam pair")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("agent", ["bayes", "hiepm"])
def test_with_no_signal_it_still_ends(agent):
    (row,) = searched(agent, SMALL | fixed((10, 0, 100)), 1)
    assert row.linked
    assert (row.loss_db, row.within_1_db) == (None, None)


def test_less_doubt_takes_more_tests_and_loses_less():
    hasty, careful = (searched(partial(Bayes, doubt_db=d), "static-noisy", 15) for d in (1.5, 0.02))
    assert hasty.mean("tests") < careful.mean("tests") - 2
    assert hasty.mean("loss_db") > careful.mean("loss_db")
    with pytest.raises(ThzgymError, match="doubt_db = -1"):
        Bayes(setup_of(), doubt_db=-1)


def test_the_particle_filter_links_sooner_with_it():
    agents = Particle, partial(Particle, search_doubt_db=0.3)
    halving, inferring = (searched(agent, "handheld", 8) for agent in agents)
    assert inferring.mean("tests") < 0.75 * halving.mean("tests")
    assert inferring.mean("within_3_db") > 0.8
