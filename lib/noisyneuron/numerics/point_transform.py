"""The Fourier transform of a set of points, at the harmonics of one frequency."""

import math

import numpy as np
from numpy.typing import NDArray

from noisyneuron.numerics.jit import kernel

# Harmonics are made in runs of this length, which is the loop that LLVM vectorises.
_RUN = 32


@kernel
def harmonic_sums(
    phases: np.ndarray, groups: NDArray[np.intp], group_count: int, harmonics: int
) -> NDArray[np.complex128]:
    """Σ exp(i k phase) over the points of each group, for k from 0 to `harmonics` − 1.

    The points enter exactly, not through bins. One sine and cosine is taken for each; the rest is
    multiplication, whose rounding error grows only in proportion to k.
    """
    runs = (harmonics + _RUN - 1) // _RUN
    real, imaginary = np.zeros((group_count, runs, _RUN)), np.zeros((group_count, runs, _RUN))
    cosines, sines = np.empty(_RUN), np.empty(_RUN)
    for point in range(phases.size):
        group = groups[point]
        cosines[0], sines[0] = 1.0, 0.0
        stride = complex(math.cos(phases[point]), math.sin(phases[point]))
        known = 1
        while known < _RUN:
            for k in range(known):
                cosines[known + k] = cosines[k] * stride.real - sines[k] * stride.imag
                sines[known + k] = cosines[k] * stride.imag + sines[k] * stride.real
            stride *= stride
            known *= 2
        offset = 1 + 0j
        for run in range(runs):
            for k in range(_RUN):
                real[group, run, k] += offset.real * cosines[k] - offset.imag * sines[k]
                imaginary[group, run, k] += offset.real * sines[k] + offset.imag * cosines[k]
            offset *= stride
    sums = np.empty((group_count, harmonics), np.complex128)
    for group in range(group_count):
        for k in range(harmonics):
            run, place = divmod(k, _RUN)
            sums[group, k] = complex(real[group, run, place], imaginary[group, run, place])
    return sums
