from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import noisyneuron as nn
from noisyneuron import theory
from support import REGIMES, reference

neurons = st.builds(
    nn.LIF,
    mu=st.floats(-1, 6),
    D=st.floats(-4, 1).map(lambda power: 10**power),
    tau_ref=st.sampled_from([0, 0.05, 1.0]),
)
frequencies = st.floats(-1000, 1000) | st.floats(-5, 5)


class Oracle:
    """The formulas as Voronenko and Lindner print them, in 40-digit arithmetic."""

    def __init__(self, neuron):
        mpmath.mp.dps = 40
        self.D, self.tau = mpmath.mpf(neuron.D), neuron.tau_ref
        self.xt, self.xr = (
            (mpmath.mpf(neuron.mu) - v) / mpmath.sqrt(self.D)
            for v in (neuron.v_threshold, neuron.v_reset)
        )
        tiny = mpmath.mpf(10) ** -30
        with mpmath.workdps(400):
            tiny *= mpmath.exp(-(min(self.xt, 0) ** 2) / 2)
            self.rate = -tiny / self.difference(tiny, mpmath.exp(tiny * self.tau))
            self.rate *= self.F(tiny, self.xt)

    def F(self, order, x):
        return mpmath.exp(x**2 / 4) * mpmath.pcfd(order, x)

    def difference(self, order, factor=1):
        return self.F(order, self.xt) - factor * self.F(order, self.xr)

    def denominator(self, nu):
        return self.difference(nu, mpmath.exp(nu * self.tau))

    def chi1(self, omega):
        nu = mpmath.mpc(0, omega)
        ratio = self.difference(nu - 1) / self.denominator(nu)
        return self.rate * nu / (mpmath.sqrt(self.D) * (nu - 1)) * ratio

    def chi2(self, omega1, omega2):
        one, two = mpmath.mpc(0, omega1), mpmath.mpc(0, omega2)
        nu = one + two + mpmath.mpc(0, 1e-20)
        total = self.rate * (1 - nu) * self.difference(nu - 2) / (self.D * (one - 1) * (two - 1))
        for mine, other in ((one, two), (two, one)):
            ends = self.difference(nu - 1, mpmath.exp(mine * self.tau))
            total += self.chi1(mine.imag) * ends / (mpmath.sqrt(self.D) * (other - 1))
        return total * nu / (2 * self.denominator(nu))

    def spectrum(self, omega):
        nu = mpmath.mpc(0, omega)
        power = abs(self.F(nu, self.xt)) ** 2 - abs(self.F(nu, self.xr)) ** 2
        return self.rate * power / abs(self.denominator(nu)) ** 2


@pytest.mark.parametrize("entry", reference("lif"), ids=lambda entry: entry["quantity"])
def test_reference_values(entry):
    quantity = entry["quantity"].split("_")[1].replace("r0", "rate")
    value = getattr(theory, quantity)(nn.LIF(**entry["params"]), *entry["args"])
    assert value == pytest.approx(complex(*entry["value"]), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_against_mpmath_at_random_points(seed):
    rng = np.random.default_rng(seed)
    D = 10 ** rng.uniform(-4, 1)
    mu = rng.uniform(max(-1, 1 - 25 * D**0.5), 6 if seed % 3 == 0 else 1.5)
    neuron = nn.LIF(mu=mu, D=D, tau_ref=rng.choice([0, 0.3]))
    w1, w2 = rng.choice([-1, 1], 2) * 10 ** rng.uniform(-2, 1.8, 2)
    oracle = Oracle(neuron)
    for ours, expected in (
        (theory.rate(neuron), oracle.rate),
        (theory.spectrum(neuron, w1), oracle.spectrum(w1)),
        (theory.chi1(neuron, w1), oracle.chi1(w1)),
        (theory.chi2(neuron, w1, w2), oracle.chi2(w1, w2)),
        (theory.chi2(neuron, w1, -w1), oracle.chi2(w1, -w1)),
    ):
        assert ours == pytest.approx(complex(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize("neuron", [nn.LIF(mu=1.1, D=0.1), nn.LIF(mu=-1, D=2, tau_ref=0.2)])
def test_against_mpmath_at_the_highest_frequency(neuron):
    oracle = Oracle(neuron)
    assert theory.chi1(neuron, 1000) == pytest.approx(complex(oracle.chi1(1000)), rel=1e-9)
    expected = complex(oracle.chi2(1000, -999))
    assert theory.chi2(neuron, 1000, -999) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("neuron", [*REGIMES, nn.LIF(mu=6, D=1e-4), nn.LIF(mu=-1, D=0.1)])
def test_cv_is_the_low_frequency_limit_of_mpmaths_spectrum(neuron):
    oracle = Oracle(neuron)
    expected = mpmath.sqrt(oracle.spectrum(1e-8 * oracle.rate) / oracle.rate)
    assert theory.cv(neuron) == pytest.approx(float(expected), rel=1e-9)
    assert theory.spectrum(neuron, 0) == pytest.approx(float(oracle.rate * expected**2), rel=1e-9)


@pytest.mark.parametrize("neuron", REGIMES)
def test_slow_limits(neuron):
    step = 1e-4 * neuron.D**0.5
    up, down = replace(neuron, mu=neuron.mu + step), replace(neuron, mu=neuron.mu - step)
    slope = (theory.rate(up) - theory.rate(down)) / (2 * step)
    assert theory.chi1(neuron, 0) == pytest.approx(slope, rel=1e-7)
    omega = np.array([0, 0.4, 7])
    modulation = (theory.chi1(up, omega) - theory.chi1(down, omega)) / (4 * step)
    assert theory.chi2(neuron, omega, 0) == pytest.approx(modulation, rel=1e-6)


@given(neurons, frequencies, frequencies)
def test_symmetries_and_finiteness(neuron, w1, w2):
    value = theory.chi2(neuron, w1, w2)
    assert np.isfinite(value)
    assert theory.chi2(neuron, w2, w1) == pytest.approx(value, rel=1e-11)
    assert theory.chi2(neuron, -w1, -w2) == pytest.approx(np.conj(value), rel=1e-11)
    assert 0 <= theory.spectrum(neuron, w1) < np.inf
    assert 0 < theory.cv(neuron) < np.inf


def test_broadcasting():
    neuron, omega = REGIMES[0], np.array([-1.0, 0, 2])
    table = theory.chi2(neuron, omega[:, None], omega[:2])
    assert table.shape == (3, 2)
    assert table[2, 0] == pytest.approx(theory.chi2(neuron, 2, -1))
    assert np.ndim(theory.chi1(neuron, 1)) == np.ndim(theory.spectrum(neuron, 1)) == 0
    assert theory.chi1(neuron, []).shape == theory.chi2(neuron, [], 1).shape == (0,)


@pytest.mark.parametrize("D", [0, 1e-300, 1e-14])
def test_vanishing_noise(D):
    clock = nn.LIF(mu=2, D=D, tau_ref=0.1)
    period = 0.1 + np.log(2)
    assert theory.rate(clock) == pytest.approx(1 / period, rel=1e-12)
    assert theory.cv(clock) == pytest.approx(np.sqrt(0.75 * D) / period, rel=1e-9, abs=1e-25)
    assert theory.chi1(clock, 0) == pytest.approx(0.5 / period**2, rel=1e-9)


@pytest.mark.parametrize("D", [1e-4, 1e-12])
def test_a_rate_that_underflows(D):
    silent = nn.LIF(mu=-1, D=D)
    assert theory.rate(silent) == theory.chi1(silent, 1) == theory.chi2(silent, 1, 2) == 0
    assert theory.spectrum(silent, 1) == 0
    assert theory.cv(silent) == 1


def test_cv_of_rare_bursts_is_continuous_where_the_method_changes():
    cvs = [theory.cv(nn.LIF(mu=mu, D=1e-4, v_reset=0.9999)) for mu in (0.45 + 1e-9, 0.45 - 1e-9)]
    assert cvs[0] > 1.5
    assert cvs[0] == pytest.approx(cvs[1], rel=1e-7)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: theory.rate("LIF"), TypeError, "model must be"),
        (lambda: theory.chi1(REGIMES[0], np.nan), ValueError, "omega must be finite"),
        (lambda: theory.chi1(REGIMES[0], 1j), TypeError, "omega must hold real"),
        (lambda: theory.chi1(REGIMES[0], 1e12), ValueError, "beyond the limit"),
        (lambda: theory.chi2(REGIMES[0], [1, 2], [1, 2, 3]), ValueError, "do not broadcast"),
        (lambda: theory.chi2(REGIMES[0], np.ones((10**5, 1)), np.ones(10**5)), ValueError, "limit"),
        (lambda: theory.cv(nn.LIF(mu=0.5, D=0)), ValueError, "never fires"),
        (lambda: theory.chi1(nn.LIF(mu=1, D=0), 1), ValueError, "diverges"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
