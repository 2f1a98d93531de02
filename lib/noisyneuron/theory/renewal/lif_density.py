"""The first-passage density of the LIF, by inverting its Laplace transform.

The path of integration is a parabola around the poles, with its focus at the first and its apex
near the saddle point. Little cancels along it, so the density keeps its relative accuracy far
into both tails. Positions are x = (μ − v)/√D, and the refractory time is left out.
"""

import cmath
import math

import numpy as np
import scipy

from noisyneuron.models.checks import Complexes, Floats
from noisyneuron.numerics.jit import kernel
from noisyneuron.numerics.parabolic_cylinder import log_function


@kernel
def log_functions(x: float, s: Complexes) -> Complexes:
    """ln F of the order −s."""
    values = np.empty(s.size, np.complex128)
    for i in range(s.size):
        values[i] = log_function(x, -s[i])
    return values


def slowest_decay(threshold: float) -> float:
    """The first pole is at minus this: the smallest order at which F vanishes at threshold."""

    def sign(log_order: float) -> float:
        return math.cos(log_function(threshold, complex(math.exp(log_order))).imag)

    # No zero lies below the bottom of the potential, and none within this step of another.
    half = max(threshold, 0) / 2
    low, step = max(half**2 - 0.5, 1e-300), 0.4 * max(half, 1) ** (2 / 3)
    while sign(math.log(low + step)) > 0:
        low += step
    ends = math.log(low), math.log(low + step)
    return math.exp(scipy.optimize.bisect(sign, *ends, xtol=1e-16, rtol=1e-15, maxiter=200))


@kernel
def _log_transform(threshold: float, reset: float, s: complex) -> complex:
    return log_function(reset, -s) - log_function(threshold, -s)


@kernel
def _mismatch(threshold: float, reset: float, decay: float, t: float, log_apex: float) -> float:
    """The logarithm of the tilted mean over t, which is zero at the saddle."""
    distance = math.exp(2 * log_apex)
    step = min(1e-4 * distance, 1e-2 / t)
    turn = _log_transform(threshold, reset, complex(distance - decay, step)).imag
    turn = (turn + math.pi) % (2 * math.pi) - math.pi
    return math.log(max(-turn / (step * t), 1e-30))


@kernel
def _saddle(threshold: float, reset: float, decay: float, t: float) -> tuple[float, float]:
    """a and the width of the integrand in y, on the path s = (a + iy)² − decay."""
    low = -0.5 * math.log(t)
    at_low = _mismatch(threshold, reset, decay, t, low)
    if at_low <= 0:
        return math.exp(low), math.exp(low) / 2
    high, at_high = low, at_low
    while at_high > 0:
        low, at_low, high = high, at_high, high + 1
        at_high = _mismatch(threshold, reset, decay, t, high)
    while True:
        width = math.sqrt((high - low) / (2 * t * (at_low - at_high)))
        if (high - low) * math.exp(high) < width:
            return math.exp((low + high) / 2), width
        middle = (low + high) / 2
        value = _mismatch(threshold, reset, decay, t, middle)
        if value > 0:
            low, at_low = middle, value
        else:
            high, at_high = middle, value


@kernel
def log_density(threshold: float, reset: float, decay: float, times: Floats) -> Floats:
    """Rows of ln P, its derivative, and the factor by which the terms of the sum cancelled."""
    result = np.empty((3, times.size))
    for i in range(times.size):
        t = times[i]
        apex, width = _saddle(threshold, reset, decay, t)
        step = min(0.55 * min(width, 1 / math.sqrt(2 * t)), apex / 6)
        at_apex = _log_transform(threshold, reset, complex(apex**2 - decay)).real
        total, moment, size = apex / 2, apex**3 / 2, apex / 2
        for k in range(1, 100_000):
            root = complex(apex, k * step)
            exponent = _log_transform(threshold, reset, root * root - decay) - at_apex
            term = root * cmath.exp(exponent + 1j * k * step * (root + apex) * t)
            total, moment = total + term.real, moment + (term * root * root).real
            size += abs(term)
            if abs(term) < 1e-16 * size:
                break
        result[0, i] = math.log(abs(total) * 2 * step / math.pi) + at_apex + (apex**2 - decay) * t
        result[1, i], result[2, i] = moment / total - decay, size / abs(total)
    return result
