"""A file whose beams point elsewhere than their cells is refused, with a fix that works."""

import re

import numpy as np
import pytest

from tests.codebook.test_own_beams import book_of, with_codebook
from tests.playing import SMALL
from thzgym import ScenarioError, Shape
from thzgym.codebook import save_codebook

RADIO = {"array": {"elements": [8, 6]}, "codebook": {"beams_per_axis": 16}}
NARROW = book_of(RADIO).all_weights(Shape.NARROW)


def load(folder, scenario=RADIO, **arrays):
    file = folder / f"{len(list(folder.iterdir()))}.npz"
    np.savez(file, **arrays)
    return book_of(with_codebook(scenario, file=str(file)))


def dft(beams, elements, shifted=True):
    cosines = 2 * np.fft.fftfreq(beams)
    cosines = np.fft.fftshift(cosines) if shifted else cosines
    across, up = (np.exp(1j * np.pi * np.outer(cosines, np.arange(count))) for count in elements)
    return np.einsum("cm,rn->crmn", across, up)


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (NARROW.conj(), "the sign of the phases"),
        (NARROW.swapaxes(2, 3).reshape(16, 16, -1), "the order of the elements"),
        (NARROW.swapaxes(0, 1), "the order of the beams has rows before columns"),
        (np.fft.ifftshift(NARROW, axes=(0, 1)), "the order of the beams starts at broadside"),
        (NARROW[::-1], "the columns run"),
        (NARROW[:, ::-1], "the rows run"),
        (NARROW.swapaxes(0, 1).conj(), "rows before columns.*the sign"),
    ],
)
def test_a_usual_mistake_is_named_and_its_fix_gives_the_right_beams(tmp_path, weights, cause):
    with pytest.raises(ScenarioError, match=f"narrow point elsewhere.*{cause}") as caught:
        load(tmp_path, narrow=weights)
    names = {"np": np, "columns": 16, "rows": 16, "horizontal": 8, "vertical": 6}
    for fix in re.findall(r"save (.*?)(?:;|$)", str(caught.value)):
        weights = eval(fix, names | {"weights": weights})
    mended = load(tmp_path, narrow=weights).all_weights(Shape.NARROW)
    assert np.abs((mended.conj() * NARROW).sum(axis=(2, 3))) == pytest.approx(np.ones((16, 16)))


@pytest.mark.parametrize("shifted", [True, False])
@pytest.mark.parametrize(("beams", "elements"), [(32, 16), (16, 16), (8, 8)])
def test_a_textbook_dft_codebook_is_refused(tmp_path, beams, elements, shifted):
    radio = {"array": {"elements": elements}, "codebook": {"beams_per_axis": beams}}
    with pytest.raises(ScenarioError, match="the order of the beams"):
        load(tmp_path, radio, narrow=dft(beams, [elements] * 2, shifted))


def test_wide_beams_are_checked_too(tmp_path):
    with pytest.raises(ScenarioError, match=r"stage_4 point elsewhere.*the sign"):
        load(tmp_path, stage_4=book_of(RADIO).all_weights(Shape.STAGE_4).conj())


def rough_codebooks():
    rng, beams = np.random.default_rng(0), dft(8, (8, 6)).reshape(64, 8, 6)
    strongest = np.abs(np.einsum("crmn,bmn->crb", NARROW.conj(), beams)).argmax(axis=2)
    errors = rng.normal(0, 0.15, (8, 6)) + 1j * np.radians(rng.normal(0, 30, (8, 6)))
    few_bad = NARROW.copy()
    few_bad[3, :12] = NARROW[12, :12]
    return {
        "each cell has the strongest DFT beam": beams[strongest],
        "a beam serves 4 x 4 cells": NARROW[1::4, 1::4].repeat(4, 0).repeat(4, 1),
        "one bit": np.sign(NARROW.real + 1e-9),
        "uncalibrated elements": NARROW * np.exp(errors),
        "half the elements": NARROW * (np.arange(8) < 4)[:, None],
        "tapered": NARROW * np.outer(np.hamming(8), np.hamming(6)),
        "a cell off": NARROW[np.minimum(np.arange(16) + 1, 15)],
        "a few bad beams": few_bad,
    }


@pytest.mark.parametrize("name", rough_codebooks())
def test_a_coarse_or_measured_codebook_that_aims_right_loads(tmp_path, name):
    assert load(tmp_path, narrow=rough_codebooks()[name]).tabled_narrow


@pytest.mark.parametrize(
    "radio",
    [
        {},
        with_codebook({}, beams_per_axis=4),
        with_codebook({}, beams_per_axis=8, phase_bits=1),
        with_codebook(SMALL, layout="uniform-real"),
        with_codebook({"array": {"elements": [12, 1]}}, beams_per_axis=2),
    ],
)
def test_a_built_in_codebook_loads_from_its_file(tmp_path, radio):
    save_codebook(tmp_path / "beams.npz", radio)
    stored = book_of(with_codebook(radio, file=str(tmp_path / "beams.npz"), phase_bits=None))
    assert stored.all_weights(Shape.BLOCK) == pytest.approx(book_of(radio).all_weights(Shape.BLOCK))
