"""Directions, panels and the array response."""

import numpy as np
import pytest

from tests import textbook
from thzgym.radio import qupa


def random_angles_deg(count=200):
    rng = np.random.default_rng(0)
    return rng.uniform(-180, 180, count), rng.uniform(0, 180, count)


@pytest.mark.parametrize(
    ("azimuth_deg", "zenith_deg", "direction"),
    [(0, 90, [1, 0, 0]), (90, 90, [0, 1, 0]), (0, 0, [0, 0, 1])],
)
def test_angles_are_degrees_and_zenith_runs_from_up(azimuth_deg, zenith_deg, direction):
    assert qupa.direction_from_angles(azimuth_deg, zenith_deg) == pytest.approx(direction)


def test_angles_come_back_from_vectors_of_any_length():
    angles = random_angles_deg()
    found = qupa.angles_from_direction(7 * qupa.direction_from_angles(*angles))
    np.testing.assert_allclose(found, angles, atol=1e-9)


def test_panel_k_faces_k_right_angles():
    directions = qupa.direction_from_angles([-44, 44, 46, 134, 136, -136, -134, -46], 70)
    assert qupa.facing_panel(directions).tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize("panel", range(4))
@pytest.mark.parametrize("elements", [(4, 4), (5, 2), (1, 3)])
def test_the_response_is_the_papers(elements, panel):
    angles_deg = random_angles_deg()
    _, *cosines = qupa.to_panel_axes(qupa.direction_from_angles(*angles_deg), panel)
    expected = textbook.response(elements, *np.radians(angles_deg), panel)
    np.testing.assert_allclose(qupa.array_response(elements, *cosines), expected, atol=1e-12)


@pytest.mark.parametrize("count", [1, 2, 7, 16])
def test_the_array_factor_is_the_mean_of_the_elements_phasors(count):
    offsets = np.linspace(-1.9, 1.9, 77)
    phasors = np.exp(1j * np.pi * np.outer(offsets, np.arange(count) - (count - 1) / 2))
    np.testing.assert_allclose(qupa.array_factor(count, offsets), phasors.mean(1), atol=1e-12)
