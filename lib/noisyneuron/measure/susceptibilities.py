"""Susceptibilities measured from spike trains and their stimulus."""

from dataclasses import dataclass

from noisyneuron.measure.estimate import Estimate
from noisyneuron.models.checks import Floats


@dataclass(frozen=True)
class Susceptibilities:
    """Measured first- and second-order response.

    Attributes
    ----------
    omega
        Angular frequencies.
    chi1
        ``chi1[i]`` estimates χ1 at ``omega[i]``.
    chi2
        ``chi2[i, j]`` estimates χ2 at ``omega[i]`` and ``omega[j]``.
    rate
        The mean rate under the stimulus.
    """

    omega: Floats
    chi1: Estimate
    chi2: Estimate
    rate: Estimate
