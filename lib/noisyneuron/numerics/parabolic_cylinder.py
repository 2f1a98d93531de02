r"""Ratios of parabolic cylinder functions of complex order, in double precision.

Everything is said of :math:`F_\nu(x) = e^{x^2/4} D_\nu(x)` and :math:`G = F_{\nu-1}`, which obey

.. math:: F_\nu' = \nu G, \qquad G' = xG - F_\nu, \qquad G'' = xG' - (\nu-1)G.

Far to the right an asymptotic series gives the ratio :math:`g = G/F_\nu` and its integral. From
there Taylor steps carry :math:`G` to the left, the direction in which it is the dominant solution
and errors do not grow. `span` forms only ratios, which need no normalisation.
"""

import cmath
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from noisyneuron.numerics.complex_math import exprel, log1p, logrel
from noisyneuron.numerics.jit import inline, kernel

_TERMS = 18
# With |x² − 4ν| at least this large, the last of the terms is below the rounding error.
_SERIES_RADIUS = 110.0


def _series_tables() -> tuple[np.ndarray, np.ndarray]:
    """Coefficients of the polynomials P_n(t) in the series of g, and Q_n(t) in its integral.

    Putting g = g0 (1 + Σ P_n/s²ⁿ) into g' = xg − 1 − νg² gives P_1 = −1 and
    P_{n+1} = −(1 + 2n + 4nt) P_n − 2t(1 + t) P_n' + t Σ P_k P_{n+1−k}. Term by term,
    Q_n = t⁻ⁿ ∫ y^{n−1} (1 + y)^{n−2} P_n dy. Python's integers keep both exact.
    """
    polynomials = {1: np.array([-1], dtype=object)}
    for n in range(1, _TERMS):
        last, powers = polynomials[n], np.arange(n, dtype=object)
        following = np.zeros(n + 1, dtype=object)
        following[:-1] -= (1 + 2 * n + 2 * powers) * last
        following[1:] -= (4 * n + 2 * powers) * last
        for k in range(1, n + 1):
            following[1:] += np.convolve(polynomials[k], polynomials[n + 1 - k])
        polynomials[n + 1] = following
    ratio, integral = np.zeros((2, _TERMS + 1, 2 * _TERMS))
    for n, polynomial in polynomials.items():
        ratio[n, :n] = polynomial
        if n >= 2:
            binomial = np.array([math.comb(n - 2, k) for k in range(n - 1)], dtype=object)
            for power, coefficient in enumerate(np.convolve(binomial, polynomial)):
                integral[n, power] = Fraction(coefficient, n + power)
    return ratio, integral


_P, _Q = _series_tables()
_RECIPROCALS = 1 / np.arange(1, 202)


class Span(NamedTuple):
    """F and G at both ends of an interval. All but the last two share one unknown factor."""

    F_upper: complex
    G_lower: complex
    G_upper: complex
    slope_lower: complex  # G'
    slope_upper: complex
    integral: complex  # of G over the interval
    rise: complex  # of G from the point where F = exp(−log_scale) to the upper end
    log_scale: float
    log_ratio: complex  # ln(F_upper/F_lower), up to a multiple of 2πi


@kernel
def _asymptotic(x: float, nu: complex) -> tuple[complex, complex, complex]:
    """g, G'/F and an antiderivative of g."""
    s = cmath.sqrt(x * x - 4 * nu)
    g0 = 2 / (x + s)
    u = g0 / s
    t = nu * u
    inverse_square = 1 / (s * s)
    correction = -inverse_square
    antiderivative = -cmath.log(g0) + nu * g0 * g0 / 2 + u / 2 * logrel(t)
    power_of_s, power_of_u = inverse_square, u
    for n in range(2, _TERMS + 1):
        power_of_s *= inverse_square
        power_of_u *= u
        p = q = 0j
        for k in range(n - 1, -1, -1):
            p = p * t + _P[n, k]
        for k in range(2 * n - 3, -1, -1):
            q = q * t + _Q[n, k]
        correction += p * power_of_s
        antiderivative -= q * power_of_u / 2
        if max(abs(_P[n, 0]), _size(p)) * _size(power_of_s) < 1e-18 * _size(inverse_square):
            break
    return g0 * (1 + correction), nu * g0 * g0 + x * g0 * correction, antiderivative


@kernel
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@inline
def _scaled(z: complex, factor: float) -> complex:
    """z times a real number, for which numba would make a full complex product."""
    return complex(z.real * factor, z.imag * factor)


@kernel
def _descend(
    x: float, stop: float, nu: complex, value: complex, slope: complex
) -> tuple[complex, complex, complex, float]:
    """Carry G and G' down to `stop`. Returns them and ∫G, divided by exp(the last result)."""
    integral, log_scale = 0j, 0.0
    root = math.sqrt(abs(nu) + 2)
    while x > stop:
        target = max(x - 3 / (abs(x) + root), stop)
        h = target - x
        older, newer = value, slope * h
        value, derivative, mean = older + newer, newer, older + _scaled(newer, 0.5)
        for k in range(_RECIPROCALS.size - 2):
            by_newer = x * h * _RECIPROCALS[k + 1]
            by_older = _scaled(k + 1 - nu, h * h * _RECIPROCALS[k] * _RECIPROCALS[k + 1])
            term = _scaled(newer, by_newer) + older * by_older
            value += term
            derivative += _scaled(term, k + 2)
            mean += _scaled(term, _RECIPROCALS[k + 2])
            older, newer = newer, term
            if _size(older) + _size(newer) < 1e-18 * _size(derivative):
                break
        slope = derivative * (1 / h)
        integral -= mean * h
        x = target
        if _size(value) > 2.0**100:
            value, slope, integral = value * 2.0**-100, slope * 2.0**-100, integral * 2.0**-100
            log_scale += 100 * math.log(2)
        elif _size(value) + _size(slope) < 2.0**-100:
            value, slope, integral = value * 2.0**100, slope * 2.0**100, integral * 2.0**100
            log_scale -= 100 * math.log(2)
    return value, slope, integral, log_scale


@kernel
def series_start(nu: complex) -> float:
    """The smallest x at which the asymptotic series holds, for an imaginary order."""
    return max(_SERIES_RADIUS**2 - 16 * nu.imag**2, 0.0) ** 0.25


@kernel
def span(lower: float, upper: float, nu: complex) -> Span:
    """Evaluate F and G on the interval from `lower` to `upper`, for an imaginary order `nu`.

    The cost grows as the square of a negative `lower`.
    """
    start = max(series_start(nu), lower)
    value, slope, antiderivative = _asymptotic(start, nu)
    if upper > start:
        g, scaled_slope, upper_antiderivative = _asymptotic(upper, nu)
        length = upper_antiderivative - antiderivative
        F_upper = cmath.exp(nu * length)
        G_upper, slope_upper = g * F_upper, scaled_slope * F_upper
        rise = above = length * exprel(nu * length)
        log_ratio, F_start, log_scale = nu * length, 1 + 0j, 0.0
    else:
        value, slope, fall, log_scale = _descend(start, upper, nu, value, slope)
        G_upper, slope_upper, rise, above = value, slope, -fall, 0j
        F_upper = F_start = math.exp(-log_scale) + nu * rise
        log_ratio, start = 0j, upper

    value, slope, below, growth = _descend(start, lower, nu, value, slope)
    shrink = math.exp(-growth)
    F_lower = F_start * shrink - nu * below
    if _size(nu * below) < 0.5 * _size(F_lower):
        log_ratio += log1p(nu * below / F_lower)
    elif nu != 0:
        log_ratio += cmath.log(F_start / F_lower) - growth
    return Span(
        F_upper * shrink,
        value,
        G_upper * shrink,
        slope,
        slope_upper * shrink,
        above * shrink + below,
        rise * shrink,
        log_scale + growth,
        log_ratio,
    )


@kernel
def log_function(x: float, nu: complex) -> complex:
    """ln F at x for any complex order, up to a multiple of 2πi. F is entire in the order."""
    # Near the turning point x² = 4ν the series is one in √ν/s³.
    radius = max(_SERIES_RADIUS, (700 * math.sqrt(abs(nu))) ** (2 / 3))
    start = -math.sqrt(abs(nu))
    if 4 * max(abs(nu.imag), -nu.real) < radius:
        start = math.sqrt(max(4 * nu.real + math.sqrt(radius**2 - 16 * nu.imag**2), 0.0))
    value, slope, antiderivative = _asymptotic(max(start, x), nu)
    if x >= start:
        return nu * antiderivative
    value, slope, fall, log_scale = _descend(start, x, nu, value, slope)
    F = x * value - slope if abs(nu) > 0.5 else math.exp(-log_scale) - nu * fall
    return nu * antiderivative + log_scale + cmath.log(F if F != 0 else 1e-300 + 0j)
