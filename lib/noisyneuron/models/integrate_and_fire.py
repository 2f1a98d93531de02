"""One-variable integrate-and-fire neurons."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from noisyneuron.models.checks import Floats, clean_fields, non_negative, real


@dataclass(frozen=True, kw_only=True)
class ThresholdNeuron(ABC):
    """What all integrate-and-fire neurons share: white noise, a threshold and a reset."""

    D: float
    tau_ref: float = 0.0
    v_reset: float = 0.0
    v_threshold: float = 1.0

    def __post_init__(self) -> None:
        clean_fields(self, D=non_negative, tau_ref=non_negative, v_reset=real, v_threshold=real)
        if self.v_reset >= self.v_threshold:
            raise ValueError(
                f"v_reset must lie below v_threshold, got v_reset={self.v_reset} "
                f"and v_threshold={self.v_threshold}"
            )

    @abstractmethod
    def velocity(self, v: Floats) -> Floats:
        """The drift f(v): the value of dv/dt without noise and signal."""


@dataclass(frozen=True, kw_only=True)
class LIF(ThresholdNeuron):
    r"""The leaky integrate-and-fire neuron with white noise.

    .. math:: \dot v = \mu - v + s(t) + \sqrt{2D}\,\xi(t)

    Time is in units of the membrane time constant.

    Parameters
    ----------
    mu
        Mean input. Above `v_threshold` the neuron fires even without noise.
    D
        Noise intensity, zero or positive.
    tau_ref
        Time for which the voltage is held after a spike.
    v_reset, v_threshold
        On reaching `v_threshold` the neuron spikes and restarts from `v_reset`.

    Examples
    --------
    >>> LIF(mu=1.1, D=0.001).v_threshold
    1.0
    """

    mu: float

    def __post_init__(self) -> None:
        super().__post_init__()
        clean_fields(self, mu=real)

    def velocity(self, v: Floats) -> Floats:
        """The drift μ − v."""
        return self.mu - v
