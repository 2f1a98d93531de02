import dataclasses

import numpy as np
import pytest

import noisyneuron as nn


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: nn.LIF(mu=1, D=-0.1), ValueError, "D must be zero or positive, got -0.1"),
        (lambda: nn.LIF(mu=np.nan, D=1), ValueError, "mu must be finite"),
        (lambda: nn.LIF(mu="1", D=1), TypeError, "mu must be a real number"),
        (lambda: nn.LIF(mu=True, D=1), TypeError, "mu must be a real number"),
        (lambda: nn.LIF(mu=1, D=1, tau_ref=-1), ValueError, "tau_ref"),
        (lambda: nn.LIF(mu=1, D=1, v_reset=1), ValueError, "v_reset must lie below"),
        (lambda: nn.LIF(mu=1, D=1, sigma=1), TypeError, "sigma"),
        (lambda: nn.LIF(1, 1), TypeError, "positional"),
        (lambda: nn.ChannelNoiseNeuron(current=5, channels=2.5), ValueError, "whole number"),
        (lambda: nn.Cosine(amplitude=np.inf, omega=1), ValueError, "amplitude must be finite"),
        (lambda: nn.Sampled(values=[], dt=1), ValueError, "one row of samples"),
        (lambda: nn.Sampled(values=[1, np.nan], dt=1), ValueError, "values must be finite"),
        (lambda: nn.Sampled(values=[1], dt=0), ValueError, "dt must be positive"),
        (lambda: nn.SpikeTrains([], duration=1), ValueError, "no trial"),
        (lambda: nn.SpikeTrains([0.1, 0.2], duration=1), ValueError, "single trial is written"),
        (lambda: nn.SpikeTrains([[0.1, 250]], duration=1), ValueError, "same unit"),
        (lambda: nn.SpikeTrains([[], [np.nan]], duration=1), ValueError, r"trains\[1\]"),
        (lambda: nn.SpikeTrains([[0.1]], duration=0), ValueError, "duration must be positive"),
    ],
)
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_models_are_frozen_values():
    neuron = nn.LIF(mu=np.float32(1), D=1)
    assert {neuron: "found"}[nn.LIF(mu=1.0, D=1.0)] == "found"
    with pytest.raises(dataclasses.FrozenInstanceError):
        neuron.mu = 2


def test_signals_add():
    cosine, ramp = nn.Cosine(amplitude=2, omega=np.pi, phase=np.pi), nn.Sampled(values=[1, 3], dt=1)
    t = np.array([-2, 0, 0.5, 1, 2])
    assert (cosine + ramp)(t) == pytest.approx([-2, -1, 2, 5, 1])
    assert sum([cosine, ramp, cosine])(0) == pytest.approx(-3)


def test_signals_and_trains_keep_their_own_copy():
    values = np.array([2.0, 1.0])
    signal, spikes = nn.Sampled(values=values, dt=1), nn.SpikeTrains([values], duration=3)
    values[:] = 0
    assert signal(0) == 2
    assert spikes[0].tolist() == [1, 2]


def test_trains_index_like_a_list():
    spikes = nn.SpikeTrains([[1], [], [2, 3]], duration=3)
    assert [train.tolist() for train in spikes] == [[1], [], [2, 3]]
    assert spikes[-1].tolist() == spikes[1:][1].tolist() == [2, 3]
    with pytest.raises(IndexError, match="no trial 3"):
        spikes[3]
