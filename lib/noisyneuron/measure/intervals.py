"""Correlations between intervals."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from noisyneuron.measure.counts import error_blocks
from noisyneuron.measure.estimate import Estimate
from noisyneuron.models import SpikeTrains, checks
from noisyneuron.models.spike_trains import checked_spikes


def serial_correlation(spikes: SpikeTrains, lags: ArrayLike = 1) -> Estimate:
    """The correlation coefficient of intervals that are `lags` apart in the same trial.

    The bias is of the order of one over the number of intervals in a trial.

    Examples
    --------
    >>> alternating = SpikeTrains([np.cumsum([1, 3] * 50 + [1])], duration=202)
    >>> serial_correlation(alternating, [1, 2]).value.round(3).tolist()
    [-1.0, 1.0]
    """
    lags = checks.real_array("lags", lags)
    if np.any((lags < 0) | (lags != np.round(lags))):
        raise ValueError(f"lags must be whole numbers, zero or more, got {reprlib.repr(lags)}")
    block, blocks = error_blocks(checked_spikes(spikes))
    within = np.diff(spikes.trial_of_spike) == 0
    intervals = np.diff(spikes.times)[within]
    trial, block = spikes.trial_of_spike[1:][within], block[1:][within]
    values, errors = np.empty(lags.shape), np.empty(lags.shape)
    for place, lag in np.ndenumerate(lags.astype(np.intp)):
        first = np.flatnonzero(trial[: max(trial.size - lag, 0)] == trial[lag:])
        if first.size < 3:
            raise ValueError(
                f"lag {lag} needs at least 3 pairs of intervals, got {first.size}; "
                "use longer trials or smaller lags"
            )
        early, late = intervals[first], intervals[first + lag]
        if min(early.std(), late.std()) <= 1e-12 * spikes.duration:
            raise ValueError("the serial correlation is undefined: all intervals are equal")
        early, late = (early - early.mean()) / early.std(), (late - late.mean()) / late.std()
        values[place] = np.mean(early * late)
        influence = early * late - values[place] * (early**2 + late**2) / 2
        shares = np.bincount(block[first], influence, blocks) / first.size
        errors[place] = np.sqrt(blocks * shares.var(ddof=1))
    return Estimate(values[()], errors[()], blocks)
