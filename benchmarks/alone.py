"""Work for which we know no peer."""

import numpy as np
from timing import report, timed

import noisyneuron as nn
from noisyneuron import theory


def any_drift() -> None:
    """A 100 x 100 map of the EIF's chi2"""
    neuron = nn.EIF(mu=0.8, D=0.1, tau_ref=0.1, v_threshold=2, delta_T=0.2, v_T=1)
    for grid, omega in (
        ("even", np.linspace(-10, 10, 100)),
        ("uneven", np.geomspace(0.1, 100, 100)),
    ):
        seconds, _ = timed(lambda omega=omega: theory.chi2(neuron, omega[:, None], omega))
        report(f"{grid} grid", seconds)


def population() -> None:
    """An inhibitory population of gamma neurons under two cosines: time for a simulated second"""
    network = nn.Population(
        neuron=nn.GammaProcess(beta=0, shape=10), tau_m=0.01, mu=130, coupling=-300, delay=0.003
    )
    signal = nn.Cosine(amplitude=20, omega=15) + nn.Cosine(amplitude=10, omega=60)
    setting = {"signal": signal, "start": 100, "dt": 5e-4}

    def bins(duration: float) -> np.ndarray:
        return np.arange(0.0025, duration, 0.005)

    def spiking(duration: float) -> np.ndarray:
        spikes = nn.simulate_population(
            network, neurons=10_000, duration=duration, seed=1, **setting
        )
        return nn.measure.firing_rate(spikes, 0.005).value

    exact = theory.density_dynamics(network, bins(3), signal, start=100, dt=1e-4).value
    sides = {
        "one mode": (300, lambda T: theory.reduced_dynamics(network, bins(T), **setting).value),
        "rate model": (
            300,
            lambda T: theory.reduced_dynamics(network, bins(T), modes=0, **setting).value,
        ),
        "density": (300, lambda T: theory.density_dynamics(network, bins(T), **setting).value),
        "10,000 neurons": (3, spiking),
    }
    times = []
    for side, (duration, work) in sides.items():
        seconds, values = timed(lambda work=work, duration=duration: work(duration))
        error = np.sqrt(np.mean((values[: exact.size] - exact) ** 2)) / exact.std()
        times.append(report(side, seconds, duration, f"error {error:.2%} of the modulation").median)
    print("  ratios", *(f"{time / times[0]:.3g}" for time in times))
