"""The places in a phase plane that define a spike and the resting state."""

import math
import reprlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from noisyneuron.models.checks import Complexes, Floats
from noisyneuron.models.planar import BistableNeuron, PlanarModel, Washboard

# Where no unstable equilibrium marks a spike, the gate must go this share of the way to its peak.
_SPIKE_SHARE = 0.72


@dataclass(frozen=True)
class Equilibrium:
    """A point at which a planar model stands still.

    Attributes
    ----------
    v, n
        The voltage and the gate; for the washboard, the velocity and the position.
    jacobian
        The derivatives of the two velocities there.
    """

    v: float
    n: float
    jacobian: Floats

    @property
    def eigenvalues(self) -> Complexes:
        """Both, the one of larger real or imaginary part first."""
        return np.sort(np.linalg.eigvals(self.jacobian).astype(complex))[::-1]

    @property
    def stable(self) -> bool:
        """Whether small disturbances decay."""
        return bool(self.eigenvalues[0].real < 0)

    @property
    def kind(self) -> str:
        """A saddle, or a stable or unstable node or focus."""
        if np.linalg.det(self.jacobian) < 0:
            return "saddle"
        shape = "focus" if self.eigenvalues[0].imag else "node"
        return f"{'stable' if self.stable else 'unstable'} {shape}"


def checked_planar(model: object) -> PlanarModel:
    """The model, if it has a phase plane."""
    if not isinstance(model, PlanarModel):
        raise TypeError(
            f"model must be a SodiumPotassium, Rinzel or Washboard, got {reprlib.repr(model)}"
        )
    return model


def equilibrium_at(model: PlanarModel, v: float, n: float) -> Equilibrium:
    """The point with its Jacobian, by central differences."""
    steps = 1e-5 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
    values = np.array(model.velocity(v + steps[0], n + steps[1]))
    return Equilibrium(float(v), float(n), (values[:, ::2] - values[:, 1::2]) / 2e-5)


def folds(model: BistableNeuron) -> list[float]:
    """The voltages at which the steady-state current turns."""
    from scipy import optimize  # Here, because workers that never need it start sooner.

    def slope(v: Floats) -> Floats:
        return model.holding_current(v + 1e-4) - model.holding_current(v - 1e-4)

    low, high = model.voltage_bounds
    v = np.linspace(min(low, model.E_L - 100), high, 3000)
    return [optimize.brentq(slope, *v[k : k + 2]) for k in np.flatnonzero(np.diff(slope(v) > 0))]


def equilibria(model: object) -> list[Equilibrium]:
    """All equilibria of a bistable neuron by rising voltage, or of one period of the washboard.

    Examples
    --------
    >>> [
    ...     point.kind
    ...     for point in nn.theory.equilibria(
    ...         nn.SodiumPotassium.saddle_node(current=0, D=0)
    ...     )
    ... ]
    ['stable node', 'saddle', 'unstable focus']
    """
    from scipy import optimize

    planar = checked_planar(model)
    if not isinstance(planar, BistableNeuron):
        force, _, _, depth = planar.parameters
        if force >= depth:
            return []
        well = math.asin(force / depth)
        return [equilibrium_at(planar, 0, x) for x in (well, math.pi - well)]
    ends = np.sort([*planar.voltage_bounds, *folds(planar)])
    voltages = [
        optimize.brentq(lambda v: planar.holding_current(v) - planar.current, *ends[k : k + 2])
        for k in np.flatnonzero(np.diff(planar.holding_current(ends) > planar.current))
    ]
    return [equilibrium_at(planar, v, planar.steady_gate(v)) for v in voltages]


@dataclass(frozen=True)
class Landmarks:
    """What theory and simulation must agree on.

    A spike is the gate rising through `spike_gate`. It can do so only above `spike_voltage`, and
    fall back only below, so this is the rule of two thresholds that noise cannot trip twice.
    """

    rest: Equilibrium | None
    spike_voltage: float
    spike_gate: float
    launch: tuple[float, float]  # a state from which spiking follows, if it can


@lru_cache(maxsize=256)
def landmarks(model: PlanarModel) -> Landmarks:
    """Derive them from the model."""
    from scipy import integrate, optimize

    points = equilibria(model)
    rest = points[0] if points and points[0].stable else None
    if isinstance(model, Washboard):
        barrier = points[1].n if points else math.pi / 2
        speed = model.force / model.friction + 2 * math.sqrt(model.depth)
        return Landmarks(rest, 0.0, barrier, (speed, barrier - 2 * math.pi))
    if not isinstance(model, BistableNeuron) or not points:
        raise ValueError(f"{model} has no equilibrium below E_Na + 200 mV; lower its current")
    top, turns = points[-1], folds(model)
    high = max(top.v + 1, (top.v + model.E_Na) / 2)
    if turns and top.v > turns[-1] and not top.stable:
        return Landmarks(rest, top.v, top.n, (top.v + (high - top.v) / 4, top.n))

    def peaked(_: float, state: Floats) -> float:
        return model.velocity(*state)[1]

    peaked.terminal = True  # type: ignore[attr-defined]
    launch = (high, points[0].n)
    spike = integrate.solve_ivp(
        lambda _, y: model.velocity(*y), (0, 1e3), launch, events=peaked, rtol=1e-6
    )
    gate = launch[1] + _SPIKE_SHARE * (spike.y[1].max() - launch[1])
    voltage = optimize.brentq(
        lambda v: model.steady_gate(v) - gate, points[0].v - 1, spike.y[0].max() + 1
    )
    return Landmarks(rest, voltage, float(gate), launch)
