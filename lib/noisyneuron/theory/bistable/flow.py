"""The noiseless flow of a planar model, by the classical Runge-Kutta method."""

import math
from typing import NamedTuple

import numpy as np

from noisyneuron.models import planar
from noisyneuron.models.checks import Floats
from noisyneuron.numerics.jit import inline, kernel

_sodium_potassium = inline(planar.sodium_potassium_field)
_rinzel = inline(planar.rinzel_field)
_washboard = inline(planar.washboard_field)
_KINDS = (planar.SodiumPotassium, planar.Rinzel, planar.Washboard)


class Flow(NamedTuple):
    """A model in the form that kernels take. A negative step runs time backwards."""

    kind: int
    parameters: Floats
    dt: float


def flow_of(model: planar.PlanarModel, coarseness: float = 1.0) -> Flow:
    """With the default step a period is good to about 1e-7."""
    kind = next(k for k, base in enumerate(_KINDS) if isinstance(model, base))
    share = 0.2 if isinstance(model, planar.Rinzel) else 0.05
    return Flow(kind, model.parameters, coarseness * share / model.fastest_rate)


@kernel
def _field(flow: Flow, v: float, n: float) -> tuple[float, float]:
    if flow.kind == 0:
        return _sodium_potassium(flow.parameters, v, n)
    if flow.kind == 1:
        return _rinzel(flow.parameters, v, n)
    return _washboard(flow.parameters, v, n)


@kernel
def step(flow: Flow, v: float, n: float, dt: float) -> tuple[float, float]:
    """The state a time `dt` later."""
    a, p = _field(flow, v, n)
    b, q = _field(flow, v + dt / 2 * a, n + dt / 2 * p)
    c, r = _field(flow, v + dt / 2 * b, n + dt / 2 * q)
    d, s = _field(flow, v + dt * c, n + dt * r)
    return v + dt / 6 * (a + 2 * (b + c) + d), n + dt / 6 * (p + 2 * (q + r) + s)


@kernel
def path(flow: Flow, v: float, n: float, times: Floats) -> Floats:
    """Rows of both variables at times that lead away from 0, where the state is given."""
    states, now = np.empty((2, times.size)), 0.0
    for k in range(times.size):
        steps = math.ceil(abs((times[k] - now) / flow.dt))
        for _ in range(steps):
            v, n = step(flow, v, n, (times[k] - now) / steps)
        states[0, k], states[1, k], now = v, n, times[k]
    return states


@kernel
def next_crossing(flow: Flow, v: float, n: float, level: float) -> tuple[float, float]:
    """The voltage and time at which the gate next rises through `level`; NaN if it never does."""
    for count in range(20_000_000):
        v_new, n_new = step(flow, v, n, flow.dt)
        if (n < level <= n_new) if flow.dt > 0 else (n_new <= level < n):
            part = flow.dt * (level - n) / (n_new - n)
            for _ in range(4):
                v_new, n_new = step(flow, v, n, part)
                part -= (n_new - level) / _field(flow, v_new, n_new)[1]
            return v_new, abs(count * flow.dt + part)
        if not abs(v_new) < 1e4 or abs(v_new - v) + abs(n_new - n) < 1e-10 * abs(flow.dt):
            break
        v, n = v_new, n_new
    return np.nan, np.nan


@kernel
def settle(
    flow: Flow,
    starts: Floats,
    scale: Floats,
    rest: Floats,
    cycle: Floats,
    level: float,
    radius: float,
    duration: float,
) -> Floats:
    """Rows of the time to come within `radius` of an attractor, and the spikes by `duration`.

    The last row is 1 for the cycle, 0 for rest, and −1 if neither was reached. `cycle` has rows
    of voltage and gate, and each of its two branches is sorted by the gate.
    """
    result, half = np.full((3, starts.shape[1]), -1.0), cycle.shape[1] // 2
    for i in range(starts.shape[1]):
        v, n, spikes = starts[0, i], starts[1, i], 0
        for count in range(int(200 * duration / flow.dt)):
            if result[2, i] < 0:
                if math.hypot((v - rest[0]) / scale[0], (n - rest[1]) / scale[1]) < radius:
                    result[0, i], result[2, i] = count * flow.dt, 0
                    break
                for first in (0, half):
                    branch = cycle[1, first : first + half]
                    k = first + np.searchsorted(branch, n - radius * scale[1])
                    while k < first + half and cycle[1, k] < n + radius * scale[1]:
                        if (
                            math.hypot((v - cycle[0, k]) / scale[0], (n - cycle[1, k]) / scale[1])
                            < radius
                        ):
                            result[0, i], result[2, i] = count * flow.dt, 1
                        k += 1
            elif count * flow.dt >= duration:
                break
            v, gate = step(flow, v, n, flow.dt)
            spikes += n < level <= gate and count * flow.dt < duration
            n = gate
        result[1, i] = spikes
    return result
