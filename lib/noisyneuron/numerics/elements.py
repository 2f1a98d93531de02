"""First-order differential equations on a mesh of polynomial elements.

A function is held by its values at the Gauss points of each element, as (elements, POINTS). The
upwind discontinuous Galerkin method marches through them. It has the accuracy and the damping of a
Radau method, so stiffness does no harm, and it uses the same points in both directions.
"""

from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from noisyneuron.numerics.jit import inline, kernel

Reals = NDArray[np.floating[Any]]
Values = NDArray[np.complexfloating[Any, Any]]

POINTS = 8
_ROOTS, _FULL_WEIGHTS = legendre.leggauss(POINTS)
#: Points and weights on the interval from 0 to 1.
NODES, WEIGHTS = (_ROOTS + 1) / 2, _FULL_WEIGHTS / 2
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_ROOTS, POINTS - 1))
_LEFT, RIGHT = legendre.legval([-1, 1], _TO_LEGENDRE).T.copy()
#: With y0 flowing in, the derivative times the width is ``UPWIND @ y - INFLOW * y0``.
INFLOW = _LEFT / WEIGHTS
UPWIND = np.ascontiguousarray(
    2 * legendre.legval(_ROOTS, legendre.legder(_TO_LEGENDRE)).T + np.outer(INFLOW, _LEFT)
)
#: ``PARTIAL @ y`` integrates from the left end of a unit element to each point.
PARTIAL = np.ascontiguousarray(
    legendre.legval(_ROOTS, legendre.legint(_TO_LEGENDRE, lbnd=-1)).T / 2
)


def points(edges: Reals) -> Reals:
    """The Gauss points of the elements between `edges`."""
    return edges[:-1, None] + np.diff(edges)[:, None] * NODES


def halved(edges: Reals, which: NDArray[np.bool_] | slice = slice(None)) -> Reals:
    """The edges after cutting these elements in two."""
    return np.union1d(edges, (edges[:-1] + edges[1:])[which] / 2)


def roughness(values: np.ndarray) -> Reals:
    """The size of the last two Legendre coefficients in each element: its likely error."""
    return np.abs(values @ _TO_LEGENDRE[-2:].T).sum(axis=-1)


def interpolate(edges: Reals, values: Reals, x: Reals) -> Reals:
    """The function at places between the first and the last edge."""
    element = np.clip(np.searchsorted(edges, x) - 1, 0, edges.size - 2)
    local = 2 * (x - edges[element]) / np.diff(edges)[element] - 1
    return legendre.legval(local, (_TO_LEGENDRE @ values.T)[:, element], tensor=False)


@inline
def size(z: complex) -> float:
    """A cheap norm."""
    return abs(z.real) + abs(z.imag)


@kernel
def solve(matrix: Values, vector: Values) -> None:
    """Replace `vector` by the solution of one element's system. LAPACK's overhead would rule."""
    for k in range(POINTS):
        best = k
        for i in range(k + 1, POINTS):
            if size(matrix[i, k]) > 4 * size(matrix[best, k]):
                best = i
        if best != k:
            vector[k], vector[best] = vector[best], vector[k]
            for j in range(k, POINTS):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        pivot = matrix[k, k]
        matrix[k, k] = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
        for i in range(k + 1, POINTS):
            factor = matrix[i, k] * matrix[k, k]
            vector[i] -= factor * vector[k]
            for j in range(k + 1, POINTS):
                matrix[i, j] -= factor * matrix[k, j]
    for k in range(POINTS - 1, -1, -1):
        for j in range(k + 1, POINTS):
            vector[k] -= matrix[k, j] * vector[j]
        vector[k] *= matrix[k, k]


@kernel
def march(widths: Reals, inertia: float, decay: Values, source: Values, downward: bool) -> Values:
    """Solve inertia·y' + decay·y = source from y = 0, the derivative being along the march."""
    y = np.empty(source.shape, np.complex128)
    matrix = np.empty((POINTS, POINTS), np.complex128)
    vector = np.empty(POINTS, np.complex128)
    entering = 0j
    for count in range(widths.size):
        element = widths.size - 1 - count if downward else count
        for i in range(POINTS):
            point = POINTS - 1 - i if downward else i
            for j in range(POINTS):
                matrix[i, j] = inertia * UPWIND[i, j]
            matrix[i, i] += widths[element] * decay[element, point]
            vector[i] = widths[element] * source[element, point] + inertia * INFLOW[i] * entering
        solve(matrix, vector)
        entering = 0j
        for i in range(POINTS):
            y[element, POINTS - 1 - i if downward else i] = vector[i]
            entering += RIGHT[i] * vector[i]
    return y


@kernel
def running_integral(widths: Reals, values: Values, downward: bool) -> tuple[Values, complex]:
    """The integral from the first edge, or from the last, to each point; and over everything."""
    result = np.empty(values.shape, np.complex128)
    total = 0j
    for count in range(widths.size):
        element = widths.size - 1 - count if downward else count
        whole = 0j
        for i in range(POINTS):
            whole += WEIGHTS[i] * values[element, i]
        for i in range(POINTS):
            part = 0j
            for j in range(POINTS):
                part += PARTIAL[i, j] * values[element, j]
            result[element, i] = total + widths[element] * (whole - part if downward else part)
        total += widths[element] * whole
    return result, total
