"""The noise split as one would first write it: Euler steps in numba, and NumPy's FFT."""

import numba
import numpy as np


@numba.njit(fastmath=True)
def _trial(
    mu: float, D: float, dt: float, steps: int, v: float, random: np.random.Generator
) -> tuple:
    noise, train = random.standard_normal(steps), np.zeros(steps)
    for k in range(steps):
        v += (mu - v) * dt + np.sqrt(2 * D * dt) * noise[k]
        if v > 1:
            v, train[k] = 0.0, 1.0
    return noise, train, v


@numba.njit(fastmath=True)
def _add(total: np.ndarray, squares: np.ndarray, x: np.ndarray, s: np.ndarray) -> None:
    """Only the quarter of the plane that symmetry leaves."""
    for j in range(1, len(total)):
        for k in range(-j, j + 1):
            term = x[j + k] * np.conj(s[j] * (s[k] if k >= 0 else np.conj(s[-k])))
            total[j, j + k] += term
            squares[j, j + k] += term.real**2 + term.imag**2


def chi2(mu: float, D: float, dt: float, duration: float, count: int, trials: int) -> tuple:
    """The estimate at the harmonics j and k in row j and column j + k, and its error."""
    random, v = np.random.default_rng(1), 0.0
    total, squares = (
        np.zeros((count + 1, 2 * count + 1), complex),
        np.zeros((count + 1, 2 * count + 1)),
    )
    for _ in range(trials):
        noise, train, v = _trial(mu, D, dt, round(duration / dt), v, random)
        _add(
            total,
            squares,
            np.fft.rfft(train - train.mean()),
            np.sqrt(2 * D * dt) * np.fft.rfft(noise),
        )
    scale = 2 * (2 * D) ** 2 * duration * trials
    return total.conj() / scale, np.sqrt(squares) / scale
