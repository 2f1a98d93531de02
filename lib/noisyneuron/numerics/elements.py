"""First-order differential equations on a mesh of polynomial elements.

A function is held by its values at the Gauss points of each element, as (elements, POINTS). The
upwind discontinuous Galerkin method marches through them. It has the accuracy and the damping of a
Radau method, so stiffness does no harm, and it uses the same points in both directions.
"""

import cmath
from collections.abc import Callable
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
# For each end of a unit element, the matrix that takes values to all their derivatives there.
_END_DERIVATIVES = np.array(
    [legendre.legval([-1, 1], legendre.legder(_TO_LEGENDRE, k, scl=2)) for k in range(POINTS)]
).T.copy()


def points(edges: Reals) -> Reals:
    """The Gauss points of the elements between `edges`."""
    return edges[:-1, None] + np.diff(edges)[:, None] * NODES


def halved(edges: Reals, which: NDArray[np.bool_] | slice = slice(None)) -> Reals:
    """The edges after cutting these elements in two."""
    return np.union1d(edges, (edges[:-1] + edges[1:])[which] / 2)


def roughness(values: np.ndarray) -> Reals:
    """The size of the last two Legendre coefficients in each element: its likely error."""
    return np.abs(values @ _TO_LEGENDRE[-2:].T).sum(axis=-1)


def end_values(values: Reals) -> Reals:
    """Each element's polynomial at its two ends."""
    return values @ np.array([_LEFT, RIGHT]).T


def interpolate(edges: Reals, values: np.ndarray, x: Reals) -> np.ndarray:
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


def resolve(
    function: Callable[[Reals, Reals], np.ndarray],
    edges: Reals,
    is_fine: Callable[[Reals, np.ndarray], NDArray[np.bool_]],
    what: str,
    limit: int = 200_000,
) -> tuple[Reals, np.ndarray]:
    """Halve elements until ``is_fine(widths, values)``. Returns the edges and the values.

    ``function(left_edges, widths)`` gives one row of values for each element.
    """
    left, width = edges[:-1], np.diff(edges)
    lefts: list[Reals] = []
    rows = []
    while left.size:
        if left.size + sum(map(len, lefts)) > limit:
            raise ValueError(f"{what} cannot be resolved near {np.median(left):g}")
        values = function(left, width)
        done = is_fine(width, values) | (width <= 1e-14 * np.abs(left) + 1e-280)
        lefts.append(left[done])
        rows.append(values[done])
        left, width = left[~done], width[~done] / 2
        left, width = np.append(left, left + width), np.tile(width, 2)
    order = np.argsort(np.concatenate(lefts))
    return np.append(np.concatenate(lefts)[order], edges[-1]), np.concatenate(rows)[order]


def laplace(edges: Reals, values: Reals, s: Values) -> Values:
    """∫ f(x) e^{−sx} dx for each entry of the row `s`, however many waves an element holds."""
    return _laplace(edges, values, values @ _END_DERIVATIVES[0], values @ _END_DERIVATIVES[1], s)


@kernel
def _laplace(edges: Reals, values: Reals, at_left: Reals, at_right: Reals, s: Values) -> Values:
    result = np.zeros(s.size, np.complex128)
    for k in range(s.size):
        for element in range(edges.size - 1):
            left, width = edges[element], edges[element + 1] - edges[element]
            z, total = s[k] * width, 0j
            if abs(z) < 4:
                for i in range(POINTS):
                    total += (
                        WEIGHTS[i] * values[element, i] * cmath.exp(-s[k] * left - z * NODES[i])
                    )
            else:
                # By parts, which ends after the last derivative of the polynomial.
                first, last = cmath.exp(-s[k] * left), cmath.exp(-s[k] * left - z)
                for i in range(POINTS - 1, -1, -1):
                    total = (total + at_left[element, i] * first - at_right[element, i] * last) / z
            result[k] += width * total
    return result
