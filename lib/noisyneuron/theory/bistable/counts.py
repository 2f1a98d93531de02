"""Spike-count statistics of a planar model, on grids that are refined until two agree."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from noisyneuron.models import PlanarModel, Washboard
from noisyneuron.models.checks import positive
from noisyneuron.models.landmarks import checked_planar, landmarks
from noisyneuron.theory.bistable.generator import Generator
from noisyneuron.theory.bistable.grids import Grid, first_grid
from noisyneuron.theory.bistable.phase_plane import limit_cycle

#: Nodes and elements. Each grid costs about twice as much as the one before.
SIZES = ((112, 10), (144, 13), (184, 16), (232, 21), (292, 26), (368, 33), (464, 42), (584, 53))
DEFAULT_TOLERANCE = 0.005


@dataclass(frozen=True)
class CountStatistics:
    """The long-time statistics of the spike count N, or of the washboard's position.

    Attributes
    ----------
    rate, diffusion, fano
        The growth of the mean, half that of the variance, and the ratio of the two growths.
    rate_slope
        The derivative of the rate by the current, with the level that counts as a spike held, as
        under a signal. That level moves with the current, which matters at very strong noise.
    to_rest, to_spiking
        The rates of leaving the spiking state and the resting state. If only one state lasts,
        its rate is 0 and the other's is infinite.
    error
        The largest relative change of the first four from the next coarser grid. That is a
        cautious estimate: the true error is usually several times smaller.
    switching_error
        The same for the two switching rates. It misses rounding, which can change `to_rest` by a
        few percent once that is below 1e-8 of `to_spiking`.
    """

    rate: float
    diffusion: float
    fano: float
    rate_slope: float
    to_rest: float
    to_spiking: float
    error: float
    switching_error: float

    @property
    def burst_rate(self) -> float:
        """The rate within the spiking state."""
        if not np.all(self.to_spiking):
            raise ValueError("there is no spiking state that lasts, and so no rate within it")
        return self.rate * (1 + self.to_rest / self.to_spiking)


class Solution(NamedTuple):
    """The statistics, and every grid on the way to them."""

    statistics: CountStatistics
    grids: tuple[Grid, ...]
    anchor: tuple[float, float]


def count_statistics(model: object, tolerance: float = DEFAULT_TOLERANCE) -> CountStatistics:
    """The statistics of a bistable neuron or the washboard, from the Fokker-Planck equation.

    The domain follows from the model, and each grid from the errors on the one before. They are
    refined until `error` is below `tolerance`, and `switching_error` below twice that. This takes
    from a fraction of a second to about twenty. On the finest grid ten times the tolerance is
    accepted. Beyond that the noise is too weak, and a ValueError points to `fit_two_state`.

    Examples
    --------
    >>> found = nn.theory.count_statistics(nn.Rinzel(current=-13.8, D=40))
    >>> round(found.rate, 2), round(found.diffusion), round(found.fano, -1)
    (0.19, 35, 360.0)
    """
    return solution(checked_planar(model), positive("tolerance", tolerance)).statistics


@lru_cache(maxsize=64)
def solution(model: PlanarModel, tolerance: float) -> Solution:
    """What `count_statistics` finds, kept for the spectrum and the susceptibility."""
    if model.diffusivity == 0:
        raise ValueError("count statistics need noise, but there is none; see limit_cycle")
    rest, cycle = landmarks(model).rest, limit_cycle(model)
    if rest is not None:
        anchor = (rest.v, rest.n)
    elif cycle is not None:
        anchor = (float(cycle.v[cycle.v.size // 2]), float(cycle.n[cycle.v.size // 2]))
    else:
        raise ValueError(f"{model} has neither a resting state nor a cycle")
    grids, previous = [first_grid(model, *SIZES[0])], np.full(6, np.nan)
    for level in range(len(SIZES)):
        # The matrices are small enough for threads to cost more than they give.
        with threadpool_limits(1), np.errstate(all="ignore"):
            generator = Generator(model, grids[-1], anchor)
            power, slope = generator.response(0)
            switching = generator.switching(anchor) if rest and cycle else None
            if switching is None:
                spikes = cycle is not None and (
                    rest is None or 2 * generator.rate > cycle.rate * generator.unit
                )
                switching = (0.0, math.inf) if spikes else (math.inf, 0.0)
            values = np.array(
                [generator.rate, power / 2, power / abs(generator.rate), slope.real, *switching]
            )
            if isinstance(model, Washboard) and model.force == 0:
                values[0], values[2] = 0, np.inf  # By symmetry; rounding would never agree.
            changes = np.where(values == previous, 0, np.abs(previous / values - 1))
        changes[np.isnan(changes) | ((values < 0) & (np.arange(6) != 3))] = np.inf
        excess = max(changes[:4].max(), changes[4:].max() / 2) / tolerance
        if excess < 1 or (level == len(SIZES) - 1 and excess < 10):
            fields = np.append(values, [changes[:4].max(), changes[4:].max()]).tolist()
            return Solution(CountStatistics(*fields), tuple(grids), anchor)
        if level == len(SIZES) - 1 or (level == len(SIZES) - 2 and changes.max() > 5):
            break
        grids.append(grids[-1].refined(*generator.error_shares(), *SIZES[level + 1]))
        previous = values
    raise ValueError(
        f"the noise is too weak for the Fokker-Planck solver: the two finest grids disagree for "
        f"{model}. Solve at stronger noise, and extrapolate with the two-state theory, "
        "theory.fit_two_state"
    )
