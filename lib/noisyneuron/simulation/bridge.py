"""When a Brownian path met the threshold, given where it was at both ends of a step.

A path that starts a below the threshold and ends b below it, after gathering the variance U, has
touched it with probability exp(−2ab/U). So it has, if 2ab/U is less than an exponential random
number. The time of the first touch then follows an inverse Gaussian law.
"""

import math

from noisyneuron.numerics.jit import kernel
from noisyneuron.numerics.random import Streams, next_normal, next_uniform


@kernel
def crossing_fraction(
    before: float, after: float, variance: float, events: Streams, lane: int
) -> float:
    """Draw the fraction of the step that passed until the first touch, given that there was one.

    `before` and `after` are the distances below threshold. The odds of the fraction are inverse
    Gaussian with mean before/|after| and shape before²/variance. They are drawn by the method of
    Michael, Schucany and Haas (1976), written so that zero noise gives linear interpolation.
    """
    after = abs(after)
    if before <= 0:
        return 0.0
    spread = next_normal(events, lane) ** 2 * variance / (2 * before)
    root = after + spread + math.sqrt(spread * (spread + 2 * after))
    if next_uniform(events, lane) * (root + after) > root:
        root = after * after / root
    return before / (before + root)
