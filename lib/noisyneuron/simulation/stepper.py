"""What the simulator needs from each kind of neuron."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyneuron.models import Signal
from noisyneuron.models.checks import Floats
from noisyneuron.numerics.random import Purpose, Singles, streams

#: Steps for which noise is drawn at a time: few enough to stay in the fastest cache.
NOISE_ROWS = 32


class Block(NamedTuple):
    """A run of steps to take. Step k lasts from ``(first + k) * dt`` to one `dt` later."""

    first: int
    common: Floats  # the signal of all trials, averaged over each step
    own: Singles  # (rows, lanes): each trial's further input; the last row holds to the end
    record: Floats  # (2, steps) for the first trial's state after each step, or (2, 0)


class Stepper(ABC):
    """The state of a batch of trials, and the scheme that advances it.

    A trial rests in its starting state until its time in `release`.
    """

    def __init__(self, model: Any, dt: float, seed: int, first_trial: int, release: Floats) -> None:
        self.model, self.dt, self.release = model, dt, release
        self.noise = streams(seed, first_trial, release.size, Purpose.NOISE)
        self.events = streams(seed, first_trial, release.size, Purpose.EVENTS)

    @staticmethod
    @abstractmethod
    def default_step(model: Any, signal: Signal) -> float:
        """A step that keeps the bias of the rate within the scheme's stated bound."""

    @staticmethod
    @abstractmethod
    def relaxation_time(model: Any) -> float:
        """The slowest time constant of the dynamics between spikes."""

    @abstractmethod
    def advance(self, block: Block) -> tuple[NDArray[np.int64], Floats]:
        """Take the steps. Returns the lane and the time of each spike."""
