"""What neurons, signals and spike trains are. Each checks its own parameters."""

from noisyneuron.models.channel_noise import ChannelNoiseNeuron
from noisyneuron.models.integrate_and_fire import (
    EIF,
    LIF,
    LIFAC,
    PIF,
    QIF,
    IntegrateAndFire,
    ThresholdNeuron,
)
from noisyneuron.models.population import Population, Sigmoid
from noisyneuron.models.renewal import (
    DeadTimePoisson,
    GammaProcess,
    HazardNeuron,
    RecoveringPoisson,
    RenewalNeuron,
)
from noisyneuron.models.signals import Cosine, Sampled, Signal, Sum
from noisyneuron.models.spike_trains import SpikeTrains

__all__ = [
    "EIF",
    "LIF",
    "LIFAC",
    "PIF",
    "QIF",
    "ChannelNoiseNeuron",
    "Cosine",
    "DeadTimePoisson",
    "GammaProcess",
    "HazardNeuron",
    "IntegrateAndFire",
    "Population",
    "RecoveringPoisson",
    "RenewalNeuron",
    "Sampled",
    "Sigmoid",
    "Signal",
    "SpikeTrains",
    "Sum",
    "ThresholdNeuron",
]
