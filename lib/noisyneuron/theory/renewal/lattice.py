"""The renewal density from the renewal equation, without any modes.

Intervals are moved to the two nearest points of a lattice, in shares that keep their mean. On the
lattice the renewal equation is a division of power series. The first spike's density is exact,
jumps included; only the continuous rest comes from the lattice, which is halved until it is stable.
"""

import math

import numpy as np
import scipy

from noisyneuron.models.checks import Floats
from noisyneuron.theory.renewal.law import IntervalLaw

_TOLERANCE = 1e-5
_MAX_CELLS = 2**21
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


def renewal_density(law: IntervalLaw, times: Floats) -> Floats:
    """The density of spikes at a row of positive times after one at time 0."""
    result, last = np.full(times.size, 1 / law.mean), times.max(initial=0)
    early = times <= _relaxation_time(law, last)
    result[early] = _refined(law, times[early], law.density(times[early]))
    return result


def _cells(law: IntervalLaw, horizon: float) -> int:
    return max(2048, math.ceil(16 * horizon / (law.mean * min(law.variation, 1))))


def _relaxation_time(law: IntervalLaw, last: float) -> float:
    """A time from which the density equals the rate, or `last` if that comes first."""
    horizon = law.mean * max(8, 0.5 / law.variation**2, 8 * law.variation**2)
    while horizon < last and (cells := _cells(law, horizon)) < _MAX_CELLS:
        late = _later_spikes(law, horizon, cells)[cells // 2 :]
        if np.ptp(late) * law.mean < _TOLERANCE / 10:
            return horizon
        horizon *= 2
    return last


def _refined(law: IntervalLaw, times: Floats, first_spike: Floats) -> Floats:
    result, pending = np.empty(times.size), np.arange(times.size)
    while pending.size:
        horizon = times[pending].max()
        cells = _cells(law, horizon)
        history: list[Floats] = []
        # Early times get a shorter, and so a finer, lattice of their own.
        while pending.size and times[pending].max() > horizon / 4:
            if cells > _MAX_CELLS:
                raise ValueError(
                    f"the renewal density of {law.model} cannot be resolved at "
                    f"t={times[pending].max():g}; ask for earlier times, or sum theory.modes"
                )
            later = _later_spikes(law, horizon, cells)
            values = first_spike + np.interp(times, np.linspace(0, horizon, cells + 1), later)
            history, cells = [*history[-2:], values], 2 * cells
            if len(history) == 3:
                older, newer = np.abs(np.diff(history, axis=0))[:, pending]
                allowed = _TOLERANCE * np.maximum(values[pending], 1e-3 / law.mean)
                done = np.maximum(older / 4, newer) < 2 * allowed
                result[pending[done]] = values[pending[done]]
                pending = pending[~done]
    return np.maximum(result, 0)


def _later_spikes(law: IntervalLaw, horizon: float, cells: int) -> Floats:
    """The density of all spikes after the first, at the points of the lattice."""
    step, index = horizon / cells, np.arange(cells + 1)
    ages, survivor = step * (index[:, None] + _GAUSS), np.zeros(cells + 1)
    reached = ages[:, 1] < law.age_beyond(40)
    survivor[reached] = np.exp(-law.cumulative(ages[reached])).mean(axis=1)
    # Damping keeps what wraps around in the transform below the rounding error that it amplifies.
    damping, size = np.exp(-8 * index / cells), scipy.fft.next_fast_len(3 * cells, real=True)
    single = scipy.fft.rfft(-np.diff(survivor, prepend=1) * damping, size)
    return scipy.fft.irfft(single**2 / (1 - single), size)[: cells + 1] / (damping * step)
