"""Wide beams against equation (29), written out."""

import math

import numpy as np
import pytest

from tests import textbook
from thzgym import Shape
from thzgym.codebook import coverage, get_codebook, shape_count, stage_shape
from thzgym.scenario import CodebookSettings


def dense_responses(elements, n):
    """The paper's A: a column for each of the 4N × 4N directions, azimuth fastest."""
    j, edge = np.arange(1, n + 1), math.sqrt(2) / 2
    values = np.concatenate(
        [
            (1 - edge) * (2 * j - 1) / (2 * n) - 1,
            math.sqrt(2) * (2 * np.arange(1, 2 * n + 1) - 1) / (4 * n) - edge,
            (1 - edge) * (2 * j - 1) / (2 * n) + edge,
        ]
    )
    angles = np.meshgrid(np.arcsin(values), np.arccos(values))
    return textbook.response(elements, *angles).reshape(16 * n * n, -1).T


def equation_29(responses, settings, alpha, nu, beta, delta):
    """The beam over ν × δ blocks that start at azimuth α and zenith β, with the ridge."""
    n, w = settings.beams_per_axis, settings.buffer_width
    target = np.zeros((4 * n, 4 * n))
    buffer = np.s_[max(beta - w, 0) : beta + delta + w, max(alpha - w, 0) : alpha + nu + w]
    target[buffer] = settings.buffer_gain
    target[beta : beta + delta, alpha : alpha + nu] = 1
    gram = responses @ responses.conj().T
    gram += settings.ridge * np.linalg.eigvalsh(gram).mean() * np.eye(len(gram))
    weights = np.linalg.solve(gram, responses @ target.ravel())
    return weights / np.linalg.norm(weights)


@pytest.mark.parametrize(
    ("elements", "n", "design"),
    [
        ((6, 6), 8, {}),
        ((7, 4), 4, {"ridge": 0.1, "buffer_width": 2, "buffer_gain": 0.3}),
        ((4, 5), 4, {"ridge": 0.0, "buffer_width": 0}),
        ((3, 3), 2, {"buffer_width": 5}),
    ],
)
def test_the_whole_hierarchy_is_equation_29(elements, n, design):
    settings = CodebookSettings(beams_per_axis=n, balance_siblings=False, **design)
    codebook, responses = get_codebook(elements, settings), dense_responses(elements, n)
    stages = int(math.log2(n * n))
    for s in range(stages):
        nu, delta = (
            2 ** (math.ceil((stages - s) / 2) + 1),
            2 ** (math.ceil((stages - s - 1) / 2) + 1),
        )
        mu = 2 ** math.ceil((s - 1) / 2)
        for i in range(1, 2**s + 1):
            alpha, beta = n + nu * ((i - 1) % mu), n + delta * (math.ceil(i / mu) - 1)
            expected = equation_29(responses, settings, alpha, nu, beta, delta)
            for column, row in np.ndindex(nu // 2, delta // 2):  # any of its cells names it
                cell = (alpha - n) // 2 + column + n * (i % 4), (beta - n) // 2 + row
                found = codebook.weights(stage_shape(s, stages), *cell)
                np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize(
    ("shape", "cell", "columns", "rows"),
    [
        (Shape.THREE_ROWS, (2, 5), range(2, 3), range(4, 7)),
        (Shape.THREE_ROWS, (10, 0), range(2, 3), range(2)),
        (Shape.BLOCK, (3, 4), range(2, 5), range(3, 6)),
        (Shape.BLOCK, (15, 7), range(6, 8), range(6, 8)),
        (Shape.PANEL_ROW, (3, 6), range(8), range(6, 7)),
        (Shape.PANEL_COLUMN, (27, 6), range(3, 4), range(8)),
    ],
)
def test_tracking_beams_are_equation_29_over_their_cells(shape, cell, columns, rows):
    assert coverage(shape, *cell, 8) == (columns, rows)
    settings = CodebookSettings(beams_per_axis=8)
    blocks = 8 + 2 * columns.start, 2 * len(columns), 8 + 2 * rows.start, 2 * len(rows)
    expected = equation_29(dense_responses((6, 5), 8), settings, *blocks)
    found = get_codebook((6, 5), settings).weights(shape, *cell)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_every_beam_has_unit_norm_and_the_pattern_of_its_weights():
    codebook = get_codebook((6, 5), CodebookSettings(beams_per_axis=8))
    rng = np.random.default_rng(0)
    azimuth, zenith = rng.uniform((-1.5, 0), (1.5, np.pi), (20, 2)).T
    responses = textbook.response((6, 5), azimuth, zenith)
    cosines = np.sin(azimuth) * np.sin(zenith), np.cos(zenith)
    for beam in np.ndindex(shape_count(6), 8, 8):
        weights = codebook.weights(*beam)
        assert np.linalg.norm(weights) == pytest.approx(1)
        found = codebook.pattern(*beam, *cosines)
        np.testing.assert_allclose(found, responses.conj() @ weights, atol=1e-9)


def test_balancing_makes_siblings_agree_along_their_edge():
    def mismatch_db(balance):
        settings = CodebookSettings(beams_per_axis=16, balance_siblings=balance)
        codebook = get_codebook((16, 16), settings)
        edge = codebook.grid.steering(np.linspace(0, 7, 15), np.full(15, 3.5))
        below, above = (codebook.pattern(Shape.STAGE_3, 0, row, *edge) for row in (3, 4))
        return np.abs(20 * np.log10(below / above)).mean()

    assert mismatch_db(True) < mismatch_db(False) / 4


def test_two_stage_0_beams_cost_about_42_db_and_far_more_without_the_ridge():
    def cost_db(ridge):
        codebook = get_codebook((16, 16), CodebookSettings(beams_per_axis=16, ridge=ridge))
        pattern = codebook.pattern(
            Shape.STAGE_0, 0, 0, *codebook.grid.steering(*np.indices((16, 16)))
        )
        return -20 * np.log10(np.mean(pattern**2))

    assert cost_db(1.0) == pytest.approx(42, abs=1.5)
    assert cost_db(0.0) > cost_db(1.0) + 6
