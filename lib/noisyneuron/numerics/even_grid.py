"""Interpolate and integrate a smooth function that is known on an even grid and zero before it."""

import math

import numpy as np
from numpy.typing import NDArray

from noisyneuron.numerics.jit import kernel

Floats = NDArray[np.floating]

#: Values that are needed beyond the last place.
REACH = 5
_NODES = np.arange(1 - REACH, REACH + 1)
# Row k gives the coefficient of the kth power of the polynomial through the nodes.
_TO_POWERS = np.array(
    [
        np.poly(others)[::-1] / math.prod(node - others)
        for node in _NODES
        for others in [_NODES[node != _NODES]]
    ]
).T.copy()
_CELL_WEIGHTS = 1 / np.arange(1, 2 * REACH + 1) @ _TO_POWERS


@kernel
def interpolated(values: Floats, places: Floats) -> Floats:
    """The values at these multiples of the step. The last value holds beyond the grid."""
    result, powers, known = np.empty(places.size), np.empty(2 * REACH), -1
    near = np.empty(2 * REACH)
    for i in range(places.size):
        place = min(places[i], values.size - 1.0)
        cell = int(place)
        if cell != known:
            for j in range(2 * REACH):
                index = cell + 1 - REACH + j
                near[j] = values[min(index, values.size - 1)] if index >= 0 else 0.0
            for k in range(2 * REACH):
                powers[k] = 0.0
                for j in range(2 * REACH):
                    powers[k] += _TO_POWERS[k, j] * near[j]
            known = cell
        total = 0.0
        for k in range(2 * REACH - 1, -1, -1):
            total = total * (place - cell) + powers[k]
        result[i] = total
    return result


def running_integral(values: Floats) -> Floats:
    """The integral of that interpolant up to each point of the grid, in units of the step."""
    cells = np.convolve(values, _CELL_WEIGHTS).cumsum()
    return cells[REACH - 1 : REACH - 1 + values.size]
