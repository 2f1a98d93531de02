"""A LIF ensemble in Brian2's C++ standalone mode. Only the run is timed, not the compilation."""

import json
import sys
import tempfile
import time

import brian2 as b2

problem = json.loads(sys.argv[1])
b2.set_device("cpp_standalone", build_on_run=False)
b2.defaultclock.dt = problem["dt"] * b2.second
group = b2.NeuronGroup(
    problem["trials"],
    "dv/dt = (mu - v) / second + sqrt(2 * D / second) * xi : 1",
    threshold="v > 1",
    reset="v = 0",
    method="euler",
    namespace={"mu": problem["mu"], "D": problem["D"]},
)
group.v = "rand()"
monitor = b2.SpikeMonitor(group)
b2.run(problem["duration"] * b2.second)

with tempfile.TemporaryDirectory() as folder:
    start = time.perf_counter()
    b2.device.build(directory=folder, run=False)
    compiling = time.perf_counter() - start
    seconds = []
    for _ in range(problem["repeats"]):
        b2.device.run(with_output=False)
        seconds.append(b2.device._last_run_time)
    settled = (monitor.t > 10 * b2.second).sum()
rate = settled / problem["trials"] / (problem["duration"] - 10)
found = {"seconds": seconds, "compiling": compiling, "rate": rate}
print(json.dumps({"version": f"Brian2 {b2.__version__}", **found}))
