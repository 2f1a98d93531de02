from dataclasses import replace

import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import experiments, measure, theory
from support import assert_agrees

NEURON = nn.LIFAC(mu=3.5, D=0.1, tau_a=10, delta=0.1)


@pytest.mark.parametrize(
    "model",
    [NEURON, replace(NEURON, mu=-1), replace(NEURON, delta=50, tau_ref=0.3), replace(NEURON, D=0)],
    ids=repr,
)
def test_the_rate_is_self_consistent_and_the_static_limits_are_its_derivatives(model):
    reduced = theory.mean_field_neuron(model)
    rate = theory.rate(reduced)
    assert theory.rate(model) == pytest.approx(rate, rel=1e-10, abs=0)
    assert reduced.mu == pytest.approx(model.mu - model.delta * model.tau_a * rate)
    step = 1e-3
    lower, higher = (theory.rate(replace(model, mu=model.mu + s)) for s in (-step, step))
    assert theory.chi1(model, 0) == pytest.approx((higher - lower) / (2 * step), rel=1e-3, abs=0)
    curvature = (higher - 2 * rate + lower) / step**2
    assert theory.chi2(model, 0, 0) == pytest.approx(curvature / 2, rel=1e-3, abs=0)


def test_the_closed_loop_is_symmetric_and_the_printed_first_order_is_not():
    assert theory.chi2(NEURON, 0.1, 9.4) == pytest.approx(theory.chi2(NEURON, 9.4, 0.1))
    one, other = theory.chi2_printed_first_order(NEURON, [0.1, 9.4], [9.4, 0.1])
    assert abs(one - other) > 0.5 * abs(one)


def test_the_printed_forms_have_their_known_errors():
    # Against the two-variable Fokker-Planck equation, solved independently.
    exact = 0.0443 - 0.1847j
    for form, error in (
        (theory.chi2, 0.019),
        (theory.chi2_printed_zeroth_order, 0.70),
        (theory.chi2_printed_first_order, 0.72),
    ):
        assert abs(form(NEURON, 0.1, 9.4) / exact - 1) == pytest.approx(error, abs=0.006)


def test_without_a_jump_it_is_the_lif():
    plain, lif = replace(NEURON, delta=0), nn.LIF(mu=3.5, D=0.1)
    for form in (theory.chi2, theory.chi2_printed_zeroth_order, theory.chi2_printed_first_order):
        assert form(plain, 1, 2) == pytest.approx(theory.chi2(lif, 1, 2))
    spikes, expected = (
        nn.simulate(m, trials=2, duration=9, seed=1, warm_up=0) for m in (plain, lif)
    )
    np.testing.assert_allclose(spikes.times, expected.times)


def test_mean_driven_limits():
    fast = replace(NEURON, mu=40)
    assert theory.mean_driven_rate(fast, linear=True) == pytest.approx(39.5 / 2)
    assert theory.mean_driven_rate(fast) == pytest.approx(theory.rate(fast), rel=1e-6)
    with pytest.raises(ValueError, match="not mean-driven"):
        theory.mean_driven_rate(replace(NEURON, mu=1))


def test_a_slow_signal_follows_the_adapted_rate_curve():
    t = np.arange(0, 400, 0.5)
    ramp = nn.Sampled(values=0.05 * np.minimum(np.minimum(t, 400 - t) / 50, 1), dt=0.5)
    late = theory.volterra_rate(NEURON, ramp, 250.0)
    assert late == pytest.approx(theory.rate(replace(NEURON, mu=3.55)), abs=3e-7)


def test_simulation_approaches_mean_field_for_slow_weak_adaptation():
    model = nn.LIFAC(mu=3.5, D=0.1, tau_a=100, delta=0.01, tau_ref=0.05)
    found = experiments.firing_statistics(model, trials=128, duration=2000, seed=1)
    assert_agrees(found.rate, theory.rate(model), bias=5e-4)


def test_simulation_gives_the_rate_of_the_two_variable_equation():
    found = experiments.firing_statistics(NEURON, trials=512, duration=2000, seed=1)
    assert_agrees(found.rate, 1.50894, bias=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        nn.LIFAC(mu=6, D=1e-3, tau_a=2, delta=1),
        nn.LIFAC(mu=20, D=1e-3, tau_a=2, delta=10),
        nn.LIFAC(mu=2, D=1e-4, tau_a=1, delta=1, tau_ref=0.4, v_reset=-0.5),
        nn.LIF(mu=1.5, D=0.1),
    ],
    ids=repr,
)
def test_serial_correlations(model):
    spikes = nn.simulate(model, trials=64, duration=2000, seed=1)
    lags = [1, 2, 3]
    assert_agrees(measure.serial_correlation(spikes, lags), theory.serial_correlation(model, lags))
