"""Sums over segments of the products that estimate χ₁ and χ₂, and the estimates from those sums.

A segment has the Fourier coefficients x of the spike train and s of the stimulus, at the harmonics
0 to 2K of its length. Then χ₁ follows from ⟨x_k s_k*⟩ and χ₂ from ⟨x_{j+k} s_j* s_k*⟩. Symmetry
leaves of the plane only the triangle |k| ≤ j, which is stored row after row.
"""

import numpy as np
from numpy.typing import NDArray

from noisyneuron.measure.estimate import Estimate, mean_from_sums
from noisyneuron.models.checks import Complexes, Floats
from noisyneuron.numerics.jit import kernel

#: The most positive frequencies on an axis of χ₂.
MAX_FREQUENCIES = 1500

Sums = dict[str, np.ndarray]
Singles = NDArray[np.float32]


def linear_sums(x: Complexes, s: Complexes) -> Sums:
    """What `linear_estimate` needs, from (segments, harmonics) coefficients."""
    mixed, real = _linear_sums(np.ascontiguousarray(x), np.ascontiguousarray(s, complex))
    names = ("cross", "cross_power", "power", "cross_squared", "power_squared")
    return dict(zip(names, (*mixed, *real), strict=True))


@kernel
def _linear_sums(x: Complexes, s: Complexes) -> tuple[Complexes, Floats]:
    mixed, real = np.zeros((2, x.shape[1]), np.complex128), np.zeros((3, x.shape[1]))
    for n in range(x.shape[0]):
        for k in range(x.shape[1]):
            cross, power = x[n, k] * s[n, k].conjugate(), s[n, k].real ** 2 + s[n, k].imag ** 2
            mixed[0, k] += cross
            mixed[1, k] += cross * power
            real[0, k] += power
            real[1, k] += cross.real**2 + cross.imag**2
            real[2, k] += power * power
    return mixed, real


def linear_estimate(sums: Sums, segments: int, count: int) -> Estimate:
    """The regression of x on s at the signed harmonics up to `count`, with zero left out."""
    part = {name: sums[name][1 : count + 1] for name in sums if name.startswith(("cross", "power"))}
    slope = part["cross"] / part["power"]
    scatter = (
        part["cross_squared"]
        - 2 * (slope.conj() * part["cross_power"]).real
        + np.abs(slope) ** 2 * part["power_squared"]
    )
    # A fit to exponentially distributed powers hides two segments' worth of the scatter.
    error = np.sqrt(np.maximum(scatter, 0) * segments / max(segments - 2, 1)) / part["power"]
    return Estimate(np.append(slope[::-1].conj(), slope), np.append(error[::-1], error), segments)


def nonlinear_part(x: Complexes, s: Complexes, sums: Sums, typical_power: Floats) -> Complexes:
    """x less its linear prediction, which adds nothing to χ₂ but most of its noise.

    Each segment is predicted from the `linear_sums` of the *other* segments, so no bias arises.
    """
    rest, s = np.array(x, order="C"), np.ascontiguousarray(s, complex)
    _subtract_prediction(rest, s, sums["cross"], sums["power"] + typical_power)
    return rest


@kernel
def _subtract_prediction(x: Complexes, s: Complexes, cross: Complexes, power: Floats) -> None:
    for n in range(x.shape[0]):
        for k in range(x.shape[1]):
            weight = 1 / (power[k] - (s[n, k].real ** 2 + s[n, k].imag ** 2))
            x[n, k] -= (cross[k] - x[n, k] * s[n, k].conjugate()) * s[n, k] * weight


def quadratic_sums(x: Complexes, s: Complexes, count: int) -> Sums:
    """The sums for χ₂. Here s has unit power, and x at zero frequency has mean zero."""
    signed = np.hstack([s[:, count:0:-1], s[:, : count + 1].conj()])
    parts = [np.ascontiguousarray(part(a), np.float32) for a in (x, signed) for part in _PARTS]
    total, squares = _triple_products(*parts)
    return {"triple": total, "triple_squared": squares}


_PARTS = (np.real, np.imag)


@kernel
def _triple_products(
    x_real: Singles, x_imag: Singles, s_real: Singles, s_imag: Singles
) -> tuple[Complexes, Floats]:
    segments, count = s_real.shape[0], s_real.shape[1] // 2
    total, squares = np.zeros(count * (count + 2), np.complex128), np.zeros(count * (count + 2))
    real = np.empty(2 * count + 1, np.float32)
    imag = np.empty(2 * count + 1, np.float32)
    square = np.empty(2 * count + 1, np.float32)
    # Single precision is enough for a few segments at a time, and twice as fast.
    for first in range(0, segments, 64):
        for j in range(1, count + 1):
            real[:], imag[:], square[:] = 0, 0, 0
            at_zero = at_zero_squared = 0.0
            for n in range(first, min(first + 64, segments)):
                a, b = s_real[n, count + j], s_imag[n, count + j]
                xr, xi = x_real[n], x_imag[n]
                sr, si = s_real[n, count - j :], s_imag[n, count - j :]
                for m in range(2 * j + 1):
                    p, q = xr[m] * sr[m] - xi[m] * si[m], xr[m] * si[m] + xi[m] * sr[m]
                    u, v = p * a - q * b, p * b + q * a
                    real[m] += u
                    imag[m] += v
                    square[m] += u * u + v * v
                # For k = −j the product of the stimuli has a mean, which only adds noise.
                centred = xr[0] * (a * a + b * b - 1)
                at_zero += centred
                at_zero_squared += centred * centred
            real[0], imag[0], square[0] = at_zero, 0, at_zero_squared
            for m in range(2 * j + 1):
                total[j * j - 1 + m] += complex(real[m], imag[m])
                squares[j * j - 1 + m] += square[m]
    return total, squares


def quadratic_estimate(sums: Sums, segments: int, scale: Floats) -> Estimate:
    """The mean triple product on the whole signed plane, times `scale` for each frequency."""
    harmonics = signed_harmonics(scale.size)
    one, other = harmonics[:, None], harmonics
    sign = np.where(one + other < 0, -1, 1)
    j, k = np.maximum(sign * one, sign * other), np.minimum(sign * one, sign * other)
    mean = mean_from_sums(sums["triple"], sums["triple_squared"], segments)[j * j - 1 + j + k]
    factor = scale[np.abs(one) - 1] * scale[np.abs(other) - 1]
    value = mean.value.real + 1j * sign * mean.value.imag
    return Estimate(value * factor, mean.error * factor, segments)


def signed_harmonics(count: int) -> NDArray[np.intp]:
    """−count to count, without zero."""
    return np.append(np.arange(-count, 0), np.arange(1, count + 1))
