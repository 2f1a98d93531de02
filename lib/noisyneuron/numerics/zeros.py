"""All zeros of an analytic function in a rectangle, counted by the argument principle.

The function is given by its logarithm, on any branch, so that it may be huge or tiny. `scale` is
a distance over which it changes appreciably.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from noisyneuron.numerics.elements import Values

LogFunction = Callable[[Values], Values]

_MAX_SAMPLES = 400_000
# Off centre, because zeros like symmetric places.
_CUTS = (0.4817, 0.5519, 0.3731)
_FEW = 4


class Box(NamedTuple):
    """A rectangle in the complex plane."""

    left: float
    right: float
    bottom: float
    top: float

    def halves(self, share: float) -> tuple["Box", "Box"]:
        """The two parts on either side of a cut across the longer side."""
        if self.right - self.left > self.top - self.bottom:
            cut = self.left + share * (self.right - self.left)
            return self._replace(right=cut), self._replace(left=cut)
        cut = self.bottom + share * (self.top - self.bottom)
        return self._replace(top=cut), self._replace(bottom=cut)

    def holds(self, z: Values) -> bool:
        """Whether all the points are inside."""
        across = (self.left < z.real) & (z.real < self.right)
        return bool(np.all(across & (self.bottom < z.imag) & (z.imag < self.top)))


class Contour(NamedTuple):
    """The edge of a box, with the change of the logarithm along each short piece."""

    box: Box
    middles: Values
    changes: Values

    @property
    def enclosed(self) -> int:
        """The number of zeros inside."""
        return round(self.changes.imag.sum() / (2 * np.pi))


class ZeroOnEdge(ValueError):
    """The edge of a box passes too close to a zero. A slightly different box will do."""


def contour(log_f: LogFunction, box: Box, scale: float) -> Contour:
    """Sample the edge until neither the logarithm nor its slope allows a hidden turn."""
    left, right, bottom, top = box
    corners = np.array([left, right, right, left, left]) + 1j * np.array(
        [bottom, bottom, top, top, bottom]
    )
    z = np.interp(np.linspace(0, 4, 25), np.arange(5), corners)
    values, slopes = _with_slopes(log_f, z, scale)
    while True:
        lengths, changes = np.abs(np.diff(z)), np.diff(values)
        changes.imag = (changes.imag + np.pi) % (2 * np.pi) - np.pi
        expected = lengths * np.maximum(slopes[1:], slopes[:-1])
        coarse = np.flatnonzero(~(np.maximum(expected, np.abs(changes)) < 0.8))
        if coarse.size == 0:
            return Contour(box, (z[1:] + z[:-1]) / 2, changes)
        if np.any(lengths[coarse] < 1e-13 * np.maximum(np.abs(z[coarse]), scale)):
            raise ZeroOnEdge(f"the function vanishes or fails near {z[coarse[0]]:.6g}")
        if z.size > _MAX_SAMPLES:
            raise ValueError(f"there are too many zeros to count up to {corners[3]:.3g}")
        middles = (z[coarse] + z[coarse + 1]) / 2
        new_values, new_slopes = _with_slopes(log_f, middles, scale)
        z = np.insert(z, coarse + 1, middles)
        values = np.insert(values, coarse + 1, new_values)
        slopes = np.insert(slopes, coarse + 1, new_slopes)


def _with_slopes(log_f: LogFunction, z: Values, scale: float) -> tuple[Values, np.ndarray]:
    step = 1e-6 * scale
    here, beside = log_f(np.concatenate([z, z + step])).reshape(2, -1)
    with np.errstate(all="ignore"):
        return here, np.abs(np.expm1(beside - here)) / step


def zeros_inside(log_f: LogFunction, edge: Contour, scale: float) -> Values:
    """As many distinct zeros as the contour counts. A multiple zero is a ValueError."""
    count, box = edge.enclosed, edge.box
    if count == 0:
        return np.zeros(0, complex)
    centre = complex(box.left + box.right, box.bottom + box.top) / 2
    size = max(box.right - box.left, box.top - box.bottom)
    if count <= _FEW:
        found = polished(log_f, centre + size * _guesses(edge, centre, size), scale)
        gaps = np.abs(found[:, None] - found)[np.triu_indices(count, 1)]
        if box.holds(found) and np.all(gaps > 1e-7 * max(abs(centre), scale)):
            return found
    if size < 1e-7 * max(abs(centre), scale):
        raise ValueError(f"two zeros coincide near {centre:.6g}")
    for share in _CUTS:
        try:
            parts = [contour(log_f, half, scale) for half in box.halves(share)]
        except ZeroOnEdge:
            continue
        if sum(part.enclosed for part in parts) == count:
            return np.concatenate([zeros_inside(log_f, part, scale) for part in parts])
    raise ValueError(f"the zeros near {centre:.6g} cannot be told apart")


def _guesses(edge: Contour, centre: complex, size: float) -> Values:
    """The zeros from their power sums, which are integrals along the edge (Delves and Lyness)."""
    places = (edge.middles - centre) / size
    sums = [places**k @ edge.changes / (2j * np.pi) for k in range(edge.enclosed + 1)]
    coefficients = [1 + 0j]
    for k in range(1, edge.enclosed + 1):
        coefficients.append(-sum(coefficients[k - i] * sums[i] for i in range(1, k + 1)) / k)
    return np.roots(coefficients).astype(complex)


def polished(log_f: LogFunction, guesses: Values, scale: float) -> Values:
    """Newton's method from each guess. Where it does not converge the result is NaN."""
    z, step = np.array(guesses, complex), 1e-5 * scale
    active, converged = np.ones(z.size, bool), np.zeros(z.size, bool)
    for _ in range(25):
        at = z[active]
        here, ahead, behind = log_f(np.concatenate([at, at + step, at - step])).reshape(3, -1)
        with np.errstate(all="ignore"):
            change = 2 * step * np.exp(here - ahead) / np.expm1(behind - ahead)
        change[np.isneginf(here.real)] = 0
        reach = np.maximum(np.abs(at), scale)
        converged[active] = np.abs(change) < 1e-9 * reach
        lost = ~(np.abs(change) < reach)
        z[active] = np.where(lost, at, at + change)
        active[active] = ~lost & ~converged[active]
        if not active.any():
            break
    return np.where(converged, z, np.nan)
