import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy import integrate

import noisyneuron as nn
from noisyneuron import theory
from support import REGIMES, reference

STEEP = nn.EIF(mu=1.1, D=0.02, v_T=1, delta_T=0.01, v_threshold=3, tau_ref=0.1)
OTHERS = [
    nn.PIF(mu=0.3, D=0.4, tau_ref=0.2),
    nn.QIF(mu=-0.3, D=0.2, v_reset=-100, v_threshold=100),
    nn.EIF(mu=0.3, D=0.01, v_T=1, delta_T=0.1, v_threshold=2),
    STEEP,
]


def as_function(lif):
    shared = {name: getattr(lif, name) for name in ("D", "tau_ref", "v_reset", "v_threshold")}
    return nn.IntegrateAndFire(drift=lambda v: lif.mu - v, **shared)


@pytest.mark.parametrize(
    "entry", reference("lif", "pif", "eif", "lifac"), ids=lambda e: e["quantity"]
)
def test_reference_table(entry):
    kind, quantity = entry["quantity"].split("_")
    model = getattr(nn, kind.upper())(**entry["params"])
    function = getattr(theory, "rate" if quantity == "r0" else quantity)
    found = function(as_function(model) if kind == "lif" else model, *entry["args"])
    expected = complex(*np.atleast_1d(entry["value"]))
    assert found == pytest.approx(expected, rel=1e-9, abs=0 if expected else 1e-12)


@pytest.mark.parametrize(
    "lif", [*REGIMES, nn.LIF(mu=0.2, D=0.001), nn.LIF(mu=2, D=1e-4), nn.LIF(mu=2, D=0)], ids=repr
)
def test_the_closed_form_of_the_lif(lif):
    omega = np.array([-300, -7.3, -1e-4, 0, 0.9, 60, 300])
    for quantity in (
        theory.rate,
        theory.cv,
        lambda model: theory.spectrum(model, omega),
        lambda model: theory.chi1(model, omega),
        lambda model: theory.chi2(model, omega[:, None], omega),
    ):
        np.testing.assert_allclose(
            quantity(as_function(lif)), quantity(lif), 1e-7, 1e-25 * theory.rate(lif)
        )


def test_the_closed_forms_of_the_pif():
    mu, D, omega = 0.7, 0.05, np.array([0.01, 4.4, 200])
    pif = nn.PIF(mu=mu, D=D)
    root = np.sqrt(1 - 4j * omega * D / mu**2)
    phi = np.exp(mu * (1 - root) / (2 * D))
    assert theory.rate(pif) == pytest.approx(mu, rel=1e-10)
    assert theory.cv(pif) == pytest.approx(math.sqrt(2 * D / mu), rel=1e-10)
    np.testing.assert_allclose(theory.chi1(pif, omega), 2 / (1 + root), 1e-8)
    np.testing.assert_allclose(
        theory.spectrum(pif, omega), mu * (1 - abs(phi) ** 2) / abs(1 - phi) ** 2, 1e-8
    )
    np.testing.assert_allclose(theory.chi2(pif, omega, -omega), 0, atol=1e-10)
    v = np.array([-0.3, 0.0, 0.4, 0.99])
    density = np.exp(mu * np.minimum(v, 0) / D) - np.exp(mu * (v - 1) / D)
    np.testing.assert_allclose(theory.stationary_density(pif, v), density, 1e-7)


def test_a_noiseless_pif_is_exactly_linear():
    omega = np.linspace(-10, 10, 30)
    np.testing.assert_allclose(theory.chi2(nn.PIF(mu=1, D=0), omega[:, None], omega), 0, atol=1e-9)


@pytest.mark.parametrize(("mu", "D"), [(1, 0.5), (0, 0.1), (-0.8, 0.05)])
def test_the_rate_of_the_qif_against_its_integral(mu, D):
    # Brunel and Latham (2003), for reset and threshold at infinity, which are 2/1e4 further.
    integral = mpmath.quad(lambda z: mpmath.exp(-mu * z**2 - D**2 * z**6 / 12), np.arange(12.0))
    interval = 2 * math.sqrt(math.pi) * float(integral) - 2e-4
    qif = nn.QIF(mu=mu, D=D, v_reset=-1e4, v_threshold=1e4)
    assert theory.rate(qif) == pytest.approx(1 / interval, rel=1e-8)


@pytest.mark.parametrize("model", OTHERS, ids=repr)
def test_limits_at_zero_frequency(model):
    step, omega = 1e-5, np.array([0, 2.0, 40])
    higher, lower = (replace(model, mu=model.mu + change) for change in (step, -step))
    slope = (theory.rate(higher) - theory.rate(lower)) / (2 * step)
    assert theory.chi1(model, 0) == pytest.approx(slope, rel=1e-6, abs=0)
    modulation = (theory.chi1(higher, omega) - theory.chi1(lower, omega)) / (4 * step)
    np.testing.assert_allclose(theory.chi2(model, omega, 0), modulation, 1e-5)


def test_a_steep_eif_falls_as_one_over_the_frequency():
    # Fourcaud-Trocmé et al. (2003).
    expected = 1j * theory.rate(STEEP) / (STEEP.delta_T * 1e6)
    assert theory.chi1(STEEP, 1e6) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", [REGIMES[1], nn.LIF(mu=-1, D=1e-3), *OTHERS[2:]], ids=repr)
def test_density_and_refractory_neurons_add_up_to_one(model):
    v = np.linspace(-6, model.v_threshold, 1000 * round(6 + model.v_threshold) + 1)
    mass = integrate.simpson(theory.stationary_density(model, v), x=v)
    assert mass + theory.rate(model) * model.tau_ref == pytest.approx(1, abs=1e-6)


def test_a_scalar_function_with_a_jump():
    def drift(v):
        return 2.0 if v < math.pi / 10 else 0.5

    # Without noise the times add. With noise, the mean time per unit rise relaxes after the jump.
    D, rest = 0.1, 1 - math.pi / 10
    interval = math.pi / 20 + 2 * rest - 1.5 * D / 0.5 * (1 - math.exp(-0.5 * rest / D))
    assert theory.rate(nn.IntegrateAndFire(drift=drift, D=D)) == pytest.approx(1 / interval, 1e-8)


def test_the_response_to_a_sampled_signal_is_that_of_the_lif():
    lif, t = nn.LIF(mu=1.1, D=0.1), np.arange(0, 8, 0.1)
    pulse = nn.Sampled(values=0.3 * np.exp(-((t - 3) ** 2)), dt=0.1)
    expected = theory.volterra_rate(lif, pulse, t)
    np.testing.assert_allclose(theory.volterra_rate(as_function(lif), pulse, t), expected, 1e-7)


@pytest.mark.parametrize(
    "model", [nn.PIF(mu=-1, D=0.1), nn.QIF(mu=-1, D=0, v_reset=-5), replace(STEEP, mu=0, D=1e-5)]
)
def test_silent_neurons(model):
    assert theory.rate(model) == theory.chi1(model, 1) == theory.chi2(model, 1, 2) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.cv(nn.PIF(mu=0, D=1)), "no stationary state"),
        (lambda: theory.chi1(nn.QIF(mu=1, D=0), 1e6), "does not converge"),
        (lambda: theory.stationary_density(nn.LIF(mu=0.5, D=0), 0), "needs noise"),
        (lambda: nn.IntegrateAndFire(drift=1.1, D=1), "must be a function"),
        (lambda: nn.IntegrateAndFire(drift=lambda v: None, D=1), "real number"),
        (lambda: nn.IntegrateAndFire(drift=lambda v: np.log(v), D=1), r"drift\(0\) must be finite"),
        (lambda: theory.rate(nn.IntegrateAndFire(drift=math.sqrt, D=1)), "drift fails at v=-"),
        (lambda: nn.EIF(mu=1, D=1, v_T=1, delta_T=0), "delta_T must be positive"),
        (lambda: nn.LIFAC(mu=1, D=1, tau_a=1, delta=-1), "delta must be zero or positive"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
