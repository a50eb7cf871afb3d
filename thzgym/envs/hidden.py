"""A critic takes the truth as a flat vector, which is relative to the serving pair."""

import numpy as np

from thzgym.arrays import Floats, Observation
from thzgym.codebook import BeamGrid
from thzgym.sim import AXES, FEATURE_LIMIT, Encoding, Features, HiddenState


class HiddenFeature(Features):
    """These lay out `hidden_vector()`. An axis is Alice's column or row, and then Bob's.

    The *main path* is as in `HiddenState`. Every value is clipped to ±8.
    """

    HAS_SERVED = 0, "1 once a pair has carried data. Until then both offsets are 0"
    PATH_OFFSET = 1, "From the serving pair to the main path", Encoding("cells", size=AXES)
    PATH_RATE = 5, "The main path's speed", Encoding("cells a second", 20, size=AXES)
    ORACLE_OFFSET = 9, "From the serving pair to the best one", Encoding("cells", size=AXES)
    SERVING_SNR = 13, "The serving pair's SNR", Encoding("dB", 30)
    ORACLE_SNR = 14, "The best pair's SNR", Encoding("dB", 30)
    LOSS = 15, "The best pair's SNR less the serving pair's", Encoding("dB", 3, saturates=True)
    FADE = 16, "The line of sight's loss to blockage", Encoding("dB", 10)


HIDDEN_COUNT = sum(one.encoding.size for one in HiddenFeature)


def hidden_vector(truth: HiddenState, grids: tuple[BeamGrid, BeamGrid]) -> Observation:
    """Return the `HiddenFeature`s of one slot or of many, along the last axis."""
    shape, has_served = truth.serving.shape, truth.serving[..., :1] >= 0
    columns = np.repeat([grid.columns for grid in grids], 2)  # no row is half as far off

    def offset(place: Floats) -> Floats:
        short_way = (place - truth.serving + columns / 2) % columns - columns / 2
        return np.where(has_served, short_way, 0.0)

    values = {
        HiddenFeature.HAS_SERVED: has_served,
        HiddenFeature.PATH_OFFSET: offset(truth.grid_position.reshape(shape)),
        HiddenFeature.PATH_RATE: truth.grid_rate_per_s,
        HiddenFeature.ORACLE_OFFSET: offset(truth.oracle.astype(float)),
        HiddenFeature.SERVING_SNR: truth.serving_snr_db,
        HiddenFeature.ORACLE_SNR: truth.oracle_snr_db,
        HiddenFeature.LOSS: truth.oracle_snr_db - truth.serving_snr_db,
        HiddenFeature.FADE: truth.fade_db,
    }
    out = np.empty((HIDDEN_COUNT, *shape[:-1]), np.float32)
    for feature, value in values.items():
        for index, column in enumerate(np.reshape(value, (*shape[:-1], -1)).T):
            feature.write(out, column, index)
    return np.ascontiguousarray(out.T).clip(-FEATURE_LIMIT, FEATURE_LIMIT)
