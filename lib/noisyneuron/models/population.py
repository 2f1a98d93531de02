"""A homogeneous population of renewal neurons that share one input potential."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisyneuron.models.checks import Floats, clean_fields, non_negative, positive, real
from noisyneuron.models.renewal import RenewalNeuron
from noisyneuron.models.user_function import sample


@dataclass(frozen=True, kw_only=True)
class Sigmoid:
    """The transfer function ``maximum / (1 + exp(-gain * (h - midpoint)))``.

    Examples
    --------
    >>> float(nn.Sigmoid(maximum=600, midpoint=15, gain=1)(15))
    300.0
    """

    maximum: float
    midpoint: float
    gain: float

    def __post_init__(self) -> None:
        clean_fields(self, maximum=positive, midpoint=real, gain=real)

    def __call__(self, h: ArrayLike) -> Floats:
        """The value at the potentials `h`."""
        exponent = self.gain * (self.midpoint - np.asarray(h, float))
        return self.maximum * np.exp(-np.logaddexp(0, exponent))


@dataclass(frozen=True, kw_only=True)
class Population:
    r"""Identical renewal neurons, coupled all to all through their activity A.

    .. math:: \tau_m \dot h = -h + \mu + s(t) + \tau_m J\,A(t-d)

    Parameters
    ----------
    neuron
        A hazard model. Its input is set to ``transfer(h)``, whatever value it was made with.
    transfer
        A function of one number, such as a `Sigmoid`. By default the input is h itself.
    tau_m, mu
        The time constant of the potential, and its value without signal and coupling.
    coupling
        J, the jump of h if every neuron fired once. It is negative for inhibition.
    delay
        d, the time from a spike to its effect.

    Examples
    --------
    >>> population = nn.Population(
    ...     neuron=nn.DeadTimePoisson(nu=0, dead_time=0.01),
    ...     tau_m=0.01,
    ...     transfer=nn.Sigmoid(maximum=100, midpoint=15, gain=1),
    ...     mu=15,
    ... )
    >>> population.at(15)
    DeadTimePoisson(nu=50.0, dead_time=0.01)
    """

    neuron: RenewalNeuron
    tau_m: float
    mu: float
    transfer: Callable[[Any], Any] | None = None
    coupling: float = 0.0
    delay: float = 0.0

    def __post_init__(self) -> None:
        clean_fields(self, tau_m=positive, mu=real, coupling=real, delay=non_negative)
        if not isinstance(self.neuron, RenewalNeuron):
            raise TypeError(
                f"neuron must be a hazard model such as DeadTimePoisson, got "
                f"{reprlib.repr(self.neuron)}; the hazard of an integrate-and-fire neuron depends "
                "on its past input too, so use simulate or theory.driven_rate for those"
            )
        if not (self.transfer is None or callable(self.transfer)):
            raise TypeError(f"transfer must be a function of h, got {reprlib.repr(self.transfer)}")
        self.at(self.mu)

    def input_at(self, h: ArrayLike) -> Floats:
        """The neurons' input at the potentials `h`."""
        given = h if self.transfer is None else sample("transfer", self.transfer, "h", h)
        return np.maximum(np.asarray(given, float), self.neuron.lowest_input)

    def at(self, h: float) -> RenewalNeuron:
        """One neuron at the constant potential `h`."""
        return self.neuron.with_input(self.input_at(np.full(4, real("h", h)))[0])


def checked_population(population: object) -> Population:
    """The population, if it is one."""
    if not isinstance(population, Population):
        raise TypeError(f"population must be a Population, got {reprlib.repr(population)}")
    return population
