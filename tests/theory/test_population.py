"""Population dynamics: each method against the others, and against equations solved here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import noisyneuron as nn
from noisyneuron import experiments, measure, theory
from support import assert_agrees

DEAD = nn.Population(
    neuron=nn.DeadTimePoisson(nu=0, dead_time=0.01),
    transfer=nn.Sigmoid(maximum=100, midpoint=15, gain=1),
    tau_m=0.01,
    mu=15,
)
STABLE = replace(DEAD, mu=20, coupling=-15, delay=0.005)
CYCLING = replace(DEAD, mu=25, coupling=-30, delay=0.005)
RECOVERING = nn.Population(
    neuron=nn.RecoveringPoisson(nu=0, dead_time=0.005, recovery_rate=200), tau_m=0.01, mu=400
)
GAMMA = nn.Population(neuron=nn.GammaProcess(beta=0, shape=10), tau_m=0.02, mu=300)
OWN = nn.Population(
    neuron=nn.HazardNeuron(hazard=lambda age, h: 200 * np.exp(h - 6 * np.exp(-age / 0.01))),
    tau_m=0.01,
    mu=0.5,
)
ALL = [DEAD, RECOVERING, GAMMA, OWN]
IDS = ["dead time", "recovery", "gamma", "own"]


def drive(population, share):
    return nn.Cosine(amplitude=share * (population.mu if population.mu > 20 else 3), omega=150)


def by_integral_equation(population, signal, start, dt, steps):
    """A = Φ(h)(1 − ∫A over the dead time), by the trapezoidal rule and Heun's method."""
    dead, lag = round(0.01 / dt), round(population.delay / dt)
    A = np.full(steps + dead + lag + 1, 1 / (0.01 + 1 / population.transfer(start)))
    h, window, first = start, A[0] * 0.01, dead + lag

    def slope(h, k):
        pull = population.mu + signal((k - first) * dt) - h
        return pull / population.tau_m + population.coupling * A[k - lag]

    for k in range(first + 1, A.size):
        h += dt / 2 * (slope(h, k - 1) + slope(h + dt * slope(h, k - 1), k))
        window += dt / 2 * (A[k - 1] - A[k - dead] - A[k - dead - 1])
        nu = population.transfer(h)
        A[k] = nu * (1 - window) / (1 + nu * dt / 2)
        window += dt / 2 * A[k]
    return A[first:]


def test_density_against_the_integral_equation_and_its_order():
    signal, t = nn.Cosine(amplitude=2, omega=300), np.linspace(0, 0.1, 101)
    exact = by_integral_equation(CYCLING, signal, 15.5, 1e-5, 10_000)[::100]
    found = theory.density_dynamics(CYCLING, t, signal, start=15.5)
    assert np.abs(found.value - exact).mean() < 2 * found.error < 0.03
    assert found.mass_error < 1e-12
    errors = [
        np.abs(theory.density_dynamics(CYCLING, t, signal, start=15.5, dt=dt).value - exact).mean()
        for dt in (5e-4, 1.25e-4)
    ]
    assert np.log(errors[0] / errors[1]) / np.log(4) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("population", ALL, ids=IDS)
def test_stationary_and_synchronous_starts(population):
    neuron = population.at(population.mu)
    rate = theory.rate(neuron)
    t = np.array([0.61, 1.13, 1.77, 3.1]) / rate
    assert theory.density_dynamics(population, t).value == pytest.approx(rate, rel=1e-5)
    assert theory.reduced_dynamics(population, t).value == pytest.approx(rate, rel=1e-7)
    found = theory.density_dynamics(population, t, synchronous=True)
    assert found.value == pytest.approx(theory.renewal_density(neuron, t), rel=2e-3)
    found = theory.reduced_dynamics(population, t, synchronous=True)
    assert found.value == pytest.approx(theory.modes(neuron, 1).transient(t), rel=1e-3)


@pytest.mark.parametrize("population", ALL, ids=IDS)
@pytest.mark.parametrize("modes", [None, 0, 1])
@pytest.mark.parametrize("delay", [0, 1e-5, 0.0033])
def test_weak_signals_follow_the_linear_theory(population, modes, delay):
    signal, t = (
        drive(population, 0.002),
        np.linspace(0.4, 0.4 + 2 * np.pi / 150, 64, endpoint=False),
    )
    gain = abs(theory.linearised(population).response(0)) * population.tau_m
    population = replace(population, coupling=-0.4 / gain, delay=delay)
    linear = theory.linearised(population, modes=modes)
    options = {"start": linear.h, "dt": 5e-5}
    if modes is None:
        found = theory.density_dynamics(population, t, signal, **options)
    else:
        found = theory.reduced_dynamics(population, t, signal, modes=modes, **options)
    measured = 2 * np.mean(found.value * np.exp(150j * t)) / signal.amplitude
    assert measured == pytest.approx(linear.response(150), rel=1e-3)


@pytest.mark.parametrize(
    ("population", "counts"),
    [(DEAD, (0, 1, 12)), (RECOVERING, (0, 1, 4)), (GAMMA, (0, 1, 2))],
    ids=IDS[:3],
)
def test_more_modes_come_closer_under_a_strong_signal(population, counts):
    signal, t = drive(population, 0.6), np.linspace(0, 0.15, 500)
    exact = theory.density_dynamics(population, t, signal).value
    errors = [
        np.std(theory.reduced_dynamics(population, t, signal, modes=n).value - exact) / exact.std()
        for n in counts
    ]
    assert errors[0] > 2 * errors[1] > 2 * errors[2]


@pytest.mark.parametrize("population", ALL, ids=IDS)
@pytest.mark.parametrize("synchronous", [False, True])
def test_spiking_neurons_follow_the_density(population, synchronous):
    """The coupling is weak, so that the neurons are nearly independent and their errors hold."""
    gain = abs(theory.linearised(population).response(0)) * population.tau_m
    population, signal = (
        replace(population, coupling=-0.2 / gain, delay=0.002),
        drive(population, 0.5),
    )
    spikes = nn.simulate_population(
        population, signal, neurons=30_000, duration=0.1, seed=3, synchronous=synchronous
    )
    measured = measure.firing_rate(spikes, 0.004)
    t = measured.t[:, None] + np.linspace(-0.002, 0.002, 81)[1::2]
    exact = theory.density_dynamics(population, t, signal, synchronous=synchronous).value.mean(
        axis=1
    )
    assert_agrees(measured[exact > 2], exact[exact > 2], bias=0.003)


@pytest.mark.parametrize(
    ("modes", "root", "onset", "low", "high"),
    [
        (None, (-57.7, 63.05), (-23.163, 64.58), 5.89, 64.91),
        (1, (-60.6, 60.34), (-23.612, 61.49), 7.13, 62.57),
    ],
)
def test_reference_values_of_the_coupled_population(modes, root, onset, low, high):
    linear = theory.linearised(STABLE, modes=modes)
    assert (linear.h, linear.rate) == pytest.approx((15, 100 / 3))
    s, found = linear.leading_root(), linear.onset()
    assert (s.real, s.imag / (2 * np.pi)) == pytest.approx(root, abs=0.05)
    assert (found.coupling, found.omega / (2 * np.pi)) == pytest.approx(onset, abs=0.005)
    t = np.linspace(0.8, 0.9, 3000)
    if modes is None:
        cycle = theory.density_dynamics(CYCLING, t, start=15.5).value
    else:
        cycle = theory.reduced_dynamics(CYCLING, t, start=15.5).value
    assert (cycle.min(), cycle.max()) == pytest.approx((low, high), abs=0.015)


def test_onset_of_the_rate_model_in_closed_form():
    omega = optimize.brentq(lambda w: np.tan(0.005 * w) + 0.01 * w, 320, 600)
    slope = 25 / 1.5**2
    found = theory.linearised(STABLE, modes=0).onset()
    assert found == pytest.approx((-np.hypot(1, 0.01 * omega) / (0.01 * slope), omega), rel=1e-7)
    assert theory.linearised(DEAD).onset() is None


@pytest.mark.parametrize("population", ALL, ids=IDS)
@pytest.mark.parametrize("sign", [-1, 1])
def test_the_leading_root_is_imaginary_at_the_onset(population, sign):
    population = replace(population, delay=0.004)
    linear = theory.linearised(population)
    onset = linear.onset(sign)
    shifted = population.mu - population.tau_m * onset.coupling * linear.rate
    critical = replace(population, coupling=onset.coupling, mu=shifted)
    root = theory.linearised(critical, h=linear.h).leading_root()
    folded = onset.coupling * population.tau_m * linear.response(0).real > 1
    assert (root.real > 0 and root.imag == 0) if folded else root == pytest.approx(1j * onset.omega)


def test_a_regular_population_oscillates_by_excitation():
    regular = replace(DEAD, transfer=nn.Sigmoid(maximum=2000, midpoint=15, gain=1))
    found = theory.linearised(regular).onset(1)
    assert (found.coupling, found.omega / (2 * np.pi)) == pytest.approx((3.632, 90.9), rel=5e-4)


@pytest.mark.parametrize("mu", [0.1, 0.2499999, 0.3])
def test_fixed_points_up_to_a_fold(mu):
    """With the rate h² they solve h = μ + h²."""
    squared = nn.Population(
        neuron=nn.DeadTimePoisson(nu=0, dead_time=0), transfer=np.square, tau_m=1, mu=mu, coupling=1
    )
    roots = np.roots([1, -1, mu])
    assert theory.fixed_points(squared) == pytest.approx(np.sort(roots[roots.imag == 0].real))


def test_a_bistable_population():
    bistable = replace(DEAD, mu=5, coupling=30)
    found = theory.fixed_points(bistable)
    assert found == pytest.approx(5 + 0.3 / (0.01 + 1 / bistable.transfer(found)))
    stable = [theory.linearised(bistable, h=h).leading_root().real < 0 for h in found]
    assert stable == [True, False, True]
    with pytest.raises(ValueError, match="pass one as h"):
        theory.linearised(bistable)


def test_an_input_that_falls_below_zero_silences_the_neurons():
    population, t = replace(RECOVERING, mu=-200), np.array([0.0, 0.1])
    for solve in (
        theory.density_dynamics,
        lambda *a, **k: theory.reduced_dynamics(*a, modes=0, **k),
    ):
        assert solve(population, t, start=300).value == pytest.approx([86.38232506, 0], abs=1e-5)
        assert solve(population, t).value == pytest.approx([0, 0], abs=1e-12)
    assert nn.simulate_population(population, neurons=10, duration=0.1, seed=0).times.size == 0
    with pytest.raises(ValueError, match=r"nu passes .* modes end"):
        theory.reduced_dynamics(population, t, start=300)


@pytest.mark.parametrize(
    "neuron",
    [p.at(p.mu) for p in ALL]
    + [nn.GammaProcess(beta=1, shape=0.3), nn.DeadTimePoisson(nu=1e4, dead_time=0.0137)],
    ids=[*IDS, "bursty", "regular"],
)
def test_simulated_rate_and_cv(neuron):
    rate = theory.rate(neuron)
    found = experiments.firing_statistics(neuron, trials=2000, duration=1000 / rate, seed=2)
    assert_agrees(found.rate, rate)
    assert_agrees(found.cv, theory.cv(neuron), bias=2e-3)


def test_a_simulated_signal_adds_to_the_input():
    neuron = RECOVERING.at(400)
    found = experiments.cosine_response(
        neuron, [300, 700], amplitude=30, trials=2000, duration=3, seed=1
    )
    assert_agrees(found.chi1, theory.chi1(neuron, [300, 700]), bias=0.01)


def test_simulated_trials_do_not_depend_on_their_number():
    few, many = (nn.simulate(OWN.at(0.5), trials=n, duration=0.5, seed=0) for n in (3, 70))
    assert few[2].size > 10
    assert np.array_equal(few[2], many[2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(DEAD, neuron=nn.LIF(mu=1, D=1)), "must be a hazard model"),
        (lambda: replace(DEAD, delay=-1), "delay must be zero or positive"),
        (lambda: replace(DEAD, transfer=lambda h: np.nan), r"transfer\(15\) must be finite"),
        (lambda: theory.density_dynamics(DEAD.neuron, 1), "must be a Population"),
        (lambda: theory.density_dynamics(DEAD, -1), "t must be zero or positive"),
        (lambda: theory.density_dynamics(DEAD, 1e9), "earlier times"),
        (lambda: theory.reduced_dynamics(GAMMA, 1, modes=3), "diverges"),
        (lambda: theory.reduced_dynamics(DEAD, 1, dt=1), "too long"),
        (lambda: theory.linearised(DEAD).onset(0), "sign must be"),
        (lambda: nn.simulate_population(DEAD, neurons=1e9, duration=1, seed=1), "fewer neurons"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
