"""Deterministic answers: firing statistics and the response to signals."""

from noisyneuron.theory.adaptation import (
    chi2_printed_first_order,
    chi2_printed_zeroth_order,
    mean_driven_rate,
    mean_field_neuron,
    serial_correlation,
)
from noisyneuron.theory.density.driven import DrivenRate, driven_rate
from noisyneuron.theory.quantities import chi1, chi2, cv, rate, spectrum, stationary_density
from noisyneuron.theory.volterra import volterra_rate

__all__ = [
    "DrivenRate",
    "chi1",
    "chi2",
    "chi2_printed_first_order",
    "chi2_printed_zeroth_order",
    "cv",
    "driven_rate",
    "mean_driven_rate",
    "mean_field_neuron",
    "rate",
    "serial_correlation",
    "spectrum",
    "stationary_density",
    "volterra_rate",
]
