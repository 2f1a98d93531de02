"""Spike trains and voltage traces, simulated for many trials at once."""

from noisyneuron.simulation.adaptive import simulate_intervals
from noisyneuron.simulation.populations import simulate_population
from noisyneuron.simulation.runs import Trace, default_step, simulate, trace

__all__ = [
    "Trace",
    "default_step",
    "simulate",
    "simulate_intervals",
    "simulate_population",
    "trace",
]
