"""Estimators for spike trains under a periodic signal."""

import math
import reprlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from noisyneuron.measure.counts import bin_index, error_blocks, whole_bins
from noisyneuron.measure.estimate import Estimate, mean_of
from noisyneuron.models import SpikeTrains, checks
from noisyneuron.models.spike_trains import checked_spikes


def _with_spikes(spikes: SpikeTrains) -> SpikeTrains:
    if checked_spikes(spikes).times.size < 2:
        raise ValueError(f"the estimate needs at least 2 spikes, got {spikes.times.size}")
    return spikes


def _sums(index: np.ndarray, waves: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(index, waves.real, count) + 1j * np.bincount(index, waves.imag, count)


def vector_strength(spikes: SpikeTrains, omega: float) -> Estimate:
    """The modulus of the mean of exp(iωt) over all spikes. Trials should hold whole periods.

    Without locking it does not vanish, but is about as large as its error.

    Examples
    --------
    >>> round(
    ...     nn.measure.vector_strength(
    ...         nn.SpikeTrains([[0.0, 1.25]], duration=2), 2 * np.pi
    ...     ).value,
    ...     3,
    ... )
    0.707
    """
    block, blocks = error_blocks(_with_spikes(spikes))
    waves = np.exp(1j * checks.positive("omega", omega) * spikes.times)
    mean = waves.mean()
    along = (waves * np.exp(-1j * np.angle(mean))).real - abs(mean)
    shares = np.bincount(block, along, blocks) / waves.size
    return Estimate(float(abs(mean)), math.sqrt(blocks * shares.var(ddof=1)), blocks)


def phase_density(spikes: SpikeTrains, omega: float, bins: int) -> Estimate:
    """The density of ωt modulo 2π in equal bins, also called the cycle histogram.

    Examples
    --------
    >>> found = nn.measure.phase_density(
    ...     nn.SpikeTrains([[0.1, 1.1, 1.2, 1.7]], duration=2),
    ...     2 * np.pi,
    ...     bins=2,
    ... )
    >>> (found.value * np.pi).round(2).tolist()
    [0.75, 0.25]
    """
    (block, blocks), bins = error_blocks(_with_spikes(spikes)), checks.whole("bins", bins)
    checks.within_size("the histogram", bins * blocks, "ask for fewer bins")
    turns = spikes.times * checks.positive("omega", omega) / (2 * np.pi)
    index = block * bins + (turns * bins).astype(np.int64) % bins
    counts = np.bincount(index, minlength=blocks * bins).reshape(blocks, bins)
    share = counts.sum(axis=0) / turns.size
    error = mean_of(counts - share * counts.sum(axis=1, keepdims=True)).error * blocks / turns.size
    return Estimate(share, error, blocks).scaled(bins / (2 * np.pi))


def in_cycles(spikes: SpikeTrains, starts: ArrayLike) -> SpikeTrains:
    """The spikes with their times counted in the cycles of a rhythm whose period drifts.

    `starts` are the times at which its cycles begin. Spikes outside them are dropped. Use the
    result with ``omega=2π`` in `vector_strength` and `phase_density`.

    Examples
    --------
    >>> nn.measure.in_cycles(
    ...     nn.SpikeTrains([[0.5, 2.0, 3.5]], duration=4), [0, 1, 3]
    ... )[0].tolist()
    [0.5, 1.5]
    """
    edges = checks.real_array("starts", starts)
    if edges.ndim != 1 or edges.size < 2 or np.any(np.diff(edges) <= 0):
        raise ValueError(f"starts must be at least 2 ascending times, got {reprlib.repr(starts)}")
    inside = [t[(t >= edges[0]) & (t < edges[-1])] for t in checked_spikes(spikes)]
    return SpikeTrains([np.interp(t, edges, np.arange(edges.size)) for t in inside], edges.size - 1)


def locking_snr(spikes: SpikeTrains, omega: float, window: float) -> Estimate:
    """The power at ω in windows of this length, over that of a Poisson train of the same rate.

    This is what `theory.PhaseLocking.snr` predicts. A Poisson train has 1, where `snr`, which
    compares with the neighbouring frequencies, has 0.

    Examples
    --------
    >>> round(
    ...     nn.measure.locking_snr(
    ...         nn.SpikeTrains([np.arange(100.0)], duration=100), 2 * np.pi, 10
    ...     ).value,
    ...     6,
    ... )
    10.0
    """
    window = checks.positive("window", window)
    per_trial = whole_bins(_with_spikes(spikes).duration, window, "window")
    index, windows = bin_index(spikes, window, per_trial), per_trial * len(spikes)
    kept = index < per_trial
    if windows < 2 or not kept.any():
        raise ValueError(f"an error needs 2 windows and a spike; shorten window={window:g}")
    index = (spikes.trial_of_spike * per_trial + index)[kept]
    waves = np.exp(1j * checks.positive("omega", omega) * spikes.times[kept])
    power, counts = np.abs(_sums(index, waves, windows)) ** 2, np.bincount(index, minlength=windows)
    ratio = power.sum() / counts.sum()
    return Estimate(
        float(ratio), float(mean_of(power - ratio * counts).error / counts.mean()), windows
    )


@dataclass(frozen=True)
class RenewalTest:
    """A standard normal score, and the chance of one as large from a renewal process."""

    z: float
    p_value: float


def renewal_test(spikes: SpikeTrains) -> RenewalTest:
    """Test whether neighbouring intervals are independent, by the product of their ranks.

    This is the test of Cox and Lewis (1966), with the exact mean and variance over all orders of
    the intervals. Trials are ranked separately and their statistics added. Ties are ranked at
    random, since intervals from a clock's ticks often tie.

    Examples
    --------
    >>> alternating = nn.SpikeTrains([np.cumsum([1, 3] * 50)], duration=201)
    >>> nn.measure.renewal_test(alternating).p_value < 1e-6
    True
    """
    excess = variance = 0.0
    shuffling = np.random.default_rng(0)
    for train in checked_spikes(spikes):
        intervals = np.diff(train)
        if (N := intervals.size) >= 4:
            order = np.lexsort((shuffling.random(N), intervals.round(12)))
            ranks = 1.0 + order.argsort()
            excess += float(ranks[1:] @ ranks[:-1]) - (N - 1) * (N + 1) * (3 * N + 2) / 12
            variance += (N - 2) * (N + 1) ** 2 * (N + 2) * (5 * N + 11) / 720
    if variance == 0:
        raise ValueError("the test needs a trial with at least 4 intervals; use longer trials")
    z = float(excess / math.sqrt(variance))
    return RenewalTest(z, math.erfc(abs(z) / math.sqrt(2)))
