"""The Volterra series and the Fokker-Planck solver share no method, so each tests the other."""

from dataclasses import replace

import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import experiments, theory
from noisyneuron.theory.density.stepping import stationary_state
from support import REGIMES, assert_agrees

NEURON = nn.LIF(mu=1.1, D=0.05, tau_ref=0.2)
T = np.linspace(0, 8, 41)


def two_cosines(size):
    return nn.Cosine(amplitude=size, omega=1.3, phase=0.4) + nn.Cosine(amplitude=size, omega=2.9)


def pulse(size):
    return nn.Sampled(values=size * np.exp(-((np.arange(0, 8, 0.01) - 2) ** 2) / 0.2), dt=0.01)


@pytest.mark.parametrize(
    "signal", [two_cosines, pulse, lambda size: pulse(size) + nn.Cosine(amplitude=size, omega=2)]
)
def test_each_order_leaves_an_error_of_the_next(signal):
    errors = []
    for size in (0.04, 0.02):
        exact = theory.driven_rate(NEURON, signal(size), T, tolerance=1e-6).value
        series = [theory.volterra_rate(NEURON, signal(size), T, order) for order in (1, 2)]
        errors.append(np.abs(series - exact).max(axis=1))
    assert np.log2(errors[0] / errors[1]) == pytest.approx([2, 3], abs=0.2)


@pytest.mark.parametrize("neuron", [*REGIMES, replace(NEURON, tau_ref=0.001)])
def test_a_constant_signal_of_any_size_shifts_the_mean_input(neuron):
    found = theory.driven_rate(neuron, nn.Cosine(amplitude=0.05, omega=0), [0, 1], tolerance=1e-4)
    expected = theory.rate(replace(neuron, mu=neuron.mu + 0.05))
    assert found.value == pytest.approx(expected, rel=1e-4)


def test_the_grid_converges_at_second_order():
    errors = []
    for cells in (50, 100):
        drift = NEURON.velocity((np.arange(-2 * cells, cells) + 0.5) / cells)
        _, rate = stationary_state(drift, NEURON.D, 1 / cells, 2 * cells, NEURON.tau_ref)
        errors.append(rate - theory.rate(NEURON))
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)


def test_a_strong_signal_against_simulation():
    signal = nn.Cosine(amplitude=0.6, omega=np.pi, phase=1)
    found = experiments.firing_rate(
        NEURON, signal, trials=2000, duration=2, cycles=100, bins=20, seed=1
    )
    exact = theory.driven_rate(NEURON, signal, found.t_within, tolerance=1e-4).value
    assert_agrees(found, exact.mean(axis=1), bias=1e-3)


def test_a_step_against_simulation():
    step = nn.Sampled(values=np.full(60, 0.4), dt=0.05)
    found = experiments.firing_rate(NEURON, step, trials=40_000, duration=3, bins=15, seed=2)
    assert_agrees(found, theory.driven_rate(NEURON, step, found.t_within).value.mean(axis=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.driven_rate(nn.LIF(mu=2, D=0), pulse(1), T), "needs D > 0"),
        (lambda: theory.driven_rate(nn.LIF(mu=2, D=1e-8), two_cosines(1), T), "raise D"),
        (lambda: theory.driven_rate(NEURON, pulse(1), 100), "signal ends at t=8"),
        (lambda: theory.volterra_rate(NEURON, pulse(1), T, order=3), "order must be 1 or 2"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
