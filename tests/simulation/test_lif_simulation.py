from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import noisyneuron as nn
from noisyneuron import experiments, measure, theory
from support import REGIMES, assert_agrees

NEURON = nn.LIF(mu=1.1, D=0.1)
EXTREMES = [nn.LIF(mu=6, D=1e-4), nn.LIF(mu=6, D=10, tau_ref=0.0037), nn.LIF(mu=-1, D=3)]


@pytest.mark.parametrize("neuron", [*REGIMES, *EXTREMES, NEURON])
def test_rate_and_cv_at_the_default_step(neuron):
    duration = 4000 / theory.rate(neuron)
    found = experiments.firing_statistics(neuron, trials=512, duration=duration, seed=1)
    assert_agrees(found.rate, theory.rate(neuron), bias=1e-4)
    assert_agrees(found.cv, theory.cv(neuron), bias=1e-3)


def test_mean_rate_under_a_strong_fast_signal():
    signal = nn.Cosine(amplitude=1.5, omega=4 * np.pi)
    found = experiments.firing_statistics(NEURON, signal, trials=1024, duration=4000, seed=1)
    exact = theory.driven_rate(NEURON, signal, np.arange(64) / 128, tolerance=1e-5)
    assert_agrees(found.rate, exact.value.mean(), bias=1e-4)


def test_noiseless_spike_times_converge_at_second_order():
    clock, errors = nn.LIF(mu=1.5, D=0, tau_ref=0.0377), []
    for dt in (0.1, 0.025):
        times = nn.simulate(clock, trials=1, duration=2000, seed=0, dt=dt, warm_up=0)[0]
        errors.append(abs(np.diff(times).mean() - np.log(3) - 0.0377))
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.2)
    assert errors[1] < 1e-4


def test_first_passage_times_are_exact_at_threshold_even_with_a_huge_step():
    # With mu at threshold the boundary is straight on the Brownian clock.
    neuron = nn.LIF(mu=1, D=0.3)
    spikes = nn.simulate(neuron, trials=20_000, duration=20, seed=1, dt=1.0, warm_up=0)
    first = [train[0] for train in spikes]
    result = stats.kstest(first, lambda t: 2 * stats.norm.sf(1 / np.sqrt(0.3 * np.expm1(2 * t))))
    assert result.pvalue > 1e-4


@pytest.mark.parametrize("neuron", [*REGIMES, nn.LIF(mu=2, D=0), nn.LIF(mu=0.9, D=1, tau_ref=9)])
def test_trials_are_stationary_from_the_start(neuron):
    rate = theory.rate(neuron)
    found = experiments.firing_rate(neuron, trials=30_000, duration=1 / rate, bins=8, seed=1)
    assert_agrees(found, rate)


def test_a_trial_depends_only_on_the_seed_and_its_index():
    settings = {"duration": 30, "seed": 0}
    many = nn.simulate(NEURON, trials=150, **settings)
    few = nn.simulate(NEURON, trials=67, backend="local:1", **settings)
    assert all(np.array_equal(few[i], many[i]) for i in range(67))
    assert np.array_equal(nn.trace(NEURON, **settings).spikes, many[0])
    assert not np.array_equal(nn.simulate(NEURON, trials=1, duration=30, seed=1)[0], many[0])


def test_workers_do_not_change_a_bit():
    results = [
        experiments.firing_statistics(NEURON, trials=777, duration=3000, seed=3, backend=backend)
        for backend in ("local:1", "local:3")
    ]
    assert (results[0].rate, results[0].cv) == (results[1].rate, results[1].cv)


def test_no_interval_is_shorter_than_the_refractory_time():
    neuron = nn.LIF(mu=1, D=50, tau_ref=0.0234, v_reset=0.9)
    intervals = np.diff(nn.simulate(neuron, trials=1, duration=200, seed=1)[0])
    assert 0.0234 < intervals.min() < 0.0235


@pytest.mark.parametrize("neuron", [nn.LIF(mu=1, D=0), nn.LIF(mu=-5, D=1e-3)])
def test_silent_neurons(neuron):
    spikes = nn.simulate(neuron, trials=3, duration=100, seed=0)
    assert [train.size for train in spikes] == [0, 0, 0]
    assert measure.rate(spikes).value == 0


def test_the_free_voltage_has_the_right_mean_and_variance():
    v = nn.trace(replace(NEURON, v_threshold=50), duration=20_000, seed=1, dt=0.1).v
    assert v.mean() == pytest.approx(1.1, abs=4 * np.sqrt(2 * 0.1 / 20_000))
    assert v.var() == pytest.approx(0.1, rel=4 * np.sqrt(2 / 20_000))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"model": "LIF"}, TypeError, "model must be a neuron"),
        ({"signal": np.cos}, TypeError, "signal must be a Cosine"),
        ({"signal": nn.Sampled(values=[1, 2], dt=1)}, ValueError, "signal ends at t=2"),
        ({"trials": 0}, ValueError, "trials must be at least 1"),
        ({"trials": 2.5}, ValueError, "trials must be a whole number"),
        ({"trials": 10**10}, ValueError, "do not keep them"),
        ({"duration": -1}, ValueError, "duration must be positive"),
        ({"duration": 1e15}, ValueError, "shorten duration"),
        ({"dt": 0}, ValueError, "dt must be positive"),
        ({"dt": 5}, ValueError, "dt=5 is too long"),
        ({"seed": -1}, ValueError, "seed must be at least 0"),
        ({"seed": None}, TypeError, "seed must be"),
        ({"backend": "gpu"}, ValueError, "backend must be"),
        ({"backend": "local:0"}, ValueError, "backend must be"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        nn.simulate(**({"model": NEURON, "trials": 2, "duration": 10, "seed": 0} | change))
