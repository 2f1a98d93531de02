"""Estimators that count spikes and intervals.

Errors come from the scatter between trials. With fewer than 16 trials, each is cut into equal
blocks to make up that number, and the blocks must be long against the train's memory.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from noisyneuron.measure.estimate import Estimate, mean_from_sums, mean_of
from noisyneuron.measure.switching import warn_if_few_switches
from noisyneuron.models import SpikeTrains, checks
from noisyneuron.models.checks import Floats
from noisyneuron.models.spike_trains import checked_spikes

_MIN_BLOCKS = 16


@dataclass(frozen=True)
class FiringRate(Estimate):
    """The rate in bins of time, with the fields of an `Estimate`.

    Attributes
    ----------
    t
        The middles of the bins.
    """

    t: Floats

    @property
    def t_within(self) -> Floats:
        """Eight even times within each bin, as (bins, 8), for averaging a theory as the bins do."""
        return self.t[:, None] + self.t[0] * np.arange(-7, 8, 2) / 8


def rate(spikes: SpikeTrains) -> Estimate:
    """The mean firing rate: all spikes over all the time observed.

    Examples
    --------
    >>> nn.measure.rate(
    ...     nn.SpikeTrains([[0.5, 1.5, 3.0], [2.0]], duration=4)
    ... ).value
    0.5
    """
    block, blocks = error_blocks(checked_spikes(spikes))
    rates = mean_of(np.bincount(block, minlength=blocks) * blocks / len(spikes) / spikes.duration)
    value = spikes.times.size / (len(spikes) * spikes.duration)
    return Estimate(value, float(rates.error), blocks)


def cv(spikes: SpikeTrains) -> Estimate:
    """The standard deviation of the intervals over their mean.

    Only intervals that lie wholly inside a trial are seen, which favours short ones. The bias is
    of the order of the mean interval over the duration, so trials should hold many spikes.

    Examples
    --------
    >>> round(
    ...     nn.measure.cv(nn.SpikeTrains([[0, 1, 4, 5, 8]], duration=9)).value,
    ...     3,
    ... )
    0.577
    """
    block, blocks = error_blocks(checked_spikes(spikes))
    within = np.diff(spikes.trial_of_spike) == 0
    intervals = np.diff(spikes.times)[within]
    centre = float(intervals.mean()) if intervals.size else 0.0
    moments = power_sums(intervals - centre, block[1:][within], blocks)
    return cv_from_sums(moments.sum(axis=0), moments.T @ moments, blocks, centre)


def fano(spikes: SpikeTrains, window: float) -> Estimate:
    """The variance over the mean of the spike count in consecutive windows of length `window`.

    Examples
    --------
    >>> nn.measure.fano(
    ...     nn.SpikeTrains([[0.1, 0.2, 2.1, 2.2]], duration=4), window=1
    ... ).value.round(3).item()
    1.333
    """
    counts = binned(checked_spikes(spikes), checks.positive("window", window), "window")
    warn_if_few_switches(spikes, window, needed=10)
    if counts.size < 2 or not counts.any():
        raise ValueError(
            f"the Fano factor needs two windows and a spike, but window={window:g} gives "
            f"{counts.size} with {counts.sum()} spikes; use a shorter window or more data"
        )
    blocks = len(spikes) if len(spikes) >= _MIN_BLOCKS else min(2 * _MIN_BLOCKS, counts.size)
    mean, variance = counts.mean(), counts.var(ddof=1)
    deviation = counts.ravel() - mean
    influence = (deviation**2 - counts.var()) / mean - variance * deviation / mean**2
    shares = np.bincount(np.arange(counts.size) * blocks // counts.size, influence) / counts.size
    return Estimate(variance / mean, math.sqrt(blocks * shares.var(ddof=1)), blocks)


def diffusion(spikes: SpikeTrains, window: float) -> Estimate:
    """D_eff: half the rate at which the variance of the spike count grows.

    It is taken between the lengths `window` and twice that, across trials and stretches of time.
    So the bias falls exponentially with the window over the train's memory, and four times that
    memory is enough. The variance of one window over its length would need fifty.

    Examples
    --------
    >>> times = np.random.default_rng(0).uniform(0, 1000, size=(20, 4000))
    >>> bool(
    ...     abs(
    ...         nn.measure.diffusion(
    ...             nn.SpikeTrains(times, duration=1000), window=1
    ...         ).z_score(2.0)
    ...     )
    ...     < 3
    ... )
    True
    """
    counts = binned(checked_spikes(spikes), checks.positive("window", window), "window")
    if counts.shape[1] < 2 or counts.size < 8:
        raise ValueError(
            f"D_eff needs two windows in a trial and eight in all, but window={window:g} gives "
            f"{counts.shape[1]} and {counts.size}; use a shorter window or more data"
        )
    warn_if_few_switches(spikes, window, needed=3)
    deviation = counts - counts.mean()
    early, late = deviation[:, :-1], deviation[:, 1:]
    # Fitting the mean removes three windows' worth of the sum.
    terms = ((early**2 + late**2) / 2 + 2 * early * late) / (2 * window * (1 - 3 / counts.size))
    blocks = len(spikes) if len(spikes) >= _MIN_BLOCKS else min(2 * _MIN_BLOCKS, terms.size)
    means = np.array([part.mean() for part in np.array_split(terms.ravel(), blocks)])
    return Estimate(float(terms.mean()), float(mean_of(means).error), blocks)


def firing_rate(spikes: SpikeTrains, bin_width: float) -> FiringRate:
    """The rate r(t) across trials. A spike on the edge between two bins is in the later one.

    Examples
    --------
    >>> nn.measure.firing_rate(
    ...     nn.SpikeTrains([[0.0, 1.0], [1.5]], duration=2), bin_width=1
    ... ).value.tolist()
    [0.5, 1.0]
    """
    width = checks.positive("bin_width", bin_width)
    if len(checked_spikes(spikes)) < 2:
        raise ValueError("the error of r(t) needs at least 2 trials, got 1")
    bins = whole_bins(spikes.duration, width, "bin_width")
    index = bin_index(spikes, width, bins)
    total, squares = bin_sums(spikes.trial_of_spike[index < bins], index[index < bins], bins)
    mean = mean_from_sums(total / width, squares / width**2, len(spikes))
    return FiringRate(mean.value, mean.error, mean.samples, width * (np.arange(bins) + 0.5))


def whole_bins(duration: float, width: float, name: str) -> int:
    """How many bins fit into a trial. `name` is the argument to blame if none does."""
    checks.within_size("a trial's bins", duration / width, f"make {name}={width:g} longer")
    bins = math.floor(duration / width * (1 + 1e-12))
    if bins < 1:
        raise ValueError(f"{name}={width:g} exceeds the trials' duration={duration:g}; shorten it")
    return bins


def bin_index(spikes: SpikeTrains, width: float, bins: int) -> NDArray[np.intp]:
    """The bin of each spike; `bins` or more for one in the incomplete bin at the end."""
    # The nudge puts 0.3 into the fourth bin of width 0.1, where division alone would not.
    index = (spikes.times / width * (1 + 1e-15)).astype(np.intp)
    if math.isclose(bins * width, spikes.duration, rel_tol=1e-12):
        np.minimum(index, bins - 1, out=index)
    return index


def binned(spikes: SpikeTrains, width: float, name: str) -> NDArray[np.intp]:
    """Spike counts, as (trials, bins)."""
    bins = whole_bins(spikes.duration, width, name)
    checks.within_size("the counts", bins * len(spikes), f"make {name}={width:g} longer")
    index = bin_index(spikes, width, bins)
    cells = (spikes.trial_of_spike * bins + index)[index < bins]
    return np.bincount(cells, minlength=len(spikes) * bins).reshape(len(spikes), bins)


def bin_sums(trial: NDArray[np.intp], index: NDArray[np.intp], bins: int) -> tuple[Floats, Floats]:
    """For each bin, the sums over trials of the count and of its square."""
    cells, counts = np.unique(trial * bins + index, return_counts=True)
    where = cells % bins
    return np.bincount(where, counts, bins) + 0.0, np.bincount(where, counts**2, bins) + 0.0


def power_sums(values: Floats, block: NDArray[np.intp], blocks: int) -> Floats:
    """For each block: the number of its values, their sum, and the sum of their squares."""
    return np.stack([np.bincount(block, values**power, blocks) for power in range(3)], axis=1) + 0.0


def cv_from_sums(sums: Floats, products: Floats, blocks: int, centre: float) -> Estimate:
    """The CV by the delta method, from the `power_sums` of intervals less `centre`.

    `sums` is their total over the blocks and `products` the total of their outer products.
    """
    count = sums[0]
    if count < 2:
        raise ValueError(f"the CV needs at least 2 intervals, got {count:.0f}; use longer trials")
    shift, second = sums[1:] / count
    mean, variance = centre + shift, max(second - shift**2, 0.0)
    if mean == 0:
        raise ValueError("the CV is undefined: all spikes of each trial are at the same time")
    if variance == 0:
        return Estimate(0.0, 0.0, blocks)
    value = math.sqrt(variance) / mean
    by_shift, by_second = -value * (shift / variance + 1 / mean), value / (2 * variance)
    gradient = np.array([-by_shift * shift - by_second * second, by_shift, by_second]) / count
    error = math.sqrt(max(gradient @ products @ gradient, 0.0) * blocks / (blocks - 1))
    return Estimate(float(value * math.sqrt(count / (count - 1))), error, blocks)


def error_blocks(spikes: SpikeTrains) -> tuple[NDArray[np.intp], int]:
    """The block of each spike, and the number of blocks."""
    per_trial = math.ceil(_MIN_BLOCKS / len(spikes))
    within = bin_index(spikes, spikes.duration / per_trial, per_trial)
    return spikes.trial_of_spike * per_trial + within, per_trial * len(spikes)
