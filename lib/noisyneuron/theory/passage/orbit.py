"""The voltage that a LIF would follow without noise and without a threshold."""

import math
import reprlib
from fractions import Fraction

import numpy as np
import scipy

from noisyneuron.models import LIF, Cosine, Sampled, Signal
from noisyneuron.models.checks import Floats


def checked_lif(model: object) -> LIF:
    """The model, if it is a LIF with noise."""
    if not isinstance(model, LIF):
        raise TypeError(f"model must be a LIF, got {reprlib.repr(model)}")
    if model.D == 0:
        raise ValueError("without noise the intervals have no density; raise D=0, or use simulate")
    return model


class Orbit:
    """One solution p of p' = μ + s − p: the periodic one, if the signal is periodic."""

    def __init__(self, model: LIF, signal: Signal) -> None:
        self.model, self.signal = model, signal
        self.sigma = math.sqrt(2 * model.D)
        self._at_samples = {
            id(part): _filtered_samples(part) for part in signal.parts if isinstance(part, Sampled)
        }

    def distance(self, t: Floats) -> Floats:
        """How far p is below threshold."""
        p = np.full(np.shape(t), self.model.mu)
        for part in self.signal.parts:
            if isinstance(part, Cosine):
                angle = part.omega * t + part.phase - math.atan(part.omega)
                p += part.amplitude / math.hypot(1, part.omega) * np.cos(angle)
            elif isinstance(part, Sampled):
                index = np.clip(np.floor(t / part.dt).astype(np.intp), 0, part.values.size - 1)
                slope = (part.values.take(index + 1, mode="clip") - part.values[index]) / part.dt
                elapsed = np.maximum(t - index * part.dt, 0)
                p += _relaxed(self._at_samples[id(part)][index], part.values[index], slope, elapsed)
            else:
                raise TypeError(f"signal must be made of Cosine and Sampled, got {part!r}")
        return self.model.v_threshold - p

    def deficit(self, t: Floats) -> Floats:
        """How far the input is below threshold."""
        return self.model.v_threshold - self.model.mu - self.signal(t)

    def after_reset(self, t: Floats, start: Floats | float) -> Floats:
        """How far below threshold is a noiseless voltage that left the reset at `start`."""
        gap = self.model.v_threshold - self.model.v_reset - self.distance(np.asarray(start, float))
        return self.distance(t) + gap * np.exp(-np.maximum(t - start, 0))

    def first_step(self, horizon: float | None = None) -> float:
        """A step that no peak of an interval density can hide in.

        With a `horizon`, only the interval that opens at time 0 counts, and only until then.
        """
        model, gap = self.model, self.model.v_threshold - self.model.v_reset
        excess = model.mu - model.v_threshold + self.signal.peak
        if horizon is not None and horizon < 1e6 * (look := min(0.05, self.signal.time_scale / 4)):
            t = np.arange(0, horizon + 2 * look, look)
            # Once the voltage has been this far above threshold, nothing is left to fire.
            gone = np.flatnonzero(self.after_reset(t, model.tau_ref) < -7 * self.sigma)
            excess = -self.deficit(t[: gone.min(initial=t.size) + 1]).min()
        speed = max(excess, 0) + self.sigma
        crossing = math.sqrt(-math.expm1(-2 * gap / speed)) * self.sigma / speed
        return min(0.2, self.signal.time_scale / 4, 0.05 * (gap / self.sigma) ** 2, crossing / 2)


def _relaxed(p: Floats | float, value: Floats, slope: Floats, time: Floats | float) -> Floats:
    """p after a time under the input value + slope·t."""
    return p + (p - value + slope) * np.expm1(-time) + slope * time


def _filtered_samples(part: Sampled) -> Floats:
    gains = _relaxed(0.0, part.values[:-1], np.diff(part.values) / part.dt, part.dt)
    return np.append(0, scipy.signal.lfilter([1], [1, -math.exp(-part.dt)], gains))


def fundamental(signal: Signal) -> float:
    """The angular frequency of which all of the signal's are small multiples."""
    cosines = [part for part in signal.parts if isinstance(part, Cosine)]
    omegas = sorted(abs(part.omega) for part in cosines if part.omega)
    if omegas and len(cosines) == len(signal.parts):
        ratios = [Fraction(omega / omegas[0]).limit_denominator(12) for omega in omegas]
        if np.allclose(np.array(ratios, float) * omegas[0], omegas, rtol=1e-9, atol=0):
            return omegas[0] / math.lcm(*(ratio.denominator for ratio in ratios))
    raise ValueError(
        "signal must be periodic: a Cosine, or a sum of them whose frequencies have simple ratios; "
        f"got {reprlib.repr(signal)}"
    )
