"""A LIF ensemble in NEST, on one thread. The membrane time constant is 0.1 ms over dt."""

import json
import sys
import time

import nest

problem = json.loads(sys.argv[1])
tau, seconds = 0.1 / problem["dt"], []
for _ in range(problem["repeats"]):
    nest.ResetKernel()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.resolution = 0.1
    unit = {"C_m": tau, "tau_m": tau, "E_L": 0.0, "V_reset": 0.0, "V_th": 1.0, "t_ref": 0.0}
    neurons = nest.Create("iaf_psc_delta", problem["trials"], unit | {"I_e": problem["mu"]})
    neurons.V_m = nest.random.uniform()
    noise = nest.Create(
        "noise_generator", 1, {"std": (2 * problem["D"] / problem["dt"]) ** 0.5, "dt": 0.1}
    )
    recorder = nest.Create("spike_recorder", 1, {"start": 5 * tau})
    # A long delay lets NEST take many steps between two rounds of communication.
    nest.Connect(noise, neurons, syn_spec={"delay": 5.0})
    nest.Connect(neurons, recorder, syn_spec={"delay": 5.0})
    start = time.perf_counter()
    nest.Simulate(problem["duration"] * tau)
    seconds.append(time.perf_counter() - start)
rate = recorder.n_events / problem["trials"] / (problem["duration"] - 5)
print(json.dumps({"version": f"NEST {nest.__version__}", "seconds": seconds, "rate": rate}))
