import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import measure
from support import assert_agrees, assert_unit_variance

DT, DELAY = 0.05, 0.35


def gaussian(rng, samples, cutoff=np.inf):
    omega = 2 * np.pi * np.fft.rfftfreq(samples, DT)
    spectrum = np.fft.rfft(rng.normal(size=samples)) * (omega < cutoff) / (1 + 0.1j * omega)
    values = np.fft.irfft(spectrum)
    return nn.Sampled(values=values / values.std(), dt=DT)


def poisson(rng, stimulus):
    """Spikes at the rate 2 (1 + s(t − DELAY))² = 2 + 4 s + 2 s², by thinning."""
    t = rng.uniform(0, stimulus.duration, rng.poisson(72 * stimulus.duration))
    return t[rng.uniform(0, 72, t.size) < 2 * (1 + stimulus(t - DELAY)) ** 2]


@pytest.mark.parametrize(
    ("cutoff", "frozen", "segment"), [(np.inf, False, 30), (9, False, 30.013), (9, True, 30)]
)
def test_a_quadratic_poisson_neuron(cutoff, frozen, segment):
    rng = np.random.default_rng(1)
    stimuli = (
        [gaussian(rng, 600_000, cutoff)] * 3
        if frozen
        else [gaussian(rng, 200_000, cutoff) for _ in range(3)]
    )
    spikes = nn.SpikeTrains([poisson(rng, s) for s in stimuli], stimuli[0].duration)
    found = measure.susceptibility(spikes, stimuli, segment=segment, omega_max=8)
    delay = np.exp(1j * DELAY * found.omega)
    chi2 = 2 * np.outer(delay, delay)
    assert_agrees(found.chi1, 4 * delay)
    scores = found.chi2.z_score(chi2)
    assert_unit_variance(scores, independent=200)
    assert_unit_variance(np.diag(scores), independent=20)
    assert_unit_variance(np.diag(scores[::-1]), independent=10)
    assert np.mean(found.chi2.value / chi2) == pytest.approx(1, abs=0.03)
    assert np.diag(found.chi2.value / chi2).mean() == pytest.approx(1, abs=0.1)
    if frozen:
        once = measure.susceptibility(spikes, stimuli[0], segment=segment, omega_max=8)
        np.testing.assert_array_equal(once.chi2.error, found.chi2.error)


def test_an_offset_and_the_unit_of_the_stimulus():
    rng = np.random.default_rng(2)
    stimulus = gaussian(rng, 8000)
    spikes = nn.SpikeTrains([poisson(rng, stimulus)], stimulus.duration)
    plain, volts = (
        measure.susceptibility(spikes, s, segment=10, omega_max=5)
        for s in (stimulus, nn.Sampled(values=1e-12 * (stimulus.values + 70), dt=DT))
    )
    np.testing.assert_allclose(volts.chi1.value, 1e12 * plain.chi1.value, 1e-6)
    np.testing.assert_allclose(volts.chi2.value, 1e24 * plain.chi2.value, 1e-3)


NOISE = gaussian(np.random.default_rng(3), 8000, cutoff=9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"omega_max": 15}, "no power at omega=(9|10)"),
        ({"stimulus": nn.Sampled(values=np.ones(8000), dt=DT)}, "no power"),
        ({"omega_max": 70}, "Nyquist"),
        ({"segment": 100}, "8 segments"),
        ({"stimulus": [NOISE] * 3}, "3 signals for 2 trials"),
        ({"stimulus": np.zeros(8000)}, "must be Sampled"),
        ({"stimulus": nn.Sampled(values=[1, 2], dt=1)}, "stimulus ends"),
    ],
)
def test_bad_input(change, message):
    request = {"stimulus": NOISE, "segment": 10, "omega_max": 5}
    with pytest.raises((ValueError, TypeError), match=message):
        measure.susceptibility(nn.SpikeTrains([[1, 2], []], 400), **request | change)


def test_serial_correlation_of_a_jittered_clock_and_its_error():
    rng = np.random.default_rng(4)
    scores = []
    for _ in range(200):
        spikes = nn.SpikeTrains([np.arange(1, 2000) + rng.normal(0, 0.1, 1999)], 2000)
        scores.append(measure.serial_correlation(spikes, [1, 2]).z_score([-0.5, 0]))
    assert_unit_variance(np.array(scores) * np.sqrt(13 / 15), independent=100)
    with pytest.raises(ValueError, match="3 pairs"):
        measure.serial_correlation(nn.SpikeTrains([[1, 2, 4]], 5))


def test_detectability_of_a_modulated_poisson_process():
    # A modulation of amplitude a gives d′² = a² T/(2r), and independent lines add.
    rng, duration, omega = np.random.default_rng(5), 10 * np.pi, np.array([1.0, 2.6])
    scores = []
    for _ in range(100):
        t = rng.uniform(0, duration, (100, 400))
        rate = 2 + 0.4 * np.cos(omega[0] * t) + 0.3 * np.sin(omega[1] * t)
        kept = rng.uniform(0, 400 / duration, t.shape) < rate
        spikes = nn.SpikeTrains([row[keep] for row, keep in zip(t, kept, strict=True)], duration)
        found = measure.detectability(spikes, omega)
        scores.append(found.z_score(0.25 * duration / 4))
    assert abs(np.mean(scores)) < 0.4
    assert_unit_variance(scores, independent=50)
    assert_agrees(found.lines, np.array([0.4, 0.3j]))
    with pytest.raises(ValueError, match="from each other"):
        measure.detectability(spikes, [1, -1])
