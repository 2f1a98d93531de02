"""Estimates from spike trains, each with its standard error."""

from noisyneuron.measure.counts import FiringRate, cv, fano, firing_rate, rate
from noisyneuron.measure.detection import Detectability, detectability
from noisyneuron.measure.estimate import Estimate, stack
from noisyneuron.measure.intervals import serial_correlation
from noisyneuron.measure.spectra import Spectrum, spectrum
from noisyneuron.measure.susceptibilities import Susceptibilities, susceptibility

__all__ = [
    "Detectability",
    "Estimate",
    "FiringRate",
    "Spectrum",
    "Susceptibilities",
    "cv",
    "detectability",
    "fano",
    "firing_rate",
    "rate",
    "serial_correlation",
    "spectrum",
    "stack",
    "susceptibility",
]
