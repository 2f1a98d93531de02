r"""The interval law of the Poisson neuron with smooth recovery.

With a = ν/r and b = (ν + s)/r, the transform of what follows the dead time is

.. math:: Q(s) = \frac{a}{b\,(b+1)}\;{}_1F_1(2;\,b+2;\,a),

which has poles where b is zero or a negative integer.
"""

import cmath
import math
from functools import cached_property

import mpmath
import numpy as np
from scipy import special

from noisyneuron.models.checks import Complexes, Floats
from noisyneuron.numerics.jit import kernel
from noisyneuron.theory.renewal.law import IntervalLaw

_CIRCLE = np.exp(2j * np.pi * (np.arange(12) + 0.5) / 12)


class RecoveryLaw(IntervalLaw):
    """The law of a `RecoveringPoisson`."""

    @property
    def final_hazard(self) -> float:
        return self.model.nu

    @property
    def overlap_reach(self) -> float:
        return np.inf

    @property
    def time_scale(self) -> float:
        rate = self.model.recovery_rate
        return self.model.dead_time + 1 / math.sqrt(rate * max(rate, self.model.nu))

    @cached_property
    def mean(self) -> float:
        a = self.model.nu / self.model.recovery_rate
        waiting = math.exp(a - a * math.log(a) + math.lgamma(a + 1)) * special.gammainc(a, a)
        return self.model.dead_time + float(waiting) / self.model.nu

    def _log_Q(self, s: Complexes) -> Complexes:
        a = self.model.nu / self.model.recovery_rate
        b = a + s.ravel() / self.model.recovery_rate
        logs, cancellation = _log_kummer(a, b + 2)
        for k in np.flatnonzero(cancellation > 1e4):
            logs[k] = mpmath.log(mpmath.hyp1f1(2, b[k] + 2, a, maxterms=10**7, maxprec=10**5))
        with np.errstate(all="ignore"):
            return (logs + np.log(a / (b * (b + 1)))).reshape(s.shape)

    def log_fraction(self, s: Complexes) -> tuple[Complexes, Complexes]:
        a = self.model.nu / self.model.recovery_rate
        offset = s / self.model.recovery_rate
        # 1/Γ(b) cancels the poles, and the power cancels its steady growth.
        denominator = offset * math.log(max(a, 1)) - special.loggamma(a + offset) + math.lgamma(a)
        return denominator + self._log_Q(s) - s * self.model.dead_time, denominator

    def _radius(self, s: Complexes) -> Floats:
        """A tenth of the distance in which Q changes."""
        rate = self.model.recovery_rate
        b = (self.model.nu + s) / rate
        to_pole = rate * np.abs(b - np.minimum(np.round(b.real), 0))
        return 0.1 * np.minimum(to_pole, math.sqrt(rate * max(rate, self.model.nu)))

    def overlaps(self, left: Complexes, right: Complexes) -> Complexes:
        """In closed form, which continues the integral where that diverges."""
        rate, radius = self.model.recovery_rate, self._radius(right)
        around = np.exp(self._log_Q(right[:, None] + radius[:, None] * _CIRCLE))
        value, slope = around.mean(axis=1), (around / _CIRCLE).mean(axis=1) / radius
        further = np.exp(self._log_Q(right + rate))

        def formula(s: Complexes) -> Complexes:
            d, Q = s[..., None] - right, np.exp(self._log_Q(s))[..., None]
            with np.errstate(all="ignore"):
                recovering = (further - Q) / (rate * (d - rate))
                return recovering - slope / d - (value - Q) * (1 / d + 1 / rate) / d

        result, radius = formula(left), self._radius(left)
        # The singularities at d = 0 and d = r are removable: there, take the mean over a circle.
        d = left[:, None] - right
        close = np.minimum(np.abs(d), np.abs(d - rate)) < radius[:, None] / 2
        rows = close.any(axis=1)
        result[close] = formula(left[rows, None] + radius[rows, None] * _CIRCLE).mean(1)[
            close[rows]
        ]
        return result * np.exp(-right * self.model.dead_time)


@kernel
def _log_kummer(a: float, c: Complexes) -> tuple[Complexes, Floats]:
    """ln 1F1(2; c; a) by its series, and the largest term over the sum."""
    logs, cancellation = np.empty(c.size, np.complex128), np.empty(c.size)
    for i in range(c.size):
        term, total, largest, log_scale, k = 1 + 0j, 1 + 0j, 1.0, 0.0, 0
        # Terms may fall and then rise again, until c + k has passed the origin.
        rises_again = c[i].real < 0 and abs(c[i].imag) < 2 * a
        while abs(term) > 1e-18 * largest or (rises_again and c[i].real + k < 2 * a and term != 0):
            divisor = (k + 1) * (c[i] + k)
            term *= (k + 2) * a / (divisor if divisor != 0 else 1e-100 + 0j)
            total, largest, k = total + term, max(largest, abs(term)), k + 1
            if largest > 1e100:
                term, total, log_scale = (
                    term / largest,
                    total / largest,
                    log_scale + math.log(largest),
                )
                largest = 1.0
        logs[i], cancellation[i] = cmath.log(total) + log_scale, largest / abs(total)
    return logs, cancellation
