"""Sample a function that the user wrote, whether it takes one number or an array."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisyneuron.models.checks import Floats, real


def sample(name: str, function: Callable[[Any], Any], variable: str, at: ArrayLike) -> Floats:
    """The finite values of `function`. Errors call it `name`, and its argument `variable`."""

    def single(x: float) -> float:
        try:
            value = function(x)
        except Exception as error:
            raise ValueError(f"{name} fails at {variable}={x:g} with {error!r}") from error
        return real(f"{name}({x:g})", value)

    flat = np.array(at, float).ravel()
    with np.errstate(all="ignore"):
        values = _all_at_once(function, single, flat)
        if values is None:
            values = np.array([single(x) for x in flat.tolist()])
    return values.reshape(np.shape(at))


def _all_at_once(
    function: Callable[[Any], Any], single: Callable[[float], float], x: Floats
) -> Floats | None:
    """The values from one call, if the function treats an array as it treats its entries."""
    if x.size < 4:
        return None
    try:
        values = np.asarray(function(x.copy()))
    except Exception:
        return None
    if values.shape != x.shape or values.dtype.kind not in "fi" or not np.isfinite(values).all():
        return None
    probes = [0, x.size // 2, -1]
    try:
        singly = [single(float(x[i])) for i in probes]
    except ValueError:  # It takes arrays only.
        return values.astype(float)
    pairs = zip(values[probes].tolist(), singly, strict=True)
    alike = all(math.isclose(*pair, rel_tol=1e-5, abs_tol=1e-8) for pair in pairs)
    return values.astype(float) if alike else None
