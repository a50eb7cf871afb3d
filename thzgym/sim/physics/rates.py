"""An SNR gives a rate in bit/s/Hz, by Shannon's formula or by the link's table."""

import math

from thzgym.jit import Record, inlined
from thzgym.jit.elementary import log
from thzgym.jit.lanes import Lanes, any_lane, maximum, where

_BITS_PER_LOG = 1 / math.log(2)
_BITS_PER_DB = math.log2(10) / 10
_WORKING_SNR = 128.0


@inlined
def rate_at(link: Record, snr: Lanes, snr_db: Lanes) -> Lanes:
    """Return the rate at an SNR, which is given in both forms."""
    rate = 0.0
    for step in range(link.rate_steps):
        rate = where(snr >= link.step_snr[step], link.step_rate[step], rate)
    if link.rate_steps:
        return rate
    x = 1 / maximum(snr, _WORKING_SNR)  # from there up a series, good to 1e-13, saves a logarithm
    series = x * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5)))))
    rate = snr_db * _BITS_PER_DB + series * _BITS_PER_LOG
    if any_lane(snr < _WORKING_SNR):
        return where(snr < _WORKING_SNR, log(1 + snr) * _BITS_PER_LOG, rate)
    return rate


@inlined
def snr_to_exceed(link: Record, rate: float) -> float:
    """Return the least SNR that gives more than this rate."""
    if not link.rate_steps:
        return float(2.0**rate - 1)
    for step in range(link.rate_steps):
        if link.step_rate[step] > rate:
            return float(link.step_snr[step])
    return math.inf
