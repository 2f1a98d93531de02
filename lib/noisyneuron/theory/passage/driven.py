"""One interval of the LIF under any signal, with a step that is halved until it is fine enough."""

import numpy as np
from scipy import interpolate

from noisyneuron.models import LIF, Signal
from noisyneuron.models.checks import Floats
from noisyneuron.theory.passage.marching import march
from noisyneuron.theory.passage.orbit import Orbit

_TOLERANCE = 3e-5
# Values below this share of the peak are only accurate against that share.
_FAINT = 1e-3
# About a minute of work, in values of the kernel.
_MAX_WORK = 2e9


def driven_interval(
    model: LIF, signal: Signal, times: Floats, of_peak: float | None = None
) -> tuple[Floats, Floats]:
    """The density and the survivor function at times that are zero or positive.

    `of_peak` asks for an error below that share of the peak, in place of a relative one.
    """
    orbit = Orbit(model, signal)
    tolerance, faint = (_TOLERANCE, _FAINT) if of_peak is None else (of_peak, 1.0)
    step, previous, slack = 2 * orbit.first_step(times.max(initial=0)), None, 0.1
    while True:
        # A coarse grid misses the total of 1 by its own error, so it must be allowed to stop short.
        step, slack = step / 2, max(slack / 10, 1e-8)
        grid = _on_grid(orbit, step, times.max(initial=0), slack)
        t = step * np.arange(grid.size)
        spline = interpolate.make_interp_spline(t, grid, k=5, check_finite=False)
        inside = np.minimum(times, t[-1])
        density = np.where(times <= t[-1], spline(inside), 0.0)
        survivor = 1 - spline.antiderivative()(inside)
        complete = times.max(initial=0) <= t[-1] or abs(1 - step * grid.sum()) < tolerance / 30
        if previous is not None and complete:
            allowed = tolerance * np.maximum(np.abs(density), faint * grid.max() + 1e-280)
            # At least of second order, also where a sampled signal has kinks.
            changes = np.abs(np.subtract((density, survivor), previous)) / 3
            if np.all(changes[0] <= allowed) and np.all(changes[1] <= tolerance * max(faint, 0.1)):
                return np.maximum(density, 0) * (times > model.tau_ref), np.clip(survivor, 0, 1)
        previous = density, survivor


def _on_grid(orbit: Orbit, step: float, horizon: float, slack: float) -> Floats:
    """The density up to a little past the horizon, or until all but `slack` of it is in."""
    blocks, mass, peak, active, work = [], 0.0, 0.0, 0, 0.0
    for block in march(orbit, step, np.array([orbit.model.tau_ref])):
        blocks.append(block[:, 0])
        mass, peak = mass + step * block.sum(), max(peak, block.max())
        active += len(block) * (peak > 0)
        work += len(block) * (100 + min(active, 20 / step))
        absorbed = mass > 1 - slack and np.abs(block).max() < 1e-9 * peak
        if absorbed or step * (len(blocks) * len(block) - 6) > horizon:
            return np.concatenate(blocks)
        if work > _MAX_WORK:
            break
    raise ValueError(
        f"the interval density needs a step below {step:.2g} up to t={horizon:g}, which is too "
        "much work; ask for earlier times, a smoother signal or more noise"
    )
