"""Pick the interval law that fits a model."""

import reprlib
from functools import lru_cache

import numpy as np

from noisyneuron.models import (
    LIF,
    PIF,
    DeadTimePoisson,
    GammaProcess,
    RecoveringPoisson,
    RenewalNeuron,
)
from noisyneuron.theory.renewal.any_hazard import AnyHazardLaw
from noisyneuron.theory.renewal.closed_forms import DeadTimeLaw, GammaLaw, PerfectLaw
from noisyneuron.theory.renewal.law import IntervalLaw
from noisyneuron.theory.renewal.lif import LeakyLaw
from noisyneuron.theory.renewal.recovery import RecoveryLaw

_LAWS: dict[type, type[IntervalLaw]] = {
    DeadTimePoisson: DeadTimeLaw,
    RecoveringPoisson: RecoveryLaw,
    GammaProcess: GammaLaw,
    RenewalNeuron: AnyHazardLaw,
    PIF: PerfectLaw,
}
# Its table takes about a second. A user's hazard is not kept, since it may read changing values.
_leaky_law = lru_cache(maxsize=32)(LeakyLaw)


def law_of(model: object) -> IntervalLaw:
    """The law of a neuron that may also be silent."""
    if isinstance(model, LIF | PIF) and model.D == 0:
        raise ValueError("without noise all intervals are equal and have no density; raise D=0")
    if isinstance(model, LIF):
        return _leaky_law(model)
    for kind in type(model).__mro__:
        if kind in _LAWS:
            return _LAWS[kind](model)
    raise TypeError(
        "model must be a hazard model such as DeadTimePoisson, or a PIF or LIF, "
        f"got {reprlib.repr(model)}"
    )


def fires(law: IntervalLaw) -> bool:
    """Whether the mean interval is finite."""
    if isinstance(law, AnyHazardLaw):
        return bool(np.isfinite(law.oldest))
    return bool(np.isfinite(law.mean)) if isinstance(law, LeakyLaw) else law.final_hazard > 1e-250


def firing_law(model: object) -> IntervalLaw:
    """The law of a neuron that keeps firing."""
    law = law_of(model)
    if not fires(law):
        raise ValueError(
            f"{model} stops firing, or nearly so, and has no mean interval; raise its input"
        )
    return law


def stationary_rate(model: RenewalNeuron) -> float:
    """One over the mean interval."""
    law = law_of(model)
    return 1 / law.mean if fires(law) else 0.0
