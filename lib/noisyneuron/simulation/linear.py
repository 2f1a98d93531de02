"""Exact steps for integrate-and-fire neurons that are linear below threshold.

Between spikes the voltage is an Ornstein-Uhlenbeck process, whose transition density is known. On
a suitable clock it is also a Brownian motion, so `bridge` finds the crossings that fall between
two steps. The one approximation is that the threshold, as seen on that clock, is straight within
a step; its error is of second order in the step.

The state is the distance below threshold. It is infinite while a trial waits for its release.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyneuron.models import LIF, Signal
from noisyneuron.models.checks import Floats
from noisyneuron.numerics.jit import inline, kernel
from noisyneuron.numerics.random import (
    Singles,
    Streams,
    fill_exponential,
    fill_normal,
    next_exponential,
    next_normal,
)
from noisyneuron.simulation.bridge import crossing_fraction
from noisyneuron.simulation.stepper import NOISE_ROWS, Block, Stepper


class _Neuron(NamedTuple):
    """d(distance)/dt = −leak·distance − excess − s + adaptation + noise."""

    leak: float
    excess: float
    D: float
    gap: float
    tau_ref: float
    adaptation_rate: float
    adaptation_jump: float


class LinearStepper(Stepper):
    """Steps a `LIF`."""

    def __init__(self, model: LIF, dt: float, seed: int, first_trial: int, release: Floats) -> None:
        super().__init__(model, dt, seed, first_trial, release)
        self.neuron = _neuron(model)
        self.distance = np.full(release.size, np.inf)
        self.adaptation = np.zeros(release.size)

    @staticmethod
    def default_step(model: LIF, signal: Signal) -> float:
        neuron = _neuron(model)
        speed = max(neuron.excess + signal.peak, 0.0)
        crossing = neuron.gap / speed if speed else np.inf
        return min(0.01, crossing / 10, signal.time_scale / 10)

    @staticmethod
    def relaxation_time(model: LIF) -> float:
        return 1.0

    def advance(self, block: Block) -> tuple[NDArray[np.int64], Floats]:
        state = (self.distance, self.adaptation, self.release, self.noise, self.events)
        spikes = _advance(self.neuron, self.dt, *state, *block)
        distance = block.record[0]
        distance[:] = self.model.v_threshold - np.where(
            np.isinf(distance), self.neuron.gap, distance
        )
        return spikes


def _neuron(model: LIF) -> _Neuron:
    gap = model.v_threshold - model.v_reset
    return _Neuron(1.0, model.mu - model.v_threshold, model.D, gap, model.tau_ref, 0.0, 0.0)


@inline
def _transition(neuron: _Neuron, h: float) -> tuple[float, float, float]:
    """Over a time h: the decay of the state, the gain of a constant input, the variance."""
    if neuron.leak == 0:
        return 1.0, h, 2 * neuron.D * h
    gain = -math.expm1(-h)
    return 1 - gain, gain, neuron.D * gain * (2 - gain)


@kernel
def _crossing_time(
    neuron: _Neuron, h: float, before: float, after: float, events: Streams, lane: int
) -> float:
    decay, gain, variance = _transition(neuron, h)
    fraction = crossing_fraction(before, after / decay, variance / decay**2, events, lane)
    if neuron.leak == 0:
        return fraction * h
    return min(math.log1p(fraction * gain * (1 + decay) / decay**2) / 2, h)


@inline
def _crossed(before: float, after: float, reach: float) -> bool:
    return (before * after < reach) | (after < 0)


@kernel
def _advance(
    neuron: _Neuron,
    dt: float,
    distance: Floats,
    adaptation: Floats,
    release: Floats,
    noise: Streams,
    events: Streams,
    first: int,
    common: Floats,
    own: Singles,
    record: Floats,
) -> tuple[NDArray[np.int64], Floats]:
    lanes = distance.size
    decay, gain, variance = _transition(neuron, dt)
    kick, reach = math.sqrt(variance), variance / (2 * decay)
    half_fading = math.exp(-neuron.adaptation_rate * dt / 2)
    normals = np.empty((NOISE_ROWS, lanes), np.float32)
    exponentials = np.empty((NOISE_ROWS, lanes), np.float32)
    previous = np.empty(lanes)
    spike_lanes, spike_times = [0][:0], [0.0][:0]
    next_release = release.min()

    for step in range(common.size):
        row, own_row = step % NOISE_ROWS, min(step, own.shape[0] - 1)
        if row == 0:
            fill_normal(noise, normals)
            fill_exponential(noise, exponentials)
        end = (first + step + 1) * dt
        push = neuron.excess + common[step]

        crossings = 0
        for lane in range(lanes):
            before = distance[lane]
            brake = adaptation[lane] * half_fading
            after = (decay * before - gain * (push + own[own_row, lane] - brake)) - kick * normals[
                row, lane
            ]
            previous[lane], distance[lane], adaptation[lane] = before, after, brake * half_fading
            crossings += _crossed(before, after, reach * exponentials[row, lane])

        if crossings or next_release < end:
            next_release = np.inf
            for lane in range(lanes):
                before, after, h = previous[lane], distance[lane], dt
                crossed = _crossed(before, after, reach * exponentials[row, lane])
                # Spike, wait, restart and test the rest of the step, as often as that fits in it.
                while crossed or release[lane] < end:
                    if crossed:
                        time = end - h + _crossing_time(neuron, h, before, after, events, lane)
                        spike_lanes.append(lane)
                        spike_times.append(time)
                        adaptation[lane] += neuron.adaptation_jump * math.exp(
                            neuron.adaptation_rate * (time - end)
                        )
                        release[lane], after, crossed = time + neuron.tau_ref, np.inf, False
                    else:
                        h, release[lane] = end - release[lane], np.inf
                        part_decay, part_gain, part_variance = _transition(neuron, h)
                        brake = adaptation[lane] * math.exp(neuron.adaptation_rate * h / 2)
                        before = neuron.gap
                        after = part_decay * before - part_gain * (
                            push + own[own_row, lane] - brake
                        )
                        after -= math.sqrt(part_variance) * next_normal(events, lane)
                        luck = next_exponential(events, lane)
                        crossed = _crossed(before, after, luck * part_variance / (2 * part_decay))
                    distance[lane] = after
                next_release = min(next_release, release[lane])

        if record.shape[1]:
            record[0, step], record[1, step] = distance[0], adaptation[0]
    return np.array(spike_lanes), np.array(spike_times)
