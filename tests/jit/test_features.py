"""A feature reads back what was written, in Python and in compiled code."""

import numpy as np
import pytest

from thzgym import Feature
from thzgym.jit import Kernel


def round_trip(observation, value):
    Feature.LEVEL.write(observation, value)
    Feature.LONG_TREND.write(observation, value)
    Feature.AGILE_RATE.write(observation, value, 3)
    return (
        Feature.LEVEL.read(observation),
        Feature.LONG_TREND.read(observation),
        Feature.AGILE_RATE.read(observation, 3),
    )


COMPILED = Kernel(round_trip, cached=False)


@pytest.mark.parametrize("value", [-2.5, 0.0, 0.3, 6.0])
@pytest.mark.parametrize("run", [round_trip, lambda *given: COMPILED.bind(*given)()])
def test_a_value_is_scaled_as_released_and_read_back(run, value):
    observation, expected = np.zeros(68, np.float32), np.zeros(68)
    expected[[1, 9, 43]] = value / 30, value / (abs(value) + 0.3), value * 50
    assert run(observation, value) == pytest.approx([value] * 3, rel=1e-5)
    assert observation == pytest.approx(expected)


def test_a_batch_is_read_row_by_row():
    observations = np.random.default_rng(0).uniform(0, 0.9, (5, 68)).astype(np.float32)
    expected = [Feature.PROBE_AGE.read(row, 2) for row in observations]
    assert Feature.PROBE_AGE.read(observations, 2).tolist() == expected
