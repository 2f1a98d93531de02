"""Steps for the bistable neurons and the washboard, by the stochastic method of Heun."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyneuron.models import PlanarModel, Rinzel, Signal, Washboard
from noisyneuron.models.checks import Floats
from noisyneuron.models.landmarks import landmarks
from noisyneuron.numerics.jit import kernel
from noisyneuron.numerics.random import Singles, Streams, fill_normal
from noisyneuron.simulation.planar_fields import KINDS, constants, velocities
from noisyneuron.simulation.stepper import NOISE_ROWS, Block, Stepper

f32, i32 = np.float32, np.int32
Events = tuple[NDArray[np.int64], Floats]

_MAX_WARM_UP_STEPS = 4e6
_PILOT_LANES = 64


class Rules(NamedTuple):
    """When a trial spikes, and when it has come to rest.

    It rests below both `rest_v` and `rest_n` if the resting state is a node. Around a focus it
    must be within the ellipse `form` < 1, which is that of one standard deviation of the noise.
    """

    spike_voltage: float
    spike_gate: float
    wrap: float  # taken off the gate at a spike, and then no rearming is needed
    rest_v: float
    rest_n: float
    focus: bool
    form: tuple[float, float, float]


class PreparedPlanar(NamedTuple):
    """A planar model with its rules and options."""

    model: PlanarModel
    rules: Rules
    bistable: bool
    starts: Floats  # rows of rest and spiking
    heun: bool = True
    start: str | None = None


class PlanarStepper(Stepper):
    """Steps a `PlanarModel`, and keeps the times at which trials change their state."""

    def __init__(
        self, model: PreparedPlanar, dt: float, seed: int, first_trial: int, release: Floats
    ) -> None:
        super().__init__(model, dt, seed, first_trial, release)
        spiking = np.arange(first_trial, first_trial + release.size) % 2
        if model.start or not model.bistable:
            spiking[:] = model.start != "rest" or not model.bistable
        self.first_state = spiking
        self.state = np.ascontiguousarray(model.starts[spiking].T)
        self.flags = np.array([spiking, self.state[1] < model.rules.spike_gate], i32)
        self.switches: list[Events] = []
        self.kind = next(k for k, kind in enumerate(KINDS) if isinstance(model.model, kind))

    @staticmethod
    def prepared(model: PlanarModel, peak: float) -> PreparedPlanar:
        marks = landmarks(model)
        rest, spike = marks.rest, (marks.spike_voltage, marks.spike_gate)
        starts = np.array([marks.launch if rest is None else (rest.v, rest.n), marks.launch], float)
        if isinstance(model, Washboard):
            rules = Rules(*spike, 2 * math.pi, 0.0, math.inf, False, (0.0, 0.0, 0.0))
        elif rest is None:
            rules = Rules(*spike, 0.0, -math.inf, -math.inf, False, (0.0, 0.0, 0.0))
        else:
            # The stationary covariance of the linearised noise, in closed form for two variables.
            (a, b), (c, d) = rest.jacobian
            determinant = a * d - b * c
            covariance = np.array([[determinant + d * d, -c * d], [-c * d, c * c]])
            noise = max(model.diffusivity, 1e-4 * abs(a + d))
            form = np.linalg.pinv(covariance * noise / -((a + d) * determinant))
            focus = bool(abs(rest.eigenvalues[0].imag) > abs(rest.eigenvalues[0].real))
            rules = Rules(
                *spike, 0.0, rest.v, rest.n, focus, (form[0, 0], 2 * form[0, 1], form[1, 1])
            )
        return PreparedPlanar(model, rules, rest is not None, starts)

    @staticmethod
    def configured(model: PreparedPlanar, options: dict[str, Any]) -> PreparedPlanar:
        method, start = options.get("method", "heun"), options.get("start")
        if method not in ("heun", "euler"):
            raise ValueError(f"method must be 'heun' or 'euler', got {method!r}")
        if start not in (None, "rest", "spiking"):
            raise ValueError(f"start must be 'rest' or 'spiking', got {start!r}")
        if start == "rest" and not model.bistable:
            raise ValueError(f"start='rest' is impossible: {model.model} has no resting state")
        return model._replace(heun=method == "heun", start=start)

    @staticmethod
    def default_step(model: PreparedPlanar, signal: Signal) -> float:
        share = 1.2 if isinstance(model.model, Rinzel) else 0.12
        return min(share / model.model.fastest_rate, signal.time_scale / 10)

    @staticmethod
    def relaxation_time(model: PreparedPlanar) -> float:
        return 100 / model.model.fastest_rate

    @staticmethod
    def settling(model: PreparedPlanar, dt: float, needs_warm_up: bool) -> tuple[float, float]:
        """Six times the memory of the state, from a pilot run in which trials start in both."""
        pilot = PlanarStepper(model._replace(start=None), dt, 0x5EED, 0, np.zeros(_PILOT_LANES))
        nothing = np.zeros((1, _PILOT_LANES), f32)
        steps, spikes, changed = 0, 0, np.zeros(_PILOT_LANES, bool)
        noisy = needs_warm_up and model.bistable and model.model.diffusivity > 0
        while True:
            block = Block(
                steps, np.zeros(max(steps // 2, 8192)), nothing, np.empty((2, 0)), nothing[:0]
            )
            spikes, steps = spikes + pilot.advance(block)[0].size, steps + block.common.size
            changed[pilot.switches[-1][0]] = True
            if not noisy or changed.sum() >= _PILOT_LANES / 3 or steps > _MAX_WARM_UP_STEPS / 3:
                break
        rate = spikes / (_PILOT_LANES * steps * dt)
        if not noisy:
            return 2 * steps * dt, rate
        lanes, times = (np.concatenate(column) for column in zip(*pilot.switches, strict=True))
        waits = np.full(_PILOT_LANES, steps * dt)
        np.minimum.at(waits, lanes, times)
        memory = 1 / max(sum(changed[k::2].sum() / waits[k::2].sum() for k in (0, 1)), 1e-300)
        if 6 * memory > _MAX_WARM_UP_STEPS * dt:
            warnings.warn(
                f"the longest warm-up, {_MAX_WARM_UP_STEPS * dt:.3g}, cannot erase the first "
                "state, so the trials are not stationary; give warm_up, or use more noise",
                stacklevel=4,
            )
        return min(max(6 * memory, 16384 * dt), _MAX_WARM_UP_STEPS * dt), rate

    def advance(self, block: Block) -> Events:
        model = self.model.model
        kick = math.sqrt(2 * model.diffusivity * self.dt)
        scheme = _Scheme(self.kind, constants(model), self.dt, kick, model.gain, self.model.heun)
        events = _advance(
            scheme, self.model.rules, self.state, self.flags, self.release[0], self.noise, block
        )
        if not np.all(np.abs(self.state[0]) < 1e4):
            raise ValueError(f"the simulation blows up with dt={self.dt:g}; use a shorter step")
        self.switches.append(events[2:])
        return events[:2]

    def spiking_at_zero(self) -> NDArray[np.int8]:
        """The state of each trial at time 0."""
        early = np.concatenate([lanes[times < 0] for lanes, times in self.switches])
        return ((self.first_state + np.bincount(early, minlength=self.release.size)) % 2).astype(
            np.int8
        )


class _Scheme(NamedTuple):
    kind: int
    constants: Singles
    dt: float
    kick: float
    gain: float
    heun: bool


@kernel
def _advance(
    scheme: _Scheme,
    rules: Rules,
    state: Floats,
    flags: NDArray[np.int32],
    release: float,
    noise: Streams,
    block: Block,
) -> tuple[NDArray[np.int64], Floats, NDArray[np.int64], Floats]:
    kind, p, dt, kick, gain, heun = scheme
    common, own, record, lanes = block.common, block.own, block.record, state.shape[1]
    v, n, spiking, armed = state[0], state[1], flags[0], flags[1]
    normals, v32, n32 = np.empty((NOISE_ROWS, lanes), f32), v.astype(f32), n.astype(f32)
    dv, dn, jolt = np.empty(lanes, f32), np.empty(lanes, f32), np.empty(lanes, f32)
    dv2, dn2 = (np.empty(lanes, f32), np.empty(lanes, f32)) if heun else (dv, dn)
    spike_lanes, spike_times, switch_lanes, switch_times = [0][:0], [0.0][:0], [0][:0], [0.0][:0]
    spike_voltage, spike_gate, wrap, rest_v, rest_n, focus, (a, b, c) = rules
    h, due = f32(dt), np.zeros(lanes, i32)
    for step in range(common.size):
        row, own_row = step % NOISE_ROWS, min(step, own.shape[0] - 1)
        if row == 0:
            fill_normal(noise, normals)
        end = (block.first + step + 1) * dt
        if end > release + 1e-6 * dt:
            velocities(kind, p, v32, n32, dv, dn)
            push, weight = f32(common[step]), f32(gain * dt)
            for i in range(lanes):
                jolt[i] = f32(kick) * normals[row, i] + weight * (push + own[own_row, i])
            if heun:
                for i in range(lanes):
                    v32[i] += h * dv[i] + jolt[i]
                    n32[i] += h * dn[i]
                velocities(kind, p, v32, n32, dv2, dn2)
            for i in range(lanes):
                v[i] += f32(0.5) * h * (dv[i] + dv2[i]) + jolt[i]
                n[i] += f32(0.5) * h * (dn[i] + dn2[i])
                v32[i], n32[i] = f32(v[i]), f32(n[i])
            waiting = i32(0)
            for i in range(lanes):
                x, y, below = v32[i] - f32(rest_v), n32[i] - f32(rest_n), n32[i] < f32(spike_gate)
                form = f32(a) * x * x + y * (f32(b) * x + f32(c) * y)
                resting = form < f32(1) if focus else (x < f32(0)) & (y < f32(0))
                ready = armed[i] | ((v32[i] < f32(spike_voltage)) & below)
                armed[i], due[i] = ready, (ready & ~below) | ((spiking[i] & resting) << 1)
                waiting = i32(waiting | due[i])
            for i in range(lanes if waiting else 0):
                if due[i]:
                    fired, time = due[i] & 1, end
                    if fired:
                        time -= min(max(n[i] - spike_gate, 0) / max(dn2[i], 1e-30), dt)
                        spike_lanes.append(i)
                        spike_times.append(time)
                        n[i], n32[i], armed[i] = n[i] - wrap, n[i] - wrap, wrap > 0
                    if fired != spiking[i]:
                        switch_lanes.append(i)
                        switch_times.append(time)
                        spiking[i] = fired
        if record.shape[1]:
            record[0, step], record[1, step] = v[0], n[0]
    return (
        np.array(spike_lanes),
        np.array(spike_times),
        np.array(switch_lanes),
        np.array(switch_times),
    )
