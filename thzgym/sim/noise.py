"""Noise as a function of (key, slot), so that every agent meets the same noise.

A SplitMix64 hash of the counter feeds a ziggurat (Marsaglia and Tsang, 2000), which needs no
logarithm or sine for 97% of its draws.
"""

import math

import numpy as np

from thzgym.arrays import Floats
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.records import Record

READING_FLOOR_DB = -60.0
READING_CEILING_DB = 300.0
_DRAWS_PER_SLOT = 16
_DB_PER_LOG = 10 / math.log(10)

_LAYERS = 128
_TAIL_START = 3.442619855899
_LAYER_AREA = 9.91256303526217e-3
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _layer_widths() -> Floats:
    widths = [_LAYER_AREA / math.exp(-(_TAIL_START**2) / 2), _TAIL_START]
    while len(widths) < _LAYERS:
        height = _LAYER_AREA / widths[-1] + math.exp(-(widths[-1] ** 2) / 2)
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()


@inlined
def _hash(bits: np.uint64) -> np.uint64:
    """One round of SplitMix64, with its published constants."""
    bits = bits + _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _uniform(bits: np.uint64) -> float:
    """In (0, 1), from the high bits; the low ones choose the layer."""
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled
def _normal(key: np.uint64, counter: int) -> float:
    bits = key + np.uint64(counter) * _GOLDEN
    while True:
        bits = _hash(bits)
        layer = np.int64(bits % np.uint64(_LAYERS))
        value = float((2 * _uniform(bits) - 1) * _WIDTHS[layer])
        if abs(value) < _WIDTHS[layer + 1]:
            return value
        while layer == 0:
            bits = _hash(bits)
            excess = -math.log(_uniform(bits)) / _TAIL_START
            bits = _hash(bits)
            if -2 * math.log(_uniform(bits)) > excess * excess:
                return math.copysign(_TAIL_START + excess, value)
        bits = _hash(bits)
        low = math.exp(-0.5 * _WIDTHS[layer] * _WIDTHS[layer])
        high = math.exp(-0.5 * _WIDTHS[layer + 1] * _WIDTHS[layer + 1])
        if low + _uniform(bits) * (high - low) < math.exp(-0.5 * value * value):
            return value


@inlined
def to_db(power: float) -> float:
    """Decibels, with a floor far under any reading so that zero stays finite."""
    return _DB_PER_LOG * math.log(max(power, 1e-30))


@inlined
def reading_db(link: Record, slot: int, receiver: int, snr: float) -> float:
    """|√(n·SNR) + CN(0, 1)|² / n in dB, plus jitter, on one of a slot's four receivers."""
    counter = slot * _DRAWS_PER_SLOT + 3 * receiver
    in_phase = math.sqrt(snr) + link.noise_deviation * _normal(link.noise_key, counter)
    quadrature = link.noise_deviation * _normal(link.noise_key, counter + 1)
    level_db = to_db(in_phase * in_phase + quadrature * quadrature)
    if link.jitter_db > 0:
        level_db += link.jitter_db * _normal(link.noise_key, counter + 2)
    return min(max(level_db, READING_FLOOR_DB), READING_CEILING_DB)
