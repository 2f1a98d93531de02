"""Tables over a neuron's input, so that a user's function never has to be compiled."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from noisyneuron.models.checks import Floats
from noisyneuron.models.population import Population
from noisyneuron.models.signals import Signal

_MAX_ENTRIES = 4e7
_POTENTIALS = 16_385


def rows_over_input(
    row: Callable[[float], Floats],
    low: float,
    high: float,
    tolerance: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """Inputs from `low` to `high` and their rows, close enough for linear interpolation."""
    rows = {low: row(low)}
    if high <= low:
        return np.array([low, low + max(abs(low), 1)]), np.array([rows[low]] * 2)
    rows[high], pending = row(high), [(low, high)]
    while pending:
        left, right = pending.pop()
        middle = (left + right) / 2
        rows[middle] = row(middle)
        if len(rows) * rows[middle].size > _MAX_ENTRIES or len(rows) > 20_000:
            raise ValueError(
                f"the hazard changes too quickly with its input near {middle:g} to be tabulated; "
                "use a weaker signal or a longer dt"
            )
        error = np.abs((rows[left] + rows[right]) / 2 - rows[middle])
        wide = right - left > 0.3 * (high - low)
        if (wide or np.any(error > tolerance(rows[middle]))) and right - left > 1e-7 * (high - low):
            pending += [(left, middle), (middle, right)]
    inputs = sorted(rows)
    return np.array(inputs), np.array([rows[value] for value in inputs])


class Potentials(NamedTuple):
    """The range of h that a run is prepared for. A run that leaves it is repeated."""

    low: float
    high: float

    @classmethod
    def expected(cls, population: Population, signal: Signal, start: float) -> "Potentials":
        """All that h can reach without coupling, and a little more."""
        low, high = min(start, population.mu - signal.peak), max(start, population.mu + signal.peak)
        margin = 1e-3 * (high - low) + 1e-9 * max(abs(low), abs(high), 1e-3)
        return cls(low - margin, high + margin)

    @property
    def grid(self) -> Floats:
        """Even steps, fine enough to interpolate a transfer function linearly."""
        return np.linspace(self.low, self.high, _POTENTIALS)

    def widened(self, h: float, t: float) -> "Potentials":
        """The range after h has left it at the time `t`."""
        if not abs(h) < 1e9:
            raise ValueError(f"the potential runs away by t={t:g}; use a weaker coupling")
        margin = 0.5 * (self.high - self.low)
        if h < self.low:
            return self._replace(low=min(self.low - margin, h + 8 * (h - self.low)))
        return self._replace(high=max(self.high + margin, h + 8 * (h - self.high)))
