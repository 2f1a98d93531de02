"""Time noisyneuron beside its peers, on one core each and in the same run.

    .venv/bin/python benchmarks/run.py [NAME ...]

Each peer is installed from PyPI into an environment of its own under benchmarks/.peers. Brian2
also needs a C++ compiler.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import noisyneuron as nn
from noisyneuron import compute, experiments, theory
from noisyneuron.compute.jobs import Job
from noisyneuron.compute.runner import run

HERE = Path(__file__).resolve().parent
REPEATS = 5
PEERS = {
    "brian2": ["brian2==2.9.0", "numpy<2.3", "setuptools"],
    "nnmt": ["nnmt", "setuptools"],
}


def ask_peer(peer: str, script: str = "", **problem: Any) -> dict[str, Any]:
    """Run peers/with_<script or peer>.py in the peer's environment, and return what it reports."""
    folder = HERE / ".peers" / peer
    python = folder / "bin" / "python"
    if not (folder / "installed").exists():
        uv = [sys.executable, "-m", "uv", "--quiet"]
        subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, folder], check=True)
        subprocess.run([*uv, "pip", "install", "--python", python, *PEERS[peer]], check=True)
        (folder / "installed").touch()
    result = subprocess.run(
        [
            python,
            HERE / "peers" / f"with_{script or peer}.py",
            json.dumps({"repeats": REPEATS, **problem}),
        ],
        env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(result.stdout.splitlines()[-1])


def timed(work: Callable[[], Any]) -> tuple[list[float], Any]:
    """The seconds of each repeat, and the result. A first call, which compiles, is not timed."""
    result, seconds = work(), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return seconds, result


def report(side: str, seconds: list[float], count: float, unit: str, accuracy: str) -> float:
    """Print one side's median time for each of `count` items, and return it."""
    scale = {"ns": 1e9, "µs": 1e6, "ms": 1e3, "s": 1}[unit] / count
    median, low, high = (scale * pick(seconds) for pick in (statistics.median, min, max))
    print(f"  {side:<16} {median:8.4g} {unit} ({low:.4g} to {high:.4g})   {accuracy}")
    return median


def lif_steps() -> None:
    """LIF ensemble at mu = 1.1, D = 0.1, dt = 0.001: time for a step"""
    problem = {"mu": 1.1, "D": 0.1, "dt": 1e-3, "trials": 1024, "duration": 200}
    neuron = nn.LIF(mu=1.1, D=0.1)
    steps, exact = 1024 * 200 / 1e-3, theory.rate(neuron)
    # Our time includes the warm-up and the pilot run; their steps are not counted.
    seconds, spikes = timed(
        lambda: nn.simulate(neuron, trials=1024, duration=200, dt=1e-3, seed=1, backend="local:1")
    )
    rate = nn.measure.rate(spikes)
    bias = f"rate {rate.value / exact - 1:+.2%} ± {rate.error / exact:.2%}"
    ours = report("noisyneuron", seconds, steps, "ns", bias)
    peer = ask_peer("brian2", **problem)
    bias = f"rate {peer['rate'] / exact - 1:+.2%}"
    theirs = report(peer["version"], peer["seconds"], steps, "ns", bias)
    print(f"  ratio {theirs / ours:.1f}")


def bistable_steps() -> None:
    """The saddle-node neuron at I = 0.08, D = 0.45, Heun with dt = 0.05: time for a step"""
    neuron, problem = (
        nn.SodiumPotassium.saddle_node(current=0.08, D=0.45),
        {"dt": 0.05, "trials": 256, "duration": 10_000},
    )
    steps = 256 * 10_000 / 0.05
    seconds, spikes = timed(
        lambda: nn.simulate(neuron, seed=1, warm_up=0, backend="local:1", **problem)
    )
    rate = nn.measure.rate(spikes)
    ours = report("noisyneuron", seconds, steps, "ns", f"rate {rate.value:.4f} ± {rate.error:.4f}")
    peer = ask_peer("brian2", script="brian2_bistable", neuron=vars(neuron), **problem)
    theirs = report(peer["version"], peer["seconds"], steps, "ns", f"rate {peer['rate']:.4f}")
    print(f"  ratio {theirs / ours:.1f}")


def lif_chi1() -> None:
    """LIF chi1 at mu = 1.1, D = 0.1, omega from 0.1 to 100: time for a frequency"""
    omega = np.geomspace(0.1, 100, 200)
    many = np.tile(omega, 100)
    seconds, values = timed(lambda: theory.chi1(nn.LIF(mu=1.1, D=0.1), many))
    ours = report("noisyneuron", seconds, many.size, "µs", "")
    peer = ask_peer("nnmt", mu=1.1, D=0.1, omega=omega.tolist())
    difference = np.abs(np.array(peer["chi1"]) @ [1, 1j] / values[: omega.size] - 1).max()
    agreement = f"differs from ours by {difference:.0e}"
    theirs = report(peer["version"], peer["seconds"], omega.size, "µs", agreement)
    print(f"  ratio {theirs / ours:.0f}")


def any_drift() -> None:
    """A 100 x 100 map of the EIF's chi2"""
    neuron = nn.EIF(mu=0.8, D=0.1, tau_ref=0.1, v_threshold=2, delta_T=0.2, v_T=1)
    for grid, omega in (
        ("even", np.linspace(-10, 10, 100)),
        ("uneven", np.geomspace(0.1, 100, 100)),
    ):
        seconds, _ = timed(lambda omega=omega: theory.chi2(neuron, omega[:, None], omega))
        report(f"{grid} grid", seconds, 1, "s", "")


def noise_split() -> None:
    """A trial of length 100 at dt = 0.005, with chi2 up to f = 2 and without"""
    neuron = nn.LIF(mu=1.1, D=0.001)
    trial = {"trials": 4096, "duration": 100, "dt": 0.005, "seed": 1, "backend": "local:1"}
    seconds, _ = timed(
        lambda: experiments.noise_split(neuron, split=1, omega_max=4 * np.pi, **trial)
    )
    measured = report("noise split", seconds, 4096, "µs", "")
    bare = report("simulation", timed(lambda: nn.simulate(neuron, **trial))[0], 4096, "µs", "")
    print(f"  ratio {measured / bare:.2f}")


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
        times.append(report(side, seconds, duration, "ms", f"error {error:.2%} of the modulation"))
    print("  ratios", *(f"{time / times[0]:.3g}" for time in times))


def on_backend(backend: str, work: Callable[[str], Any]) -> float:
    """The seconds that one run takes, with a store that is empty."""
    with tempfile.TemporaryDirectory() as folder:
        compute.use_store(folder)
        start = time.perf_counter()
        work(backend)
        compute.use_store(None)
        return time.perf_counter() - start


def two_workers() -> None:
    """A LIF ensemble on one worker and on two, start-up and saving included"""

    def work(backend: str, trials: int) -> None:
        neuron = nn.LIF(mu=1.1, D=0.1)
        experiments.firing_statistics(neuron, trials=trials, duration=1000, seed=1, backend=backend)

    on_backend("local", lambda backend: work(backend, 2))
    trials = round(20 * 8192 / on_backend("local:1", lambda backend: work(backend, 8192)))
    for kind in ("local", "mpi"):
        one, two = (on_backend(f"{kind}:{n}", lambda b: work(b, trials)) for n in (1, 2))
        print(f"  {kind:<6} {one:.1f} s and {two:.1f} s, ratio {one / two:.2f}")


def memory() -> None:
    """Peak memory of the largest process while r(t) is accumulated"""
    program = (
        "import resource, sys, noisyneuron as nn\n"
        "nn.experiments.firing_rate(nn.LIF(mu=1.1, D=0.1), trials=float(sys.argv[1]), duration=2,"
        " bins=100, seed=1, dt=0.05, backend=sys.argv[2])\n"
        "print(max(resource.getrusage(who).ru_maxrss for who in (0, -1)) // 1024)"
    )
    for backend in ("local:2", "mpi:2"):
        for trials in ("1e5", "1e7"):
            with tempfile.TemporaryDirectory() as folder:
                # Through a shell, because a process inherits the peak of the one that forks it.
                command = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", program]
                command += [trials, backend]
                peak = subprocess.check_output(command, cwd=folder, text=True).strip()
            print(f"  {backend:<8} {trials} trials: {peak} MB")


def rank_zero() -> None:
    """Rank 0's time for a chunk, from chunks that take no work"""
    for values in (100, 100_000):
        seconds = []
        for chunks in (500, 4500):
            job = Job("idle", lambda _, size=values: {"sum": np.ones(size)}, chunks, "sum")
            seconds.append(on_backend("mpi:8", lambda backend, job=job: run(job, backend)))
        print(f"  {8 * values / 1000:g} kB a chunk: {(seconds[1] - seconds[0]) / 4:.2f} ms")


BENCHMARKS = {
    work.__name__: work
    for work in (
        lif_steps,
        bistable_steps,
        lif_chi1,
        any_drift,
        noise_split,
        population,
        two_workers,
        memory,
        rank_zero,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no benchmark {unknown.pop()!r}; choose from {', '.join(BENCHMARKS)}")
    print(f"Python {platform.python_version()} on {platform.machine()}; medians of {REPEATS}")
    for name in names:
        print(BENCHMARKS[name].__doc__)
        BENCHMARKS[name]()
