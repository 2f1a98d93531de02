import numpy as np
import pytest

import noisyneuron as nn
from noisyneuron import experiments, theory
from support import assert_agrees, assert_unit_variance

LIF = nn.LIF(mu=1.1, D=0.1)


def expected(model, found):
    return theory.chi1(model, found.omega), theory.chi2(model, found.omega[:, None], found.omega)


@pytest.mark.parametrize(
    ("model", "split"),
    [
        (LIF, 1),
        (nn.LIF(mu=0.5, D=0.1), 0.4),
        (nn.PIF(mu=1, D=0.1, tau_ref=0.105), 1),
        (nn.EIF(mu=1.3, D=0.02, v_threshold=1.6, delta_T=0.1, v_T=1), 1),
    ],
    ids=repr,
)
def test_errors_are_honest_and_the_size_is_right(model, split):
    found = experiments.noise_split(
        model, split=split, trials=20_000, duration=40, omega_max=8, seed=1
    )
    chi1, chi2 = expected(model, found)
    assert_unit_variance(found.chi1.z_score(chi1), independent=50)
    scores = found.chi2.z_score(chi2)
    assert_unit_variance(scores, independent=1000)
    assert_unit_variance(np.diag(scores), independent=50)
    assert_unit_variance(np.diag(scores[::-1]), independent=25)
    # Averaged over the plane, the measurement would show an error of a few percent.
    weights = chi2.conj() / found.chi2.error**2
    information = (weights * chi2).real.sum()
    assert information > 1e4
    assert abs((weights * found.chi2.value).sum() / information - 1) < 4 * np.sqrt(2 / information)
    assert_agrees(found.rate, theory.rate(model))


def test_the_diagonal_is_not_halved_and_a_short_trial_does_not_blunt_a_resonance():
    model = nn.LIF(mu=1.1, D=0.003)
    found = experiments.noise_split(
        model, split=1, trials=100_000, duration=24, omega_max=3, seed=1
    )
    chi1, chi2 = expected(model, found)
    assert_agrees(found.chi1, chi1)
    assert_agrees(found.chi2, chi2)
    assert np.diag(abs(chi2) / found.chi2.error).max() > 30


def test_axes_symmetry_and_workers():
    one, two = (
        experiments.noise_split(
            LIF, split=0.5, trials=4001, duration=np.pi * 20, omega_max=0.3, seed=0, backend=b
        )
        for b in ("local:1", "local:2")
    )
    np.testing.assert_allclose(one.omega, [-0.3, -0.2, -0.1, 0.1, 0.2, 0.3])
    np.testing.assert_array_equal(one.chi2.value, two.chi2.value)
    np.testing.assert_array_equal(one.chi2.value, one.chi2.value.T)
    np.testing.assert_array_equal(one.chi2.value, one.chi2.value[::-1, ::-1].conj())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"split": 0}, "split must be positive"),
        ({"split": 1.5}, "at most 1"),
        ({"omega_max": 0.1}, "lowest frequency"),
        ({"omega_max": 1e4}, "lower omega_max"),
        ({"dt": 0.5}, "too long for omega_max"),
        ({"trials": 1}, "at least 2"),
        ({"model": nn.LIF(mu=2, D=0)}, "no noise to split"),
        ({"model": "LIF"}, "integrate-and-fire"),
    ],
)
def test_bad_input(change, message):
    request = {"model": LIF, "split": 1, "trials": 9, "duration": 20, "omega_max": 5, "seed": 1}
    with pytest.raises((ValueError, TypeError), match=message):
        experiments.noise_split(**request | change)
