"""Stein's model, and the simulator whose step adapts."""

import numpy as np
import pytest
from scipy import stats

import noisyneuron as nn
from noisyneuron import measure, theory
from support import assert_agrees


def test_a_jump_past_the_threshold_makes_a_poisson_neuron_with_dead_time():
    neuron = nn.ShotNoiseLIF(rate_excitatory=2, jump_excitatory=1.5, tau_ref=0.33)
    spikes = nn.simulate(neuron, trials=200, duration=300, seed=1)
    assert_agrees(measure.rate(spikes), 1 / (0.33 + 1 / 2))


def test_without_events_the_neuron_is_deterministic():
    neuron = nn.ShotNoiseLIF(rate_excitatory=0, jump_excitatory=0, mu=2, tau_ref=0.1)
    spikes = nn.simulate(neuron, trials=1, duration=2, seed=0, warm_up=0)
    assert spikes[0] == pytest.approx([np.log(2), 0.1 + 2 * np.log(2)])


def test_the_free_voltage_has_campbells_cumulants():
    neuron = nn.ShotNoiseLIF(
        rate_excitatory=6,
        jump_excitatory=0.2,
        rate_inhibitory=3,
        jump_inhibitory=0.1,
        v_threshold=99,
    )
    v = nn.trace(neuron, duration=40_000, seed=1).v[:-1].reshape(100, -1)
    limit = neuron.diffusion_limit()
    for samples, expected in [
        (v, limit.mu),
        ((v - 0.9) ** 2, limit.D),
        ((v - 0.9) ** 3, (6 * 0.2**3 - 3 * 0.1**3) / 3),
    ]:
        assert_agrees(measure.mean_of(samples.mean(axis=1)), expected)


@pytest.mark.parametrize(("mu", "D", "amplitude"), [(0.9, 0.005, 0.1), (1.5, 0.5, 0.5)])
def test_adaptive_steps_give_the_exact_distribution(mu, D, amplitude):
    neuron, signal = nn.LIF(mu=mu, D=D, tau_ref=0.07), nn.Cosine(amplitude=amplitude, omega=3)
    intervals = nn.simulate_intervals(neuron, signal, trials=20_000, duration=300, seed=1)
    assert stats.kstest(theory.survivor(neuron, intervals, signal), "uniform").pvalue > 1e-3


def test_an_interval_depends_on_its_index_alone_and_may_stay_open():
    neuron, setting = nn.LIF(mu=0.9, D=0.005), {"duration": 7, "seed": 3}
    many = nn.simulate_intervals(neuron, trials=4100, **setting)
    few = nn.simulate_intervals(neuron, trials=2050, backend="local:1", **setting)
    assert np.array_equal(many[:2050], few)
    assert np.isinf(many).mean() == pytest.approx(theory.survivor(neuron, 7), abs=0.03)


def test_bad_requests():
    with pytest.raises(ValueError, match="jump_inhibitory must be zero or positive"):
        nn.ShotNoiseLIF(rate_excitatory=1, jump_excitatory=0.1, jump_inhibitory=-0.1)
    with pytest.raises(ValueError, match="min_step must lie between"):
        nn.simulate_intervals(nn.LIF(mu=1, D=1), trials=1, duration=1, seed=0, min_step=1)
    with pytest.raises(TypeError, match="model must be a LIF"):
        nn.simulate_intervals(nn.PIF(mu=1, D=1), trials=1, duration=1, seed=0)
