r"""The first-passage density g of the LIF, from a Volterra equation of the second kind.

.. math:: g(t) = \int k(t\,|\,v_T, s)\,g(s)\,ds - k(t\,|\,v_R, s_0), \qquad
    k = f\,\big(J - \lambda - \sigma^2 y/\eta^2\big)

Here f is the free Gaussian at threshold, y its mean's distance below threshold and η² its variance,
and J is the input's distance. This is the equation of Buonocore, Nobile and Ricciardi (1987), less
λ times the renewal equation. λ is just large enough to keep the kernel negative at long lags, where
errors would otherwise grow above threshold. The trapezoidal rule has Navot's end corrections for
the square root at lag zero. The kernel forgets its source after a fixed lag, so the cost is linear
in the horizon.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import linalg, special

from noisyneuron.models.checks import Floats
from noisyneuron.theory.passage.orbit import Orbit

#: Steps that are solved at a time.
BLOCK = 48
_ORDERS = np.arange(5)
_CORRECTIONS = np.linalg.solve(_ORDERS ** _ORDERS[:, None], -special.zeta(0.5 - _ORDERS))
_LAG_WEIGHTS = np.append(1 + _CORRECTIONS * np.sqrt(_ORDERS), 1)
# A density below this is not yet worth a step.
_NOTHING = 1e-290
_KEPT_VALUES = 3e7


def march(orbit: Orbit, step: float, starts: Floats, period: int = 0) -> Iterator[Floats]:
    """Yield g at the times 0, step, 2·step and so on, in blocks of (BLOCK, starts), without end.

    Each column leaves the reset at its time in `starts`. If the signal repeats after `period`
    steps, a multiple of BLOCK, the weights are computed once.
    """
    sigma, model = orbit.sigma, orbit.model
    spread = abs(model.mu - model.v_threshold) + orbit.signal.peak
    memory = BLOCK * math.ceil((15 + math.log1p((spread / sigma) ** 2)) / step / BLOCK)
    history, filled = np.zeros((4 * BLOCK, starts.size)), 0
    forgotten = np.zeros(starts.size)
    known: dict[tuple[int, int], Floats] = {}
    reset_gaps = model.v_threshold - model.v_reset - orbit.distance(starts)
    for first in range(0, 2**62, BLOCK):
        t = step * (first + np.arange(BLOCK))
        distance, deficit = orbit.distance(t)[:, None], orbit.deficit(t)[:, None]
        # Far from threshold the kernel vanishes at long lags anyway, and λ would need a finer step.
        near = np.exp(-(np.minimum((distance / (3.5 * sigma)) ** 2, 5) ** 4))
        damping = np.maximum(deficit - 2 * distance, 0) * near
        lags = t[:, None] - starts
        source = -_kernel(sigma, distance, deficit - damping, reset_gaps, lags)
        if filled == 0 and np.abs(source).max() < _NOTHING:
            yield np.zeros(source.shape)
            continue

        if filled + BLOCK > len(history):
            dropped = max(filled - memory, 0)
            forgotten += history[:dropped].sum(axis=0)
            history, filled = history[dropped:filled], filled - dropped
            history = np.vstack([history, np.zeros((filled + BLOCK, starts.size))])
        recent = min(filled, memory)
        place = (first % period if period else first, recent)
        weights = known.get(place)
        if weights is None:
            weights = _weights(orbit, step, first, recent, distance, deficit, damping)
            if period and recent == memory and (len(known) + 1) * weights.size < _KEPT_VALUES:
                known[place] = weights
        source += weights[:, :recent] @ history[filled - recent : filled]
        if recent < filled or forgotten.any():
            limit = _kernel(sigma, distance, deficit - damping, 0.0, np.full(1, np.inf))
            source += step * limit * (forgotten + history[: filled - recent].sum(axis=0))
        matrix = np.eye(BLOCK) - weights[:, recent:]
        block = linalg.solve_triangular(matrix, source, lower=True, check_finite=False)
        history[filled : filled + BLOCK], filled = block, filled + BLOCK
        yield block


def _kernel(
    sigma: float, distance: Floats, drift: Floats, gap: Floats | float, lag: Floats
) -> Floats:
    """k for a start that is `gap` further below threshold than the orbit; zero before the start."""
    elapsed = np.maximum(lag, 1e-30)
    y, twice_variance = distance + gap * np.exp(-elapsed), -(sigma**2) * np.expm1(-2 * elapsed)
    gaussian = np.exp(np.maximum(-y * y / twice_variance, -700)) / np.sqrt(np.pi * twice_variance)
    return np.where(lag > 0, gaussian * (drift - 2 * sigma**2 * y / twice_variance), 0.0)


def _weights(
    orbit: Orbit,
    step: float,
    first: int,
    recent: int,
    distance: Floats,
    deficit: Floats,
    damping: Floats,
) -> Floats:
    """The quadrature of a block's rows over the `recent` earlier steps and its own."""
    sigma, sources = orbit.sigma, np.arange(first - recent, first + BLOCK)
    lags = np.arange(recent + BLOCK - 1, -BLOCK, -1)
    elapsed = step * np.maximum(lags, 1)
    twice_variance = -(sigma**2) * np.expm1(-2 * elapsed)
    norm = (lags > 0) * step * _LAG_WEIGHTS[np.clip(lags, 0, 5)] / np.sqrt(np.pi * twice_variance)
    # What depends on the lag alone is computed once, and shifted from row to row.
    decay, precision, norm = (
        np.lib.stride_tricks.sliding_window_view(row, sources.size)[::-1]
        for row in (np.exp(-elapsed), 1 / twice_variance, norm)
    )
    y = distance - orbit.distance(step * sources) * decay
    slope = y * precision
    weights = (
        np.exp(np.maximum(-y * slope, -300)) * norm * (deficit - damping - 2 * sigma**2 * slope)
    )
    singular = -damping[:, 0] * _CORRECTIONS[0] * math.sqrt(step / (2 * np.pi)) / sigma
    singular += _unresolved(sigma, step, deficit[:, 0], damping[:, 0])
    weights[np.arange(BLOCK), recent + np.arange(BLOCK)] = singular
    return weights


def _unresolved(sigma: float, step: float, deficit: Floats, damping: Floats) -> Floats | float:
    """What the rule misses of a kernel that a strong drift cuts off within a few steps.

    At short lags u the kernel is −(λ/√u + (J − J')√u/2) exp(−J²u/2σ²)/√(2πσ²).
    """
    decay = deficit**2 * step / (2 * sigma**2)
    if decay.max() < 0.25:
        return 0.0
    rate, lags = np.maximum(decay, 0.25), np.arange(1, 140)
    terms = np.exp(-rate[:, None] * lags) * _LAG_WEIGHTS[np.minimum(lags, 5)] / np.sqrt(lags)
    flat = np.sqrt(np.pi / rate) - terms.sum(axis=1) - _CORRECTIONS[0]
    rising = np.sqrt(np.pi / rate**3) / 2 - terms @ lags
    missed = damping * flat + (step * deficit - np.gradient(deficit)) / 2 * rising
    return -(decay >= 0.25).astype(float) * missed * math.sqrt(step / (2 * np.pi)) / sigma
