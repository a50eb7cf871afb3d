"""From an SNR to a rate in bit/s/Hz: by Shannon's formula, or by the link's table."""

import math

from thzgym.sim.compiler import inlined
from thzgym.sim.records import Record

_BITS_PER_LOG = 1 / math.log(2)
_BITS_PER_DB = math.log2(10) / 10


@inlined
def rate_at(link: Record, snr: float, snr_db: float) -> float:
    """The rate at an SNR, which is given in both forms."""
    if link.rate_steps:
        rate = 0.0
        for step in range(link.rate_steps):
            rate = link.step_rate[step] if snr >= link.step_snr[step] else rate
        return rate
    if snr < 128:
        return math.log(1 + snr) * _BITS_PER_LOG
    x = 1 / snr  # at a working link's SNR a series, good to 1e-13, saves the logarithm
    series = x * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5)))))
    return snr_db * _BITS_PER_DB + series * _BITS_PER_LOG


@inlined
def snr_to_exceed(link: Record, rate: float) -> float:
    """No SNR under this gives more than that rate."""
    if not link.rate_steps:
        return float(2.0**rate - 1)
    for step in range(link.rate_steps):
        if link.step_rate[step] > rate:
            return float(link.step_snr[step])
    return math.inf
