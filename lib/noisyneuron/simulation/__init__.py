"""Spike trains and voltage traces, simulated for many trials at once."""

from noisyneuron.simulation.runs import Trace, simulate, trace

__all__ = ["Trace", "simulate", "trace"]
