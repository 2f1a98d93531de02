"""Integrate a hazard that is known only through its values."""

from collections.abc import Callable

import numpy as np

from noisyneuron.models.checks import Floats

# The ends are sampled just inside, since a hazard may be infinite at age 0 or jump on an edge.
_NODES = np.array([1e-12, 0.25, 0.5, 0.75, 1 - 1e-12])
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
# Never zero across a jump, wherever it lies.
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 12
_TOLERANCE = 1e-11
_MAX_PIECES = 500_000


def integrals(hazard: Callable[[Floats], Floats], edges: Floats) -> Floats:
    """The integral between each two neighbouring edges, by halving pieces until they are smooth."""
    totals = np.zeros(edges.size - 1)
    owner, left, width = np.arange(totals.size), edges[:-1], np.diff(edges)
    while owner.size:
        if owner.size > _MAX_PIECES + totals.size:
            raise ValueError(
                f"hazard is too rough to integrate near age={np.median(left):g}; "
                "it must be smooth between a few jumps, and free of rounding noise"
            )
        values = hazard(left[:, None] + width[:, None] * _NODES) * width[:, None]
        pieces = values @ _BOOLE
        done = np.abs(values @ _FOURTH_DIFFERENCE) <= _TOLERANCE * (1 + 100 * pieces)
        done |= width <= 1e-15 * left + 1e-280
        totals += np.bincount(owner[done], pieces[done], totals.size)
        owner, left, width = owner[~done], left[~done], width[~done] / 2
        owner, left, width = np.tile(owner, 2), np.append(left, left + width), np.tile(width, 2)
    return totals
