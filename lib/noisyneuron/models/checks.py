"""Checks at the door: each returns a clean value or names the argument and the remedy."""

import math
import numbers
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]

#: The most numbers that one array of results may hold (2 GB of doubles).
MAX_VALUES = 250_000_000


def real(name: str, value: Any) -> float:
    """A finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return number


def non_negative(name: str, value: Any) -> float:
    """A finite number, zero or above."""
    number = real(name, value)
    if number < 0:
        raise ValueError(f"{name} must be zero or positive, got {value}")
    return number


def whole(name: str, value: Any, minimum: int = 1) -> int:
    """An integer of at least `minimum`. A float such as 1e6 counts if it is one."""
    is_integer = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_integer and not real(name, value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value}")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value}")
    return int(value)


def real_array(name: str, values: ArrayLike) -> Floats:
    """An array of finite real numbers, of any shape."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a regular array, got {reprlib.repr(values)}") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, got {reprlib.repr(values)}")
    finite = np.isfinite(array)
    if not finite.all():
        raise ValueError(f"{name} must be finite, but holds {array[~finite].flat[0]}")
    return array.astype(np.float64, copy=False)


def within_size(what: str, count: float, remedy: str, limit: float = MAX_VALUES) -> None:
    """Refuse a request for too many values, before any is allocated."""
    if count > limit:
        raise ValueError(f"{what} would need {count:.3g} values (limit {limit:.3g}); {remedy}")


def clean_fields(instance: object, **rules: Callable[[str, Any], Any]) -> None:
    """Replace the fields of a frozen dataclass by their checked values."""
    for name, rule in rules.items():
        object.__setattr__(instance, name, rule(name, getattr(instance, name)))
