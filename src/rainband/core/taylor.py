"""The logarithm, cosine and exponential by Taylor series, to the precision of float32.

A compiled loop calls those of `math` for one number at a time. These have no calls or branches, so
it works on many numbers at once.
"""

import math

import numpy as np
from numpy import float32, int32

from rainband.core.compiling import inlined

_LOG_2 = math.log(2)
# How a float32 is stored: the bits of its fraction, and what is added to its exponent.
_FRACTION_BITS, _BIAS = 23, 127
_ROOT_OF_A_HALF = int(float32(math.sqrt(0.5)).view(int32))

# Coefficients, from the highest power down.
_ARTANH = tuple(1 / n for n in range(9, 0, -2))
_SINE = tuple((-1) ** (n // 2) * math.tau**n / math.factorial(n) for n in range(11, 0, -2))
_POWER_OF_2 = tuple(_LOG_2**n / math.factorial(n) for n in range(7, -1, -1))


@inlined
def log(x: float) -> float32:
    """Give the logarithm of a number from 1e-37 to 1, by log m = 2 artanh((m - 1)/(m + 1))."""
    bits = float32(x).view(int32)
    exponent = int32(bits - _ROOT_OF_A_HALF) >> _FRACTION_BITS
    m = int32(bits - (exponent << _FRACTION_BITS)).view(float32)
    ratio = (m - float32(1)) / (m + float32(1))
    artanh = ratio * _polynomial(_ARTANH, ratio * ratio)
    # Close to 1, the logarithm is as small as the error of rounding x.
    return float32(int32(exponent)) * float32(_LOG_2) + artanh + artanh + float32(x - float32(x))


@inlined
def cos_of_turns(turns: float32) -> float32:
    """Give the cosine of an angle from 0 to 1 full turn."""
    x = abs(turns - float32(0.5)) - float32(0.25)
    return x * _polynomial(_SINE, x * x)


@inlined
def power_of_2(x: float32) -> float32:
    """Give 2 to a power from -126 to 127."""
    whole = np.rint(x)
    scale = int32((int32(whole) + _BIAS) << _FRACTION_BITS).view(float32)
    return scale * _polynomial(_POWER_OF_2, x - whole)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float32) -> float32:
    value = float32(coefficients[0])
    for coefficient in coefficients[1:]:
        value = value * x + float32(coefficient)
    return value
