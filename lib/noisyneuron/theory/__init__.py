"""Deterministic answers: firing statistics and the response to signals."""

from noisyneuron.theory.density.driven import DrivenRate, driven_rate
from noisyneuron.theory.quantities import chi1, chi2, cv, rate, spectrum
from noisyneuron.theory.volterra import volterra_rate

__all__ = ["DrivenRate", "chi1", "chi2", "cv", "driven_rate", "rate", "spectrum", "volterra_rate"]
