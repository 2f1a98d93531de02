"""A leaky integrator that is fed, after a delay, by a rate which it controls itself."""

import math
from typing import NamedTuple

from noisyneuron.numerics.elements import Reals
from noisyneuron.numerics.jit import inline


class Loop(NamedTuple):
    """τ h' = −h + drive(t) + gain·A(t − delay), with h and A known at the times k·dt."""

    tau: float
    gain: float
    delay: float
    dt: float
    drive: Reals  # its mean over the step before each time
    past: float  # A before time 0


@inline
def next_potential(loop: Loop, h: float, rates: Reals, k: int) -> float:
    """h at step k from h one step earlier, to second order.

    With a delay under half a step this reads ``rates[k]``: put a guess there, then correct.
    """
    position = k - 0.5 - loop.delay / loop.dt
    delayed = loop.past
    if position > 0:
        before = int(position)
        delayed = rates[before] + (position - before) * (rates[before + 1] - rates[before])
    elif position > -0.5:
        delayed += (2 * position + 1) * (rates[0] - loop.past)
    target = loop.drive[k] + loop.gain * delayed
    return h - (target - h) * math.expm1(-loop.dt / loop.tau)
