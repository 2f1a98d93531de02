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
from noisyneuron.models.planar import (
    BistableNeuron,
    PlanarModel,
    Rinzel,
    SodiumPotassium,
    Washboard,
)
from noisyneuron.models.population import Population, Sigmoid
from noisyneuron.models.renewal import (
    DeadTimePoisson,
    GammaProcess,
    HazardNeuron,
    RecoveringPoisson,
    RenewalNeuron,
)
from noisyneuron.models.shot_noise import ShotNoiseLIF
from noisyneuron.models.signals import Cosine, Sampled, Signal, Sum
from noisyneuron.models.spike_trains import SpikeTrains, SwitchingTrains

__all__ = [
    "EIF",
    "LIF",
    "LIFAC",
    "PIF",
    "QIF",
    "BistableNeuron",
    "ChannelNoiseNeuron",
    "Cosine",
    "DeadTimePoisson",
    "GammaProcess",
    "HazardNeuron",
    "IntegrateAndFire",
    "PlanarModel",
    "Population",
    "RecoveringPoisson",
    "RenewalNeuron",
    "Rinzel",
    "Sampled",
    "ShotNoiseLIF",
    "Sigmoid",
    "Signal",
    "SodiumPotassium",
    "SpikeTrains",
    "Sum",
    "SwitchingTrains",
    "ThresholdNeuron",
    "Washboard",
]
