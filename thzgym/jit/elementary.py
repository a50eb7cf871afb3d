"""Sine, cosine, exponential and logarithm are computed here by their series, for lanes or floats.

The system's own take one number at a time, and their last digit varies with the processor.
"""

import math

from thzgym.jit.compiler import inlined
from thzgym.jit.lanes import Lanes, binary_exponent, floor, maximum, power_of_two, where

# Highest power first. Each is cut, at an even length, where the next term is under 1e-16.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(9, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_ARTANH = tuple(1 / (2 * k + 1) for k in range(9, -1, -1))
_LOG_2, _ROOT_2 = math.log(2), math.sqrt(2)
_LEAST_EXPONENT = -700.0  # e to this is still a normal float


@inlined
def _series(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Evaluate a polynomial with an even number of terms, odd and even powers side by side."""
    square, odd, even = x * x, coefficients[0], coefficients[1]
    for pair in range(1, len(coefficients) // 2):
        odd, even = (
            odd * square + coefficients[2 * pair],
            even * square + coefficients[2 * pair + 1],
        )
    return odd * x + even


@inlined
def sin_cos(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """Return the sine and the cosine, with an error as small as the angle's last digit."""
    quarters = floor(angle_rad * (2 / math.pi) + 0.5)
    rest = angle_rad - quarters * (math.pi / 2)
    sin, cos = rest * _series(_SINE, rest * rest), _series(_COSINE, rest * rest)
    quadrant = quarters - 4 * floor(quarters * 0.25)
    swapped = (quadrant == 1) | (quadrant == 3)
    sin, cos = where(swapped, cos, sin), where(swapped, -sin, cos)
    return where(quadrant >= 2, -sin, sin), where(quadrant >= 2, -cos, cos)


@inlined
def exp(x: Lanes) -> Lanes:
    """Return e to the x, for x up to 700. Far below 0 it gives 0."""
    twos = floor(maximum(x, _LEAST_EXPONENT) * (1 / _LOG_2) + 0.5)
    value = _series(_EXPONENTIAL, maximum(x, _LEAST_EXPONENT) - twos * _LOG_2) * power_of_two(twos)
    return where(x < _LEAST_EXPONENT, 0.0, value)


@inlined
def log(x: Lanes) -> Lanes:
    """Return the natural logarithm, for x from 1e-300 to 1e300."""
    twos = binary_exponent(x * _ROOT_2)
    near_one = x * power_of_two(-twos)
    ratio = (near_one - 1) / (near_one + 1)
    return twos * _LOG_2 + 2 * ratio * _series(_ARTANH, ratio * ratio)
