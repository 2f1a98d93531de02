"""Deterministic answers: firing statistics and the response to signals."""

from noisyneuron.theory.adaptation import (
    chi2_printed_first_order,
    chi2_printed_zeroth_order,
    mean_driven_rate,
    mean_field_neuron,
    serial_correlation,
)
from noisyneuron.theory.density.driven import DrivenRate, driven_rate
from noisyneuron.theory.population.dynamics import Activity, density_dynamics, reduced_dynamics
from noisyneuron.theory.population.fixed_points import fixed_points
from noisyneuron.theory.population.linear import Linearised, linearised
from noisyneuron.theory.quantities import chi1, chi2, cv, rate, spectrum, stationary_density
from noisyneuron.theory.renewal.intervals import (
    cumulants,
    hazard,
    interval_density,
    laplace_transform,
    renewal_density,
    survivor,
)
from noisyneuron.theory.renewal.modes import Modes, cumulant_eigenvalue, modes, schaffer_eigenvalue
from noisyneuron.theory.volterra import volterra_rate

__all__ = [
    "Activity",
    "DrivenRate",
    "Linearised",
    "Modes",
    "chi1",
    "chi2",
    "chi2_printed_first_order",
    "chi2_printed_zeroth_order",
    "cumulant_eigenvalue",
    "cumulants",
    "cv",
    "density_dynamics",
    "driven_rate",
    "fixed_points",
    "hazard",
    "interval_density",
    "laplace_transform",
    "linearised",
    "mean_driven_rate",
    "mean_field_neuron",
    "modes",
    "rate",
    "reduced_dynamics",
    "renewal_density",
    "schaffer_eigenvalue",
    "serial_correlation",
    "spectrum",
    "stationary_density",
    "survivor",
    "volterra_rate",
]
