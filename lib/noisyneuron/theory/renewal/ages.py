"""A hazard on polynomial elements, and the integrals over age that the modes need."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisyneuron.models.checks import Complexes, Floats
from noisyneuron.numerics import elements

# Both ends too: a jump could hide between an end and the outermost Gauss point.
_PROBES = np.concatenate([elements.NODES, [1e-13, 1 - 1e-13]])
_TOLERANCE = 1e-10


@dataclass(frozen=True)
class AgeGrid:
    """Elements from age 0 on, with the hazard at their points. Make one with `age_grid`."""

    edges: Floats
    hazard: Floats

    @cached_property
    def widths(self) -> Floats:
        """Of the elements."""
        return np.diff(self.edges)

    @cached_property
    def ages(self) -> Floats:
        """The points."""
        return elements.points(self.edges)

    @cached_property
    def cumulative(self) -> Floats:
        """The cumulative hazard at the points."""
        return elements.running_integral(self.widths, self.hazard.astype(complex), False)[0].real

    def integral(self, values: np.ndarray) -> complex:
        """Of a function given at the points."""
        return complex(self.widths @ values @ elements.WEIGHTS)

    def adjoint(self, s: complex, known: complex, backward: bool) -> Complexes:
        """Solve ψ' = (ρ + s)ψ − ρ from the `known` value at the last edge, or at age 0."""
        sign = 1 if backward else -1
        decay = sign * (self.hazard + complex(s))
        source = sign * self.hazard - decay * known
        return known + elements.march(self.widths, 1.0, decay, source, backward)


def age_grid(hazard: Callable[[Floats], Floats], end: float, speed: float = 0.0) -> AgeGrid:
    """A grid that resolves the hazard, the survivor function, and waves of up to that `speed`."""

    def is_fine(widths: Floats, probed: Floats) -> np.ndarray:
        values, ends = probed[:, :-2], probed[:, -2:]
        mismatch = np.abs(elements.end_values(values) - ends).max(axis=1)
        error = elements.roughness(values) + mismatch
        return (error * widths < _TOLERANCE) & ((values.max(axis=1) + speed) * widths < 1.5)

    edges, probed = elements.resolve(
        lambda left, widths: hazard(left[:, None] + widths[:, None] * _PROBES),
        np.append(0, end * 0.5 ** np.arange(12, -0.25, -0.5)),
        is_fine,
        f"the hazard, with waves of angular frequency {speed:.3g}, up to the age {end:.3g}",
    )
    return AgeGrid(edges, np.ascontiguousarray(probed[:, :-2]))
