r"""The Fokker-Planck hierarchy for any drift, as equations that are each marched their stable way.

Let w solve the backward equation D w'' + f w' + iωw = 0 and stay bounded far below. Its ratio
g = w'/(iωw) is smooth where w itself oscillates or overflows, and obeys

.. math:: D g' = -1 - f g - i\omega D g^2 .

The transform of the interval density is exp(iωI), with I = τ − ∫g from reset to threshold. A source
Q in the hierarchy changes the rate by ∫Q u dv, where u = w'/[w(v_T) − e^{iωτ} w(v_R)] is the
*sensitivity*. The density that belongs to Q has the flux β − iωDgP, with

.. math:: \beta' = i\omega g\,(Q - \beta), \qquad D P' = (f + i\omega D g)P - \beta + Q .

Both g and β are marched upward, and P downward from zero at threshold.
"""

import cmath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyneuron.numerics.complex_math import exprel
from noisyneuron.numerics.elements import (
    INFLOW,
    POINTS,
    RIGHT,
    UPWIND,
    WEIGHTS,
    Reals,
    Values,
    march,
    running_integral,
    size,
    solve,
)
from noisyneuron.numerics.jit import inline, kernel

_NEWTON_STEPS = 30


class Mesh(NamedTuple):
    """A neuron on elements that end at its threshold. Element `reset` starts at the reset."""

    widths: Reals
    drift: Reals
    reset: int
    D: float
    tau_ref: float


@inline
def _frozen_ratio(drift: float, stiffness: complex) -> complex:
    """g for a constant drift."""
    root = cmath.sqrt(drift * drift - 4 * stiffness)
    return -2 / (drift + root) if drift > 0 else (root - drift) / (2 * stiffness)


@kernel
def backward_ratio(mesh: Mesh, omega: float) -> Values:
    """g, by Newton's method in each element. Where that fails the result is rough, and says so."""
    D, stiffness = mesh.D, 1j * omega * mesh.D
    g = np.empty(mesh.drift.shape, np.complex128)
    matrix = np.empty((POINTS, POINTS), np.complex128)
    vector = np.empty(POINTS, np.complex128)
    entering = _frozen_ratio(max(mesh.drift[0, 0], 1e-100), stiffness)
    for element in range(mesh.widths.size):
        h, f, y = mesh.widths[element], mesh.drift[element], g[element]
        settled = abs(omega) * h * h > D or min(f[0], f[-1]) * h > D
        for i in range(POINTS):
            y[i] = _frozen_ratio(f[i], stiffness) if settled and omega != 0 else entering
        for _ in range(_NEWTON_STEPS):
            for i in range(POINTS):
                for j in range(POINTS):
                    matrix[i, j] = D * UPWIND[i, j]
                matrix[i, i] += h * (f[i] + 2 * stiffness * y[i])
                vector[i] = D * INFLOW[i] * entering + h * (stiffness * y[i] * y[i] - 1)
            solve(matrix, vector)
            change = 0.0
            for i in range(POINTS):
                change = max(change, size(vector[i] - y[i]) / size(vector[i]))
                y[i] = vector[i]
            if omega == 0 or change < 1e-7:
                break
        entering = 0j
        for i in range(POINTS):
            entering += RIGHT[i] * y[i]
    return g


@kernel
def complex_interval(mesh: Mesh, g: Values) -> complex:
    """I, which at zero frequency is the mean interval."""
    interval = complex(mesh.tau_ref)
    for element in range(mesh.reset, mesh.widths.size):
        for i in range(POINTS):
            interval -= mesh.widths[element] * WEIGHTS[i] * g[element, i]
    return interval


@kernel
def sensitivity(mesh: Mesh, omega: float, g: Values) -> Values:
    """u at the points."""
    interval = complex_interval(mesh, g)
    u, _ = running_integral(mesh.widths, g, True)
    norm = -1 / (interval * exprel(1j * omega * interval))
    for element in range(mesh.widths.size):
        for i in range(POINTS):
            u[element, i] = g[element, i] * norm * cmath.exp(-1j * omega * u[element, i])
    return u


@kernel
def project(mesh: Mesh, u: Values, source: Values, other: Values) -> tuple[complex, float]:
    """∫Qu for the mean Q of two sources, and the size of the terms that were summed."""
    total, magnitude = 0j, 0.0
    for element in range(mesh.widths.size):
        for i in range(POINTS):
            weight = u[element, i] * (mesh.widths[element] * WEIGHTS[i] / 2)
            total += weight * (source[element, i] + other[element, i])
            magnitude += size(weight) * (size(source[element, i]) + size(other[element, i]))
    return total, magnitude


def first_order_density(mesh: Mesh, omega: float, stationary: Values) -> Values:
    """P1 at the points."""
    g = backward_ratio(mesh, omega)
    chi1, _ = project(mesh, sensitivity(mesh, omega, g), stationary, stationary)
    growth = 1j * omega * g
    beta = march(mesh.widths, 1.0, growth, growth * stationary, False)
    from_reset, _ = running_integral(mesh.widths[mesh.reset :], growth[mesh.reset :], False)
    beta[mesh.reset :] += chi1 * np.exp(1j * omega * mesh.tau_ref - from_reset)
    decay: Values = np.add(mesh.drift, mesh.D * growth)
    return march(mesh.widths, mesh.D, decay, beta - stationary, True)


@kernel
def responses(
    mesh: Mesh, omega: Reals, sources: Values, first: NDArray[np.intp], second: NDArray[np.intp]
) -> tuple[Values, Reals]:
    """`project` for each frequency and its two rows of `sources`. Repeats should be neighbours."""
    values, magnitudes = np.empty(omega.size, np.complex128), np.empty(omega.size)
    u = sources[0]
    for k in range(omega.size):
        if k == 0 or omega[k] != omega[k - 1]:
            u = sensitivity(mesh, omega[k], backward_ratio(mesh, omega[k]))
        values[k], magnitudes[k] = project(mesh, u, sources[first[k]], sources[second[k]])
    return values, magnitudes
