"""The LIF's linear susceptibility in NNMT, with a synaptic time constant of zero."""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
from nnmt.lif import exp

problem = json.loads(sys.argv[1])
seconds = []
for _ in range(problem["repeats"]):
    start = time.perf_counter()
    values = exp._transfer_function_shift(
        mu=problem["mu"],
        sigma=np.sqrt(2 * problem["D"]),
        tau_m=1.0,
        tau_s=0.0,
        tau_r=0.0,
        V_th_rel=1.0,
        V_0_rel=0.0,
        omegas=np.array(problem["omega"]),
        synaptic_filter=False,
    )
    seconds.append(time.perf_counter() - start)
# NNMT's Fourier transform has the other sign.
chi1 = [[value.real, -value.imag] for value in np.ravel(values)]
print(json.dumps({"version": f"NNMT {version('nnmt')}", "seconds": seconds, "chi1": chi1}))
