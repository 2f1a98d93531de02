"""The noise and the frequency at which a LIF passes a cosine best."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from noisyneuron.models import Cosine, checks
from noisyneuron.models.checks import Floats
from noisyneuron.theory.passage.chain import rough
from noisyneuron.theory.passage.locking import PhaseLocking, phase_locking
from noisyneuron.theory.passage.orbit import Orbit, checked_lif


@dataclass(frozen=True)
class Optimum:
    """The best point within the bounds.

    Attributes
    ----------
    interior
        False if it lies on a bound, so that it is no resonance: the SNR still rises beyond.
    """

    D: float
    omega: float
    snr: float
    interior: bool


def snr_optimum(
    model: object,
    *,
    amplitude: float,
    duration: float,
    D: tuple[float, float],
    omega: tuple[float, float],
    hazard: str | None = None,
) -> Optimum:
    """Maximise `PhaseLocking.snr` between these bounds of the noise and the angular frequency.

    The model's own noise is not used. Bounds are needed because at a low mean input the SNR
    rises all the way to zero frequency. Points with less than one spike in the window are left
    out.

    Examples
    --------
    >>> best = nn.theory.snr_optimum(
    ...     nn.LIF(mu=0.9, D=1),
    ...     amplitude=0.1,
    ...     duration=200,
    ...     D=(5e-4, 0.02),
    ...     omega=(0.5, 2),
    ... )
    >>> round((2 * best.D) ** 0.5, 3), round(best.omega, 1), best.interior
    (0.066, 1.1, True)
    """
    bounds = checks.real_array("the bounds D and omega", [D, omega])
    if bounds.shape != (2, 2) or bounds.min() <= 0 or np.any(bounds[:, 0] >= bounds[:, 1]):
        raise ValueError(
            f"D and omega must each be two positive, ascending bounds, got {D} and {omega}"
        )
    neuron, duration = checked_lif(model), checks.positive("duration", duration)

    def place(share: Floats) -> list[float]:
        return (bounds[:, 0] * (bounds[:, 1] / bounds[:, 0]) ** share).tolist()

    def loss_of(found: PhaseLocking) -> float:
        return -found.snr(duration) if found.mean_interval <= duration else 0.0

    def loss(share: Floats, roughly: bool = False) -> float:
        noise, frequency = place(share)
        signal, noisy = Cosine(amplitude=amplitude, omega=frequency), replace(neuron, D=noise)
        # Eight standard deviations below threshold a neuron is silent for any window.
        if neuron.v_threshold - neuron.mu - signal.peak / np.hypot(1, frequency) > 8 * noise**0.5:
            return 0.0
        if roughly:
            orbit = Orbit(noisy, signal)
            return rough(orbit, frequency, lambda c: loss_of(PhaseLocking(c, frequency)), hazard)
        return loss_of(phase_locking(noisy, signal, hazard=hazard))

    grid = np.reshape(np.meshgrid(*[np.linspace(0, 1, 7)] * 2), (2, -1)).T
    start = min(grid, key=lambda share: loss(share, roughly=True))
    simplex = [start, *(start + np.diag(np.where(start < 0.5, 0.08, -0.08)))]
    options = {"initial_simplex": simplex, "xatol": 5e-4, "fatol": np.inf}
    best = scipy.optimize.minimize(
        loss, start, method="Nelder-Mead", bounds=[(0, 1)] * 2, options=options
    )
    if best.fun == 0:
        raise ValueError(
            f"the neuron fires less than once in duration={duration:g}; raise the bounds of D"
        )
    noise, frequency = place(best.x)
    return Optimum(noise, frequency, -float(best.fun), bool(np.all(np.abs(best.x - 0.5) < 0.498)))
