"""Elementary functions without branches or library calls.

A call into the C library stops LLVM from vectorising a loop; these do not. In single precision
their relative error is a few times 1e-7, far below what any simulation can resolve.
"""

import math
from typing import Any

import numpy as np

from noisyneuron.numerics.jit import inline

f32 = np.float32

_LN2 = f32(math.log(2))
_SQRT_HALF_BITS = int(f32(math.sqrt(0.5)).view(np.int32))
# Taylor coefficients, highest power first.
_TWICE_ATANH = tuple(f32(2 / k) for k in (9, 7, 5, 3, 1))
_SINE = tuple(f32((-1) ** k / math.factorial(2 * k + 1)) for k in range(4, -1, -1))
_COSINE = tuple(f32((-1) ** k / math.factorial(2 * k)) for k in range(4, -1, -1))
_EXPONENTIAL = tuple(f32(1 / math.factorial(k)) for k in range(6, -1, -1))
_DOUBLE_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(11, -1, -1))
# Adding this rounds to a whole number, which then stands in the lowest bits.
_ROUNDER = 1.5 * 2.0**52


@inline
def _polynomial(coefficients: tuple[Any, ...], x: Any) -> Any:
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = value * x + coefficient
    return value


@inline
def log(x: f32) -> f32:
    """ln x, for a positive normal number."""
    bits = f32(x).view(np.int32)
    exponent = np.int32(bits - _SQRT_HALF_BITS) >> 23
    mantissa = np.int32(bits - (exponent << 23)).view(f32)
    s = (mantissa - f32(1)) / (mantissa + f32(1))
    return f32(np.int32(exponent)) * _LN2 + s * _polynomial(_TWICE_ATANH, s * s)


@inline
def sine_cosine(angle: f32) -> tuple[f32, f32]:
    """The sine and cosine of an angle between −π/4 and π/4."""
    square = angle * angle
    return angle * _polynomial(_SINE, square), _polynomial(_COSINE, square)


@inline
def exp(x: f32) -> f32:
    """exp x, with x clamped between −80 and 80."""
    x = x if x < f32(80) else f32(80)
    x = x if x > f32(-80) else f32(-80)
    power = np.floor(x * (f32(1) / _LN2) + f32(0.5))
    scale = np.int32((np.int32(power) + 127) << 23).view(f32)
    return scale * _polynomial(_EXPONENTIAL, x - power * _LN2)


@inline
def double_exp(x: float) -> float:
    """exp x to 1e-13, for x from −700 to 700."""
    shifted = x * (1 / math.log(2)) + _ROUNDER
    scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return scale * _polynomial(_DOUBLE_EXPONENTIAL, x - (shifted - _ROUNDER) * math.log(2))
