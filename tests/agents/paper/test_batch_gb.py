import numpy as np
import pytest

from tests import textbook
from thzgym import BeamGrid
from thzgym.codebook import get_codebook
from thzgym.scenario import CodebookSettings
from thzgym_agents.paper.alignment import aligned
from thzgym_agents.paper.batch_gb import Links, batch_gb
from thzgym_agents.paper.designs import ELEMENTS, LAYOUTS
from thzgym_agents.paper.gains import best_narrow_gain, dense_scan, panel_cosines
from thzgym_agents.paper.study import simulate_gb

PAPER_SNR_DB = 34.606


def simulated(codebook, pilot_symbols, links):
    scenario = {"base": "static", "codebook": codebook, "link": {"pilot_symbols": pilot_symbols}}
    return simulate_gb(scenario, links), get_codebook(ELEMENTS, CodebookSettings(**codebook))


@pytest.mark.parametrize(
    "codebook",
    [{"beams_per_axis": 32}, {"beams_per_axis": 16, "buffer_width": 0, "balance_siblings": False}],
)
def test_without_noise_the_batch_ends_on_the_simulators_beams(codebook):
    state, book = simulated(codebook, 10**12, 600)
    links = Links.along(state.direction)
    trained = batch_gb(book, links, np.inf, None)
    assert np.array_equal(trained.cells.T.reshape(-1, 4), state.serving % book.grid.beams_per_axis)
    assert trained.gain == pytest.approx(state.gain, abs=1e-4)
    assert links.best_gain(ELEMENTS, book.grid) == pytest.approx(state.oracle_gain, abs=1e-4)


def test_in_noise_the_batch_aligns_as_often_as_the_simulator():
    state, book = simulated({"beams_per_axis": 16}, 32, 2000)
    rng = np.random.default_rng(0)
    links = Links.draw(20_000, rng)
    gain = batch_gb(book, links, PAPER_SNR_DB + 10 * np.log10(32), rng).gain
    rate = aligned(gain, links.best_gain(ELEMENTS, book.grid)).mean()
    # The rate is near 0.55 and moves by 0.07 a dB; 0.035 is three standard errors.
    assert aligned(state.gain, state.oracle_gain).mean() == pytest.approx(rate, abs=0.035)
    assert np.mean(state.gain == 0) == pytest.approx(np.mean(gain == 0), abs=0.035)


@pytest.mark.parametrize("n", [16, 32])
def test_the_default_wide_beams_align_99_5_percent_of_noise_free_links(n):
    links = Links.draw(30_000, np.random.default_rng(7))
    book = get_codebook(ELEMENTS, CodebookSettings(beams_per_axis=n))
    gain = batch_gb(book, links, np.inf, None).gain
    assert aligned(gain, links.best_gain(ELEMENTS, book.grid)).mean() >= 0.995


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("n", [4, 12])
def test_the_best_narrow_gain_is_that_of_brute_force(layout, n):
    rng = np.random.default_rng(0)
    azimuth, zenith = rng.uniform(-1.5, 1.5, 300), rng.uniform(0.5, 2.6, 300)
    aims = textbook.beam_angles(n, layout, *np.indices((n, n)).reshape(2, -1))
    beams, paths = textbook.response((16, 8), *aims), textbook.response((16, 8), azimuth, zenith)
    cosines = panel_cosines(np.sin(azimuth), np.cos(zenith))
    found = best_narrow_gain((16, 8), BeamGrid(n, layout), cosines)
    assert found == pytest.approx(np.abs(paths.conj() @ beams.T).max(axis=1))


def test_a_quarter_of_the_range_holds_the_worst_case():
    worst = [best_narrow_gain(ELEMENTS, BeamGrid(16, k), dense_scan(65)).min() for k in LAYOUTS]
    assert worst == pytest.approx([0.6475, 0.5870, 0.6518], abs=1e-4)
