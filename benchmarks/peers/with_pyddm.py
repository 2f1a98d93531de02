"""The LIF's first-passage density at mu = 1 in PyDDM, on several grids and by two schemes."""

import json
import logging
import sys
import time

import numpy as np
import pyddm

problem = json.loads(sys.argv[1])
sigma, runs = problem["sigma"], []
logging.disable(logging.WARNING)
pyddm.set_N_cpus(1)
# Its bounds are symmetric. The lower one is as close below the reset as the paths allow.
BOUND = 0.54
for dx, dt in problem["grids"]:
    model = pyddm.Model(
        drift=pyddm.DriftLinear(drift=BOUND, x=-1, t=0),
        noise=pyddm.NoiseConstant(noise=sigma),
        bound=pyddm.BoundConstant(B=BOUND),
        IC=pyddm.ICPoint(x0=BOUND - 1),
        dx=dx,
        dt=dt,
        T_dur=problem["duration"],
    )
    for scheme, solve in (
        ("implicit", model.solve_numerical_c),
        ("Crank–Nicolson", model.solve_numerical_cn),
    ):
        seconds = []
        for _ in range(problem["repeats"]):
            start = time.perf_counter()
            density = solve().pdf("correct")
            seconds.append(time.perf_counter() - start)
        grown = np.expm1(2 * model.t_domain()[1:])
        exact = (
            2 * (grown + 1) / np.sqrt(np.pi * sigma**2 * grown**3) * np.exp(-1 / (sigma**2 * grown))
        )
        error = np.abs(density[1:] - exact).max() / exact.max()
        runs.append({"scheme": scheme, "dx": dx, "dt": dt, "seconds": seconds, "error": error})
print(json.dumps({"version": f"PyDDM {pyddm.__version__}", "runs": runs}))
