"""What neurons, signals and spike trains are. Each checks its own parameters."""

from noisyneuron.models.channel_noise import ChannelNoiseNeuron
from noisyneuron.models.integrate_and_fire import LIF, ThresholdNeuron
from noisyneuron.models.signals import Cosine, Sampled, Signal, Sum
from noisyneuron.models.spike_trains import SpikeTrains

__all__ = [
    "LIF",
    "ChannelNoiseNeuron",
    "Cosine",
    "Sampled",
    "Signal",
    "SpikeTrains",
    "Sum",
    "ThresholdNeuron",
]
