import math

import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import experiments, theory
from noisyneuron.simulation import bridge
from support import assert_agrees

EIF = nn.EIF(mu=1.3, D=0.02, v_threshold=1.6, delta_T=0.1, v_T=1)


@pytest.mark.parametrize(
    "model",
    [
        nn.PIF(mu=1, D=0.1, tau_ref=0.013),
        EIF,
        nn.EIF(mu=3, D=0.001, v_threshold=3, delta_T=0.02, v_T=1, tau_ref=0.1234),
        nn.QIF(mu=1, D=0.5, v_reset=-50, v_threshold=50),
        nn.IntegrateAndFire(drift=lambda v: 1.5 + math.sin(6 * v), D=0.05),
    ],
    ids=lambda model: type(model).__name__,
)
def test_rate_and_cv(model):
    found = experiments.firing_statistics(model, trials=512, duration=3000, seed=1)
    assert found.rate.error < 5e-4 * found.rate.value
    assert_agrees(found.rate, theory.rate(model), bias=3e-4)
    assert_agrees(found.cv, theory.cv(model), bias=2e-3)


def test_noiseless_spike_times():
    qif = nn.QIF(mu=1, D=0, v_reset=-100, v_threshold=100, tau_ref=0.1)
    spikes = nn.simulate(qif, trials=1, duration=20, seed=0, warm_up=0)[0]
    np.testing.assert_allclose(np.diff(spikes), 2 * math.atan(100) + 0.1, 2e-4)


def test_a_strong_signal_takes_the_voltage_far_below_its_usual_range():
    signal = nn.Cosine(amplitude=20, omega=0.5)
    written = nn.IntegrateAndFire(drift=lambda v: 1.1 - v, D=0)
    ours, exact = (
        nn.trace(model, signal, duration=11, seed=0, warm_up=0, dt=0.002)
        for model in (written, nn.LIF(mu=1.1, D=0))
    )
    assert exact.v.min() < -15
    np.testing.assert_allclose(ours.spikes, exact.spikes, atol=2e-3)


def test_a_changed_function_is_sampled_anew():
    drive = [1.0]
    model = nn.IntegrateAndFire(drift=lambda v: drive[0], D=0)
    for drive[0] in (1.0, 2.0):
        first = nn.simulate(model, trials=1, duration=1.5, seed=0, warm_up=0)[0][0]
        assert first == pytest.approx(1 / drive[0])


def test_a_users_drift_gives_the_same_bits_on_every_backend(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = nn.IntegrateAndFire(drift=lambda v: 1.2 - abs(v), D=0.1)
    here, there = (
        nn.simulate(model, trials=70, duration=50, seed=1, backend=b) for b in ("local", "mpi:2")
    )
    np.testing.assert_array_equal(here.times, there.times)
    np.testing.assert_array_equal(here[0], nn.simulate(model, trials=1, duration=50, seed=1)[0])


def test_the_cheap_crossing_test_never_misses():
    for byte in range(256):
        exponential = -math.log(max(byte, 1e-7) / 256)
        bound = bridge.exponential_bound(np.int32(byte))
        assert bridge.may_have_crossed(1.0, exponential, 1.0, bound)
        assert not bridge.may_have_crossed(1.0, exponential + 1, 1.0, bound)
