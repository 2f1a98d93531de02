import tracemalloc

import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import experiments, measure, theory
from support import assert_agrees

NEURON = nn.LIF(mu=0.7, D=0.05, tau_ref=0.2)


@pytest.mark.parametrize(
    "omega", [(1.3, 0.7), (1.4, -0.7), (2.1, -0.7), (1.4, 0.7), (1, 1), (1, -1), (1, 0)]
)
def test_two_cosines_also_where_frequencies_collide(omega):
    omega = np.array(omega)
    found = experiments.cosine_response(
        NEURON, omega, amplitude=0.07, trials=20_000, duration=123, seed=1, dt=0.02
    )
    # The signal's variance is a tenth of the voltage's, and so may the bias be.
    assert_agrees(found.chi1, theory.chi1(NEURON, omega), bias=0.03)
    expected = theory.chi2(NEURON, omega[:, None], omega)
    assert_agrees(found.chi2, expected, errors=3.5, bias=0.05)
    assert found.chi2.error[0, 1] < 0.25 * abs(expected[0, 1])


def test_errors_of_a_map_are_honest():
    omega = np.linspace(0.3, 6, 24)
    found = experiments.cosine_response(
        NEURON, omega, amplitude=0.01, trials=2000, duration=200, seed=1
    )
    scores = found.chi2.z_score(theory.chi2(NEURON, omega[:, None], omega))
    assert np.mean(np.abs(scores) ** 2) == pytest.approx(1, abs=0.3)


def test_streamed_estimates_equal_those_from_kept_spikes():
    settings = {"trials": 300, "duration": 50, "seed": 4}
    spikes = nn.simulate(NEURON, **settings)
    streamed = experiments.firing_statistics(NEURON, **settings)
    for ours, kept in (
        (streamed.rate, measure.rate(spikes)),
        (streamed.cv, measure.cv(spikes)),
        (experiments.firing_rate(NEURON, bins=10, **settings), measure.firing_rate(spikes, 5)),
    ):
        assert ours.value == pytest.approx(kept.value)
        assert ours.error == pytest.approx(kept.error)


def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (2, 10_000, 100_000):
        tracemalloc.start()
        experiments.firing_rate(
            NEURON, trials=trials, duration=5, bins=50, seed=0, backend="local:1"
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amplitude": 0}, "amplitude must be positive"),
        ({"amplitude": [1, 2, 3]}, "one a cosine"),
        ({"omega": []}, "omega must be a row"),
        ({"trials": 1}, "at least 2"),
    ],
)
def test_bad_input(change, message):
    settings = {"omega": [1, 2], "amplitude": 0.1, "trials": 2, "duration": 1, "seed": 0}
    with pytest.raises(ValueError, match=message):
        experiments.cosine_response(NEURON, **(settings | change))
