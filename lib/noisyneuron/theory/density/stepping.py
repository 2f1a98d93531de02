"""Advance the voltage density of an integrate-and-fire population in time.

Nodes are evenly spaced, with reset and threshold on nodes. The flux between two nodes is the
central difference of J = (f + s)P − DP'; the density is zero at threshold and no flux passes the
lowest node. The implicit midpoint rule takes the steps. Both are of second order with an error in
even powers, and mass is conserved exactly, that in the refractory state included.
"""

import numpy as np

from noisyneuron.models.checks import Floats
from noisyneuron.numerics.jit import kernel


@kernel
def stationary_state(
    drift: Floats, D: float, spacing: float, reset: int, tau_ref: float
) -> tuple[Floats, float]:
    """The density that the scheme leaves unchanged without a signal, and its rate.

    ``drift[i]`` is the drift halfway from node i to node i + 1; the last of these is threshold.
    """
    density = np.zeros(drift.size + 1)
    flux = 1.0
    for i in range(drift.size - 1, -1, -1):
        downward = (D / spacing - drift[i] / 2) * density[i + 1]
        density[i] = ((flux if i >= reset else 0.0) + downward) / (D / spacing + drift[i] / 2)
        if density[i] > 1e200:
            density *= 1e-200
            flux *= 1e-200
    mass = density.sum() * spacing + flux * tau_ref
    return density[:-1] / mass, flux / mass


@kernel
def rate_under_drive(
    drift: Floats, D: float, spacing: float, reset: int, tau_ref: float, drive: Floats, dt: float
) -> Floats:
    """The rate in the middle of each step, from a stationary start. `drive` is the signal there."""
    density, resting_rate = stationary_state(drift, D, spacing, reset, tau_ref)
    last = drift.size - 1
    delay = int(tau_ref / dt + 1e-9)
    lateness = max(tau_ref / dt - delay, 0.0)
    immediate = 1 - lateness if delay == 0 else 0.0
    ratio = dt / (2 * spacing)
    rates = np.empty(drive.size)
    coupling, known, per_rate = np.empty(drift.size), np.empty(drift.size), np.empty(drift.size)

    for step in range(drive.size):
        older = rates[step - delay - 1] if step > delay else resting_rate
        inflow = lateness * older
        if delay > 0:
            inflow += (1 - lateness) * (rates[step - delay] if step >= delay else resting_rate)

        # Eliminate upward. What re-enters within this step depends on the unknown rate, so the
        # solution is carried as known + rate * per_rate.
        up_below = down_below = coupling_below = known_below = per_rate_below = 0.0
        for i in range(drift.size):
            up = ratio * (D / spacing + (drift[i] + drive[step]) / 2)
            down = ratio * (D / spacing - (drift[i] + drive[step]) / 2)
            pivot = 1 / (1 + up + down_below - up_below * coupling_below)
            source = ratio if i == reset else 0.0
            known_below = (density[i] + source * inflow + up_below * known_below) * pivot
            # The floor keeps the decaying tail out of the slow subnormal numbers.
            per_rate_below = (source * immediate + up_below * per_rate_below + 1e-200) * pivot
            coupling_below = down * pivot
            coupling[i], known[i], per_rate[i] = coupling_below, known_below, per_rate_below
            up_below, down_below = up, down

        exit_speed = up_below / ratio
        rate = exit_speed * known[last] / (1 - exit_speed * per_rate[last])
        rates[step] = rate
        middle = 0.0
        for i in range(last, -1, -1):
            middle = known[i] + rate * per_rate[i] + coupling[i] * middle
            density[i] = 2 * middle - density[i]
    return rates
