"""Approximations of the driven LIF's interval density: five hazards, and the method of images."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from noisyneuron.models import Signal, checks
from noisyneuron.models.checks import Floats
from noisyneuron.models.hazard_integrals import integrals
from noisyneuron.models.signals import checked_signal
from noisyneuron.theory.passage.orbit import Orbit, checked_lif

# Each takes the distance x below threshold and the speed Y towards it, both in units of σ.
_HAZARDS: dict[str, tuple[Callable[..., Floats], tuple[float, ...]]] = {
    "arrhenius": (lambda x, Y, w: w * np.exp(-x * x), (0.95,)),
    "arrhenius_current": (
        lambda x, Y, a, b: (a + b * np.maximum(Y, 0)) * np.exp(-x * x),
        (0.7, 0.68),
    ),
    "abeles": (lambda x, Y, a, b: a * special.erfc(x - b), (0.66, 0.53)),
    "ramp": (lambda x, Y, a, b: b * np.maximum(a - x, 0), (1.81, 0.49)),
    "tuckwell": (lambda x, Y, w: w * np.maximum(x, 0) * np.exp(-x * x), (0.9,)),
}


def escape_hazard(
    kind: str, x: ArrayLike, Y: ArrayLike = 0, weights: Sequence[float] | None = None
) -> Any:
    """A hazard of chapter 3 of Plesser (1999), by default with the weights found there.

    Parameters
    ----------
    kind
        ``"arrhenius"``, ``"arrhenius_current"``, ``"abeles"``, ``"ramp"`` or ``"tuckwell"``.
    x, Y
        The noiseless voltage's distance below threshold, and its upward speed, over σ = √(2D).

    Examples
    --------
    >>> float(nn.theory.escape_hazard("arrhenius_current", 0, 1).round(2))
    1.38
    """
    function, chosen = _HAZARDS[_known(kind)][0], _weights(kind, weights)
    return np.maximum(function(checks.real_array("x", x), checks.real_array("Y", Y), *chosen), 0)[
        ()
    ]


def _known(kind: str) -> str:
    if not isinstance(kind, str) or kind not in _HAZARDS:
        raise ValueError(f"kind must be one of {', '.join(_HAZARDS)}, got {kind!r}")
    return kind


def _weights(kind: str, weights: Sequence[float] | None) -> Floats:
    default = _HAZARDS[_known(kind)][1]
    chosen = checks.real_array("weights", default if weights is None else weights)
    if chosen.shape != (len(default),):
        raise ValueError(f"weights must be {len(default)} numbers for {kind}, such as {default}")
    return chosen


def hazard_along(
    orbit: Orbit, kind: str, t: Floats, start: Any, weights: Sequence[float] | None = None
) -> Floats:
    """The hazard at the times `t` of a voltage that left the reset at `start`."""
    distance = orbit.after_reset(t, start)
    x, Y = distance / orbit.sigma, (distance - orbit.deficit(t)) / orbit.sigma
    return np.where(t >= start, escape_hazard(kind, x, Y, weights), 0.0)


def _prepared(model: object, t: ArrayLike, signal: Signal | None) -> tuple[Orbit, Floats]:
    times = checks.real_array("t", t)
    return Orbit(checked_lif(model), checked_signal(signal, times.max(initial=0))), times


def escape_density(
    model: object,
    t: ArrayLike,
    signal: Signal | None = None,
    *,
    kind: str,
    weights: Sequence[float] | None = None,
) -> Any:
    """The interval density of a noiseless LIF that fires with an `escape_hazard`.

    Examples
    --------
    >>> float(
    ...     nn.theory.escape_density(
    ...         nn.LIF(mu=1, D=0.005), 2.5, kind="arrhenius_current"
    ...     ).round(2)
    ... )
    0.48
    """
    orbit, times = _prepared(model, t, signal)
    last, start = times.max(initial=0), orbit.model.tau_ref

    def rate(at: Floats) -> Floats:
        return hazard_along(orbit, kind, at, start, weights)

    checks.within_size("the hazard", last / orbit.first_step(), "ask for earlier times", 2e7)
    edges = np.union1d(np.maximum(times, 0), np.arange(0, last + 1e-300, orbit.first_step()))
    totals = np.append(0, np.cumsum(integrals(rate, edges)))
    return (rate(times) * np.exp(-totals[np.searchsorted(edges, times)]))[()]


def images_density(model: object, t: ArrayLike, signal: Signal | None = None) -> Any:
    """The method of images of Bulsara and others (1996), as equation 3.16 of Plesser (1999).

    It is exact if the input equals the threshold. Otherwise it may be negative.
    Values beyond the range of floating point are infinite.

    Examples
    --------
    >>> float(nn.theory.images_density(nn.LIF(mu=1, D=0.005), 2.5).round(4))
    0.4748
    """
    orbit, times = _prepared(model, t, signal)
    start, sigma = orbit.model.tau_ref, orbit.sigma
    gap, age = orbit.model.v_threshold - orbit.model.v_reset, np.maximum(times - start, 1e-12)
    y, decay, variance = (
        orbit.after_reset(start + age, start),
        np.exp(-age),
        -(sigma**2) * np.expm1(-2 * age) / 2,
    )
    direct = (
        sigma**2 * gap * decay * np.exp(-y * y / (2 * variance)) / np.sqrt(2 * np.pi * variance**3)
    )
    offset, speed = y - gap * decay, y - orbit.deficit(start + age)
    exponent = -2 * gap * offset * decay / variance
    bracket = speed * (1 - decay**2) + y * (1 + decay**2) - 2 * gap * decay
    below = special.log_ndtr((y - 2 * gap * decay) / np.sqrt(variance))
    with np.errstate(over="ignore"):
        image = bracket * gap * decay * sigma**2 / variance**2 * np.exp(exponent + below)
    return np.where(times > start, direct + image, 0.0)[()]


def density_error(exact: ArrayLike, approximate: ArrayLike) -> float:
    """The integrated squared difference over the integrated square of `exact`, on an even grid.

    Examples
    --------
    >>> nn.theory.density_error([0, 2, 0], [0, 1, 0])
    0.25
    """
    truth, other = checks.real_array("exact", exact), np.asarray(approximate, float)
    if truth.shape != other.shape or not truth.any():
        raise ValueError(
            "the densities must have one shape, and exact must not be zero; "
            f"got the shapes {truth.shape} and {other.shape}"
        )
    with np.errstate(over="ignore"):
        return float(np.sum((truth - other) ** 2) / np.sum(truth**2))


def fit_escape_weights(
    model: object, signal: Signal | None = None, *, kind: str, density: ArrayLike, step: float
) -> Floats:
    """The weights with the least `density_error` from a density at the times 0, step, 2·step, ...

    Examples
    --------
    >>> neuron, t = nn.LIF(mu=0.9, D=0.005), np.arange(0, 40, 0.02)
    >>> density = nn.theory.escape_density(
    ...     neuron, t, kind="arrhenius", weights=[0.5]
    ... )
    >>> nn.theory.fit_escape_weights(
    ...     neuron, kind="arrhenius", density=density, step=0.02
    ... ).round(3).tolist()
    [0.5]
    """
    target, step = checks.real_array("density", density), checks.positive("step", step)
    if target.ndim != 1 or not target.any():
        raise ValueError(
            f"density must be a row that is not all zero, got the shape {target.shape}"
        )
    orbit, t = _prepared(model, step * np.arange(target.size), signal)
    function, first = _HAZARDS[_known(kind)]
    distance, free = orbit.after_reset(t, orbit.model.tau_ref), t >= orbit.model.tau_ref
    x, Y = distance / orbit.sigma, (distance - orbit.deficit(t)) / orbit.sigma

    def misfit(weights: Floats) -> Floats:
        rate = np.maximum(function(x, Y, *weights), 0) * free
        return (rate * np.exp(-step * (np.cumsum(rate) - (rate + rate[0]) / 2)) - target) / np.abs(
            target
        ).max()

    return scipy.optimize.least_squares(misfit, first, method="lm").x
