import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import measure
from noisyneuron.numerics.point_transform import harmonic_sums
from support import assert_agrees


def gamma_trains(trials, duration, seed, shape=4):
    """Stationary renewal trains of rate 1 and CV 1/sqrt(shape)."""
    intervals = np.random.default_rng(seed).gamma(shape, 1 / shape, (trials, 2 * duration + 100))
    times = intervals.cumsum(axis=1) - 40
    return nn.SpikeTrains([t[(t >= 0) & (t < duration)] for t in times], duration=duration)


@pytest.mark.parametrize(("trials", "duration"), [(40, 500), (1, 20_000)])
@pytest.mark.parametrize(
    ("estimator", "truth"),
    [
        (measure.rate, 1.0),
        (measure.cv, 0.5),
        # CV squared, plus the correction (1 - CV^4)/6 of a gamma process for a finite window.
        (lambda spikes: measure.fano(spikes, 20), 0.25 + (1 - 0.25**2) / 6 / 20),
    ],
)
def test_errors_are_honest(estimator, truth, trials, duration):
    scores = [estimator(gamma_trains(trials, duration, seed)).z_score(truth) for seed in range(200)]
    assert abs(np.mean(scores)) < 0.35
    assert np.std(scores) == pytest.approx(1.04, abs=0.2)


def test_spectrum_of_a_gamma_process():
    power = measure.spectrum(gamma_trains(100, 2000, 1), segment=50, omega_max=15)
    transform = (1 - 1j * power.omega / 4) ** -4
    expected = (1 - abs(transform) ** 2) / abs(1 - transform) ** 2
    assert_agrees(power, expected, errors=4.5)
    assert np.std(power.z_score(expected)) == pytest.approx(1, abs=0.3)


def test_harmonic_sums_against_direct_summation():
    phases, groups = np.random.default_rng(0).uniform(0, 7, 50), np.arange(50) % 2
    direct = [np.exp(1j * np.outer(phases[groups == g], np.arange(1000))).sum(0) for g in range(3)]
    assert harmonic_sums(phases, groups, 3, 1000) == pytest.approx(np.array(direct), abs=1e-10)


def test_spikes_on_bin_edges_are_counted_once():
    spikes = nn.SpikeTrains([[0, 0.1, 0.2, 0.3, 0.6, 0.7], []], duration=0.7)
    assert measure.firing_rate(spikes, 0.1).value * 0.2 == pytest.approx([1, 1, 1, 1, 0, 0, 2])


def test_intervals_do_not_span_trials():
    assert measure.cv(nn.SpikeTrains([[1, 2, 3], [], [7, 8]], duration=9)).value == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: measure.rate([0.1]), TypeError, "must be SpikeTrains"),
        (measure.cv, ValueError, "at least 2 intervals, got 1"),
        (lambda s: measure.fano(s, 5), ValueError, "window=5 exceeds"),
        (lambda s: measure.fano(s, 3), ValueError, "needs two windows"),
        (lambda s: measure.fano(s, 1e-12), ValueError, "limit"),
        (lambda s: measure.firing_rate(s, 1), ValueError, "at least 2 trials"),
        (lambda s: measure.spectrum(s, segment=1, omega_max=1), ValueError, "lowest frequency"),
        (lambda s: measure.spectrum(s, segment=3, omega_max=9), ValueError, "needs 2 segments"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(nn.SpikeTrains([[1, 2]], duration=3))


def test_interval_density_makes_up_for_intervals_that_a_short_trial_cuts_off():
    spikes = nn.simulate(nn.DeadTimePoisson(nu=1, dead_time=0), trials=20_000, duration=4, seed=1)
    edges = np.array([0, 0.5, 1, 2, 3])
    assert_agrees(
        measure.interval_density(spikes, edges), -np.diff(np.exp(-edges)) / np.diff(edges)
    )


def test_the_periodogram_of_a_poisson_train_has_the_windows_ripples():
    spikes = nn.simulate(nn.DeadTimePoisson(nu=2, dead_time=0), trials=4000, duration=7, seed=1)
    omega = np.linspace(0, 4, 9)
    expected = 2 + 2**2 * 5 * np.sinc(omega * 5 / (2 * np.pi)) ** 2
    assert_agrees(measure.periodogram(spikes, omega, window=5), expected)
