"""The estimators on a real record, against Elephant and SciPy."""

import sys
from importlib.metadata import distribution

import neo
import numpy as np
import pytest
import quantities as pq
from scipy import signal

import noisyneuron as nn
from noisyneuron import measure, theory
from support import assert_agrees

# Elephant starts MPI if it can, which would open ports in every process that collects the tests.
with pytest.MonkeyPatch.context() as patch:
    patch.setitem(sys.modules, "mpi4py", None)
    from elephant import phase_analysis, statistics

DATA = distribution("nitime").locate_file("nitime/data")


@pytest.fixture(scope="module")
def spikes():
    return nn.read_spikes(DATA / "grasshopper_spike_times1.txt", unit="us", duration=10)


def test_counts_and_intervals_against_elephant(spikes):
    train = neo.SpikeTrain(spikes[0] * pq.s, t_stop=10 * pq.s)
    intervals = statistics.isi(train).magnitude
    assert measure.rate(spikes).value == pytest.approx(float(statistics.mean_firing_rate(train)))
    assert measure.cv(spikes).value == pytest.approx(statistics.cv(intervals, ddof=1))
    assert measure.serial_correlation(spikes).value == pytest.approx(
        np.corrcoef(intervals[1:], intervals[:-1])[0, 1]
    )
    windows = [spikes.between(k / 4, (k + 1) / 4)[0] for k in range(40)]
    assert measure.fano(spikes, 0.25).value == pytest.approx(
        statistics.fanofactor(windows) * 40 / 39
    )
    _, length = phase_analysis.mean_phase_vector(600 * spikes[0])
    assert measure.vector_strength(spikes, 600).value == pytest.approx(length)


def test_spectra_against_scipy(spikes):
    sound = nn.read_stimulus(DATA / "grasshopper_stimulus1.txt", unit="us", spikes=spikes)
    s = 20 * np.log10(sound.values)
    x = np.bincount(np.round(spikes[0] / sound.dt).astype(int), minlength=s.size) / sound.dt
    welch = {"fs": 20_000, "nperseg": 2000, "noverlap": 0, "detrend": False}
    x, s, band = x - x.mean(), s - s.mean(), {"segment": 0.1, "omega_max": 2 * np.pi * 190}
    stimulus = nn.Sampled(values=s, dt=sound.dt)
    assert measure.spectrum(spikes, **band).value == pytest.approx(
        signal.welch(x, **welch)[1][1:20] / 2, rel=1e-6
    )
    assert measure.coherence(spikes, stimulus, **band).value == pytest.approx(
        signal.coherence(x, s, **welch)[1][1:20], rel=0.01
    )
    transfer = signal.csd(x, s, **welch)[1][1:20] / signal.welch(s, **welch)[1][1:20]
    assert measure.susceptibility(spikes, stimulus, **band).chi1.value[19:] == pytest.approx(
        transfer, rel=0.01
    )


def test_coherence_of_repeated_trials_is_that_of_one():
    noise = nn.Sampled(values=np.random.default_rng(1).normal(0, 1, 400_000), dt=0.02)
    spikes = nn.simulate(nn.LIF(mu=1.1, D=0.04), noise, trials=3, duration=8000, seed=1)
    found, whole = measure.coherence(spikes, noise, segment=20, omega_max=6), nn.LIF(mu=1.1, D=0.05)
    expected = (
        abs(theory.chi1(whole, found.omega)) ** 2 * 0.02 / theory.spectrum(whole, found.omega)
    )
    assert_agrees(found, expected)


def test_locking_to_a_rhythm_that_drifts():
    starts = np.cumsum(np.random.default_rng(0).uniform(0.8, 1.2, 500))
    spikes = nn.SpikeTrains([starts[:-1] + 0.3 * np.diff(starts)], duration=600)
    assert measure.vector_strength(
        measure.in_cycles(spikes, starts), 2 * np.pi
    ).value == pytest.approx(1)


def test_too_few_segments(spikes):
    with pytest.raises(ValueError, match="errors need 8 segments"):
        measure.coherence(
            spikes, nn.Sampled(values=np.arange(1000.0), dt=0.01), segment=2, omega_max=9
        )
