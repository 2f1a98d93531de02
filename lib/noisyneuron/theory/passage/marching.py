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
from scipy import special

from noisyneuron.models.checks import Floats
from noisyneuron.numerics.jit import inline, kernel
from noisyneuron.numerics.vector_math import double_exp
from noisyneuron.theory.passage.orbit import Orbit

#: Steps that are solved at a time.
BLOCK = 48
_ORDERS = np.arange(5)
_CORRECTIONS = np.linalg.solve(_ORDERS ** _ORDERS[:, None], -special.zeta(0.5 - _ORDERS))
_LAG_WEIGHTS = np.append(1 + _CORRECTIONS * np.sqrt(_ORDERS), 1)
# A density below this is not yet worth a step.
_NOTHING = 1e-290
_BLOCKS_OF_INPUT = 8


def march(orbit: Orbit, step: float, starts: Floats) -> Iterator[Floats]:
    """Yield g at the times 0, step, 2·step and so on, in blocks of (BLOCK, starts), without end.

    Each column leaves the reset at its time in `starts`.
    """
    sigma, model = orbit.sigma, orbit.model
    spread = abs(model.mu - model.v_threshold) + orbit.signal.peak
    memory = BLOCK * math.ceil((15 + math.log1p((spread / sigma) ** 2)) / step / BLOCK)
    history, filled = np.zeros((0, starts.size)), 0
    distances: Floats = np.zeros(0)
    by_lag: Floats = np.zeros((3, 0))
    forgotten, has_forgotten = np.zeros(starts.size), False
    reset_gaps = model.v_threshold - model.v_reset - orbit.distance(starts)
    for t, distance, deficit in _input(orbit, step):
        drift, diagonal, limit = _rows(sigma, step, distance, deficit)
        block = _source(sigma, t, distance, drift, starts, reset_gaps)
        if filled == 0 and np.abs(block).max() < _NOTHING:
            yield np.zeros(block.shape)
            continue

        if filled + BLOCK > len(history):
            dropped = max(filled - memory, 0)
            if dropped:
                forgotten, has_forgotten = forgotten + history[:dropped].sum(axis=0), True
                filled -= dropped
            room = min(filled + 8 * BLOCK, memory + BLOCK)
            kept, history = history[dropped:][:filled], np.empty((filled + room, starts.size))
            history[:filled] = kept
            distances = np.concatenate((distances[dropped:][:filled], np.empty(room)))
            by_lag = _by_lag(sigma, step, min(len(history), memory + BLOCK))
        oldest = max(filled - memory, 0)
        distances[filled : filled + BLOCK] = distance
        weights = _weights(sigma, distances[oldest : filled + BLOCK], drift, by_lag)
        block += weights[:, :-BLOCK] @ history[oldest:filled]
        if oldest or has_forgotten:
            block += limit[:, None] * (forgotten + history[:oldest].sum(axis=0))
        _substitute(weights, diagonal, block)
        history[filled : filled + BLOCK], filled = block, filled + BLOCK
        yield block


def _input(orbit: Orbit, step: float) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each block: the times, and how far the orbit and the input are below threshold."""
    size = _BLOCKS_OF_INPUT * BLOCK
    for first in range(0, 2**62, size):
        t = step * np.arange(first, first + size).reshape(-1, BLOCK)
        yield from zip(t, orbit.distance(t), orbit.deficit(t), strict=True)


@kernel
def _by_lag(sigma: float, step: float, count: int) -> Floats:
    """The factors of the quadrature that depend on the lag alone, the longest lag first."""
    factors = np.empty((3, count))
    for i in range(count):
        lag = count - i
        twice_variance = -(sigma**2) * math.expm1(-2 * step * lag)
        factors[0, i], factors[1, i] = _bounded_exp(-step * lag, -700.0), 1 / twice_variance
        factors[2, i] = step * _LAG_WEIGHTS[min(lag, 5)] / math.sqrt(math.pi * twice_variance)
    return factors


@inline
def _bounded_exp(x: float, lowest: float) -> float:
    """Bounded, because products that underflow gradually are very slow."""
    return double_exp(x if x > lowest else lowest)


@kernel
def _rows(
    sigma: float, step: float, distance: Floats, deficit: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each time: J − λ, the weight at lag zero, and the weight at infinite lag."""
    drift, diagonal, limit, damping = np.empty((4, BLOCK))
    for i in range(BLOCK):
        # Far from threshold the kernel vanishes at long lags anyway, and λ would need a finer step.
        near = _bounded_exp(-((distance[i] / (3.5 * sigma)) ** 8), -625.0)
        damping[i] = max(deficit[i] - 2 * distance[i], 0) * near
        drift[i] = deficit[i] - damping[i]
        gaussian = _bounded_exp(-((distance[i] / sigma) ** 2), -700.0) / math.sqrt(math.pi) / sigma
        limit[i] = step * gaussian * (drift[i] - 2 * distance[i])
    # Apart, because this loop cannot be vectorised.
    for i in range(BLOCK):
        before, after = max(i - 1, 0), min(i + 1, BLOCK - 1)
        change = (deficit[after] - deficit[before]) / (after - before)
        flat, rising = _unresolved(deficit[i] ** 2 * step / (2 * sigma**2))
        missed = damping[i] * (_CORRECTIONS[0] + flat) + (step * deficit[i] - change) / 2 * rising
        diagonal[i] = -missed * math.sqrt(step / (2 * math.pi)) / sigma
    return drift, diagonal, limit


@inline
def _unresolved(decay: float) -> tuple[float, float]:
    """What the rule misses of a kernel's two terms, if a strong drift cuts it off in a few steps.

    At short lags u the kernel is −(λ/√u + (J − J')√u/2) exp(−J²u/2σ²)/√(2πσ²).
    """
    if decay < 0.25:
        return 0.0, 0.0
    flat, rising = math.sqrt(math.pi / decay) - _CORRECTIONS[0], math.sqrt(math.pi / decay**3) / 2
    factor, term = math.exp(-decay), 1.0
    for lag in range(1, int(35 / decay) + 2):
        term *= factor
        weighted = term * _LAG_WEIGHTS[min(lag, 5)] / math.sqrt(lag)
        flat, rising = flat - weighted, rising - weighted * lag
    return flat, rising


@kernel
def _source(
    sigma: float, t: Floats, distance: Floats, drift: Floats, starts: Floats, gaps: Floats
) -> Floats:
    """−k for starts that are `gaps` further below threshold than the orbit; zero before them."""
    source = np.empty((BLOCK, starts.size))
    for i in range(BLOCK):
        for j in range(starts.size):
            lag = t[i] - starts[j]
            decay = _bounded_exp(-abs(lag), -300.0)
            twice_variance = sigma**2 * max((1 - decay) * (1 + decay), 1e-30)
            y = distance[i] + gaps[j] * decay
            slope = y / twice_variance
            gaussian = _bounded_exp(-y * slope, -700.0) / math.sqrt(math.pi * twice_variance)
            source[i, j] = gaussian * (2 * sigma**2 * slope - drift[i]) if lag > 0 else 0.0
    return source


@kernel
def _weights(sigma: float, distances: Floats, drift: Floats, by_lag: Floats) -> Floats:
    """The quadrature of a block's rows over earlier steps. The block is the end of `distances`."""
    weights = np.empty((BLOCK, distances.size))
    for i in range(BLOCK):
        earlier = distances.size - BLOCK + i
        first, row, now = by_lag.shape[1] - earlier, weights[i], distances[earlier]
        decay, precision, norm = by_lag[0, first:], by_lag[1, first:], by_lag[2, first:]
        for j in range(earlier):
            y = now - distances[j] * decay[j]
            slope = y * precision[j]
            row[j] = _bounded_exp(-y * slope, -300.0) * norm[j] * (drift[i] - 2 * sigma**2 * slope)
    return weights


@kernel
def _substitute(weights: Floats, diagonal: Floats, block: Floats) -> None:
    """Add what the block's own earlier steps contribute, and solve for each step in turn."""
    first = weights.shape[1] - BLOCK
    for i in range(BLOCK):
        row = block[i]
        for k in range(i):
            weight, earlier = weights[i, first + k], block[k]
            for j in range(row.size):
                row[j] += weight * earlier[j]
        for j in range(row.size):
            row[j] /= 1 - diagonal[i]
