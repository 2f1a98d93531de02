"""An ensemble of trials: its step, its warm-up, and its division into batches and chunks."""

import math
import reprlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from noisyneuron.models import (
    LIF,
    LIFAC,
    PIF,
    ChannelNoiseNeuron,
    PlanarModel,
    RenewalNeuron,
    ShotNoiseLIF,
    Signal,
    SpikeTrains,
    ThresholdNeuron,
    checks,
)
from noisyneuron.models.checks import Floats
from noisyneuron.models.signals import checked_signal
from noisyneuron.numerics.random import Purpose, Singles, streams, uniforms
from noisyneuron.simulation.channels import ChannelStepper
from noisyneuron.simulation.hazards import HazardStepper
from noisyneuron.simulation.linear import LinearStepper
from noisyneuron.simulation.nonlinear import NonlinearStepper
from noisyneuron.simulation.planar import PlanarStepper
from noisyneuron.simulation.shots import ShotStepper
from noisyneuron.simulation.stepper import NOISE_ROWS, Block, Stepper

#: Given the middles of some steps, each trial's own input in them, as (steps, lanes).
OwnInput = Callable[[Floats], Singles]

MAX_STEPS_PER_TRIAL = 1e11
MAX_STEPS = 1e16

_STEPPERS: dict[type, type[Stepper]] = {
    LIF: LinearStepper,
    PIF: LinearStepper,
    LIFAC: LinearStepper,
    ThresholdNeuron: NonlinearStepper,
    ChannelNoiseNeuron: ChannelStepper,
    ShotNoiseLIF: ShotStepper,
    RenewalNeuron: HazardStepper,
    PlanarModel: PlanarStepper,
}
_LANES = 64
BLOCK_STEPS = 256 * NOISE_ROWS
# A chunk is about a tenth of a second of work, and more only if there would be too many.
_CHUNK_STEPS = 5e7
_MAX_CHUNKS = 20_000
_GAUSS_NODE = 0.5 / math.sqrt(3)


@dataclass(frozen=True, kw_only=True)
class Ensemble:
    """Everything that determines the spikes of a set of trials. Make one with `plan`.

    Each trial leaves its starting state at ``-warm_up``, or later by the sum of two random
    fractions of `stagger`. That spreads the phases of a regular neuron evenly, which its own noise
    could take thousands of intervals to do.
    """

    model: Any
    signal: Signal
    trials: int
    duration: float
    seed: int
    dt: float
    warm_up: float
    stagger: float
    rough_rate: float
    rough_cv: float
    options: dict[str, Any]
    prepared: Any = field(metadata={"derived": True})

    @property
    def scheme(self) -> type[Stepper]:
        """The kind of stepper, which takes the model as `prepared`."""
        return stepper_of(self.model)

    @property
    def chunk_trials(self) -> int:
        """Trials in a chunk. It follows from the request alone, never from the workers."""
        wanted = max(
            _CHUNK_STEPS * self.dt / (self.duration + self.warm_up), self.trials / _MAX_CHUNKS
        )
        if wanted < _LANES and self.trials <= _LANES:
            return _LANES // 2
        return _LANES * math.ceil(wanted / _LANES)

    @property
    def chunks(self) -> int:
        """The number of chunks."""
        return math.ceil(self.trials / self.chunk_trials)

    def batches(self, chunk: int) -> Iterator[range]:
        """The trials of a chunk, in the groups that are stepped together."""
        stop = min((chunk + 1) * self.chunk_trials, self.trials)
        for first in range(chunk * self.chunk_trials, stop, _LANES):
            yield range(first, min(first + _LANES, stop))

    def spikes(
        self,
        batch: range,
        own: OwnInput | None = None,
        record: list[Floats] | None = None,
        stepper: Stepper | None = None,
    ) -> SpikeTrains:
        """Simulate a batch. The first trial's states are appended to `record`, if there is one."""
        stepper = stepper or self.stepper(batch)
        nothing = np.zeros((1, len(batch)), np.float32)
        stop = math.ceil(self.duration / self.dt)
        found = []
        for first in range(-math.ceil(self.warm_up / self.dt) - 1, stop, BLOCK_STEPS):
            steps = min(BLOCK_STEPS, stop - first)
            states = np.empty((2, 0 if record is None else steps))
            inputs = nothing if own is None else own(self._middles(first, steps))
            block = Block(first, self._drive(first, steps), inputs, states, nothing[:0])
            found.append(stepper.advance(block))
            if record is not None:
                record.append(states[:, max(-1 - first, 0) :])
        return self.observed(found, batch)

    def stepper(self, batch: range) -> Stepper:
        """A batch before its first step."""
        delays = uniforms(streams(self.seed, batch.start, len(batch), Purpose.START), 2).sum(axis=0)
        release = self.stagger * delays - self.warm_up
        return self.scheme(self.prepared, self.dt, self.seed, batch.start, release)

    def observed(self, found: list[tuple[np.ndarray, Floats]], batch: range) -> SpikeTrains:
        """The spike trains in what the stepper returned, without those of the warm-up."""
        lanes, times = (np.concatenate(column) for column in zip(*found, strict=True))
        inside = (times >= 0) & (times < self.duration)
        lanes, times = lanes[inside].astype(np.uint8), times[inside]
        counts = np.bincount(lanes, minlength=len(batch))
        return SpikeTrains._from_flat(times[lanes.argsort(kind="stable")], counts, self.duration)

    def _middles(self, first: int, steps: int) -> Floats:
        return self.dt * (np.arange(first, first + steps) + 0.5)

    def _drive(self, first: int, steps: int) -> Floats:
        """The signal's mean over each step, by two-point Gauss quadrature."""
        if not self.signal.parts:
            return np.zeros(steps)
        middles, offset = self._middles(first, steps), _GAUSS_NODE * self.dt
        return (self.signal(middles - offset) + self.signal(middles + offset)) / 2


def stepper_of(model: object) -> type[Stepper]:
    """The scheme for a model: that of its class, or of the nearest base class that has one."""
    for kind in type(model).__mro__:
        if kind in _STEPPERS:
            return _STEPPERS[kind]
    raise TypeError(f"model must be a neuron such as LIF(mu=1.1, D=0.1), got {reprlib.repr(model)}")


def plan(
    model: object,
    signal: Signal | None,
    *,
    trials: int,
    duration: float,
    seed: int,
    dt: float | None = None,
    warm_up: float | None = None,
    like: Signal | None = None,
    **options: Any,
) -> Ensemble:
    """Check a request, and choose the step and the warm-up where it leaves them open.

    If trials will get inputs of their own, `like` is a signal as strong and as fast as those.
    """
    stepper = stepper_of(model)
    duration = checks.positive("duration", duration)
    signal = checked_signal(signal, duration)
    whole_input = signal if like is None else signal + like
    options = {name: value for name, value in options.items() if value is not None}
    prepared = stepper.configured(stepper.prepared(model, whole_input.peak), options)
    ensemble = Ensemble(
        model=model,
        signal=signal,
        trials=checks.whole("trials", trials),
        duration=duration,
        seed=checks.whole("seed", seed, minimum=0),
        dt=stepper.default_step(prepared, whole_input) if dt is None else checks.positive("dt", dt),
        warm_up=0.0 if warm_up is None else checks.non_negative("warm_up", warm_up),
        stagger=0.0,
        rough_rate=0.0,
        rough_cv=1.0,
        options=options,
        prepared=prepared,
    )
    longest = 100 * stepper.default_step(prepared, checked_signal(None, 0))
    if ensemble.dt > longest:
        raise ValueError(f"dt={dt:g} is too long for this neuron; use at most {longest:g}")
    _check_size(ensemble)

    if settling := stepper.settling(prepared, ensemble.dt, needs_warm_up=warm_up is None):
        chosen = settling[0] if warm_up is None else ensemble.warm_up
        return replace(ensemble, warm_up=chosen, rough_rate=settling[1])
    rate, cv = _pilot(ensemble)
    ensemble = replace(ensemble, rough_rate=rate, rough_cv=cv)
    if warm_up is not None:
        return ensemble
    warm_up, stagger = 10 * stepper.relaxation_time(prepared), 0.0
    if cv < 0.8:
        # A signal disturbs the even phases again, and only the noise can then settle them.
        periods = min(0.3 / max(cv, 1e-3) ** 2, 200) if whole_input.parts else 0
        stagger = 1 / rate
        warm_up += (2 + max(periods, 3)) / rate
    ensemble = replace(ensemble, warm_up=warm_up, stagger=stagger)
    _check_size(ensemble)
    return ensemble


def _check_size(ensemble: Ensemble) -> None:
    steps = (ensemble.duration + ensemble.warm_up) / ensemble.dt
    remedy = f"shorten duration={ensemble.duration:g} or lengthen dt={ensemble.dt:g}"
    if ensemble.warm_up > ensemble.duration:
        remedy = f"the neuron needs a warm-up of {ensemble.warm_up:.3g}; give a shorter warm_up"
    checks.within_size("one trial", steps, remedy, MAX_STEPS_PER_TRIAL)
    checks.within_size("the run", steps * ensemble.trials, "ask for fewer trials", MAX_STEPS)


def _pilot(ensemble: Ensemble) -> tuple[float, float]:
    """A rough rate and CV without the signal, the same for every seed."""
    model, stepper = ensemble.prepared, ensemble.scheme
    silence = checked_signal(None, 0)
    dt = 4 * stepper.default_step(model, silence)
    scale = min(stepper.relaxation_time(model) + getattr(ensemble.model, "tau_ref", 0.0), 2e4 * dt)
    pilot = replace(ensemble, signal=silence, seed=0x5EED, dt=dt, warm_up=8 * scale)
    for length in (20, 160):
        spikes = replace(pilot, duration=length * scale).spikes(range(32))
        intervals = np.diff(spikes.times)[np.diff(spikes.trial_of_spike) == 0]
        if intervals.size >= 5 * len(spikes):
            break
    if intervals.size < len(spikes):
        return spikes.times.size / (len(spikes) * spikes.duration), 1.0
    return 1 / intervals.mean(), intervals.std() / intervals.mean()
