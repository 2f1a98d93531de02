"""Estimates from spike trains, each with its standard error."""

from noisyneuron.measure.counts import FiringRate, cv, fano, firing_rate, rate
from noisyneuron.measure.estimate import Estimate, stack
from noisyneuron.measure.spectra import Spectrum, spectrum

__all__ = [
    "Estimate",
    "FiringRate",
    "Spectrum",
    "cv",
    "fano",
    "firing_rate",
    "rate",
    "spectrum",
    "stack",
]
