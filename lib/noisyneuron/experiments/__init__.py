"""Protocols that simulate and measure in chunks, in memory that does not grow with the trials."""

from noisyneuron.experiments.cosines import cosine_response
from noisyneuron.experiments.rates import FiringStatistics, firing_rate, firing_statistics
from noisyneuron.experiments.split_noise import noise_split

__all__ = ["FiringStatistics", "cosine_response", "firing_rate", "firing_statistics", "noise_split"]
