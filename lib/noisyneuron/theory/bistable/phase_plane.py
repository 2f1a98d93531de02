"""The phase plane of a bistable neuron, or of the washboard, without noise."""

from dataclasses import dataclass, fields, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from noisyneuron.models import BistableNeuron, PlanarModel, Rinzel, Washboard, checks
from noisyneuron.models.checks import Floats
from noisyneuron.models.landmarks import (
    checked_planar,
    equilibria,
    equilibrium_at,
    folds,
    landmarks,
)
from noisyneuron.theory.bistable import flow


@dataclass(frozen=True)
class Orbit:
    """The voltage `v` and the gate `n` at the times `t`."""

    t: Floats
    v: Floats
    n: Floats


@dataclass(frozen=True)
class Cycle(Orbit):
    """One period of a limit cycle, with the fields of an `Orbit`."""

    @property
    def rate(self) -> float:
        """One over the period."""
        return float(1 / self.t[-1])


@dataclass(frozen=True)
class Basins:
    """What becomes of each starting point.

    Attributes
    ----------
    spiking
        Whether it ends on the cycle.
    time
        The time until it is within 1% of the cycle's extent of its attractor. It is infinite, and
        `spiking` is False, if that takes over 200 times the duration.
    spikes
        The number of spikes within the duration.
    """

    spiking: NDArray[np.bool_]
    time: Floats
    spikes: NDArray[np.int64]


def _neuron(model: object) -> BistableNeuron:
    if not isinstance(planar := checked_planar(model), BistableNeuron):
        raise TypeError(f"model must be a SodiumPotassium or Rinzel, got {planar}")
    return planar


def nullclines(model: object, v: ArrayLike) -> tuple[np.ma.MaskedArray, Floats]:
    """The gates at which the voltage, and at which the gate, stands still at each voltage `v`.

    The first is masked where no gate between −0.1 and 1.1 does so.

    Examples
    --------
    >>> curves = nn.theory.nullclines(
    ...     nn.SodiumPotassium.hopf(current=46, D=0), [-50.2138]
    ... )
    >>> [float(curve[0].round(3)) for curve in curves]
    [0.261, 0.261]
    """
    neuron, voltages = _neuron(model), checks.real_array("v", v)
    # Rinzel's fourth power has a second solution at negative gates.
    low = np.full(voltages.shape, 0.0 if isinstance(neuron, Rinzel) else -0.1)
    high, rising = np.full(voltages.shape, 1.1), neuron.velocity(voltages, low)[0] > 0
    missing = rising == (neuron.velocity(voltages, high)[0] > 0)
    for _ in range(54):
        middle = (low + high) / 2
        same = (neuron.velocity(voltages, middle)[0] > 0) == rising
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.ma.array(low, mask=missing), neuron.steady_gate(voltages)


def trajectory(model: object, start: tuple[float, float], t: ArrayLike) -> Orbit:
    """The noiseless course from `start`, a voltage and a gate, at the ascending times `t`.

    Examples
    --------
    >>> nn.theory.trajectory(
    ...     nn.Rinzel(current=-10, D=0), (-5, 0.3), [50]
    ... ).v.round(2).tolist()
    [-23.32]
    """
    planar, state, times = (
        checked_planar(model),
        checks.real_array("start", start),
        checks.real_array("t", t),
    )
    if state.shape != (2,) or times.ndim != 1 or np.any(np.diff(times, prepend=0) < 0):
        raise ValueError(
            "start must be a voltage and a gate, and t a row of times ascending from 0"
        )
    stepping = flow.flow_of(planar)
    checks.within_size(
        "the trajectory", times.max(initial=0) / stepping.dt, "ask for earlier times"
    )
    return Orbit(times, *flow.path(stepping, state[0], state[1], times))


def limit_cycle(model: object, stable: bool = True) -> Cycle | None:
    """The spiking cycle, or with ``stable=False`` the unstable one inside it, or else None.

    Examples
    --------
    >>> round(
    ...     nn.theory.limit_cycle(
    ...         nn.SodiumPotassium.hopf(current=46, D=0)
    ...     ).rate,
    ...     5,
    ... )
    0.16963
    """
    planar = checked_planar(model)
    stepping, marks = flow.flow_of(planar), landmarks(planar)
    if isinstance(planar, Washboard):
        if not stable:
            return None
        centre, v, (start, level) = 0.0, marks.launch[0], (marks.launch[1], marks.spike_gate)
    else:
        # Every cycle surrounds the highest equilibrium, and crosses the ray to its right once.
        top = equilibria(planar)[-1]
        centre, v, start, level = top.v, marks.launch[0], top.n, top.n
        if not top.stable:
            # From outside, an orbit may miss a cycle that passes close to a saddle.
            v = centre + 0.1
        if not stable:
            if not top.stable:
                return None
            v, stepping = centre + 1e-2, stepping._replace(dt=-stepping.dt)

    def after_a_turn(v: float) -> float:
        return flow.next_crossing(stepping, v, start, level)[0]

    for _ in range(20_000):
        v, change = (later := after_a_turn(v)), later - v
        if not v > centre + 1e-3:
            return None
        if abs(change) < 1e-9 * (v - centre):
            period = flow.next_crossing(stepping, v, start, level)[1]
            t = np.linspace(0, period, 2001)
            return Cycle(
                t, *flow.path(stepping, v, start, t if stable else -t)[:, :: 1 if stable else -1]
            )
    return None


def basins(model: object, v: ArrayLike, n: ArrayLike, duration: float | None = None) -> Basins:
    """Follow the starting points (`v`, `n`), which broadcast, without noise.

    `duration` is the time in which spikes are counted; by default five periods of the cycle.

    Examples
    --------
    >>> nn.theory.basins(
    ...     nn.SodiumPotassium.saddle_node(current=0, D=0), [-57, -54], 0
    ... ).spiking.tolist()
    [False, True]
    """
    neuron = _neuron(model)
    cycle, marks = limit_cycle(neuron), landmarks(neuron)
    if cycle is None or marks.rest is None:
        raise ValueError(
            f"the neuron is not bistable at current={neuron.current:g}; see bistable_range"
        )
    duration = 5 / cycle.rate if duration is None else checks.positive("duration", duration)
    starts = np.broadcast_arrays(checks.real_array("v", v), checks.real_array("n", n))
    checks.within_size("the basins", starts[0].size, "ask for fewer points", 1e7)
    scale, rest = np.ptp([cycle.v, cycle.n], axis=1), np.array([marks.rest.v, marks.rest.n])
    loop = np.roll([cycle.v[:-1], cycle.n[:-1]], -cycle.n[:-1].argmin(), axis=1)
    branches = []
    for branch in (
        loop[:, : loop[1].argmax() + 1],
        np.roll(loop, -1, 1)[:, loop[1].argmax() - 1 :][:, ::-1],
    ):
        arc = np.append(0, np.cumsum(np.hypot(*np.diff(branch) / scale[:, None])))
        branches.append([np.interp(np.linspace(0, arc[-1], 500), arc, row) for row in branch])
    time, spikes, fate = flow.settle(
        flow.flow_of(neuron, 4),
        np.reshape(starts, (2, -1)),
        scale,
        rest,
        np.hstack(branches),
        marks.spike_gate,
        0.01,
        duration,
    ).reshape(3, *starts[0].shape)
    return Basins(fate == 1, np.where(fate < 0, np.inf, time), spikes.astype(np.int64))


def with_bias(model: PlanarModel, value: float) -> PlanarModel:
    """The model at another current or force."""
    return replace(model, **{fields(model)[0].name: value})


def bistable_range(model: object) -> tuple[float, float]:
    """The currents, or forces, between which rest and spiking are both stable.

    The cycle is born at the lower end, and the resting state lost at the upper one.

    Examples
    --------
    >>> np.round(
    ...     nn.theory.bistable_range(nn.Rinzel(current=0, D=0)), 2
    ... ).tolist()
    [-21.47, -5.91]
    """
    planar = checked_planar(model)
    upper = planar.depth if isinstance(planar, Washboard) else _loss_of_rest(_neuron(planar))

    def spikes_at(bias: float) -> bool:
        return limit_cycle(with_bias(planar, bias)) is not None

    gap = 1e-4 * max(abs(upper), 1)
    if not spikes_at(upper - gap):
        raise ValueError(
            f"{planar} is not bistable: there is no cycle before rest is lost at {upper:g}"
        )
    floor = 0.0 if isinstance(planar, Washboard) else -np.inf
    while spikes_at(max(upper - 4 * gap, floor)):
        gap *= 4
    ends = max(upper - 4 * gap, floor), upper - gap
    return scipy.optimize.bisect(lambda bias: spikes_at(bias) - 0.5, *ends, xtol=1e-5 * gap), upper


def _loss_of_rest(neuron: BistableNeuron) -> float:
    def trace(v: float) -> float:
        return np.trace(equilibrium_at(neuron, v, neuron.steady_gate(v)).jacobian)

    turns, lowest = folds(neuron), min(neuron.E_L, neuron.E_K) - 100
    voltages = np.linspace(lowest, turns[0] if turns else neuron.E_Na, 600)
    unstable = [k for k, v in enumerate(voltages) if trace(v) > 0]
    if unstable:
        return float(
            neuron.holding_current(
                scipy.optimize.brentq(trace, *voltages[unstable[0] - 1 : unstable[0] + 1])
            )
        )
    if not turns:
        raise ValueError(f"{neuron} is not bistable: it rests at every current")
    return float(neuron.holding_current(turns[0]))
