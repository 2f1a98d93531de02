"""Complex elementary functions that keep both parts accurate near zero."""

import math

from noisyneuron.numerics.jit import kernel


@kernel
def expm1(z: complex) -> complex:
    """exp(z) − 1."""
    real = math.expm1(z.real) * math.cos(z.imag) - 2 * math.sin(z.imag / 2) ** 2
    return complex(real, math.exp(z.real) * math.sin(z.imag))


@kernel
def log1p(z: complex) -> complex:
    """ln(1 + z)."""
    real = math.log1p(z.real * (2 + z.real) + z.imag**2) / 2
    return complex(real, math.atan2(z.imag, 1 + z.real))


@kernel
def exprel(z: complex) -> complex:
    """(exp(z) − 1)/z, which is 1 at zero."""
    if abs(z) < 1e-4:
        return 1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z / 120)))
    return expm1(z) / z


@kernel
def logrel(z: complex) -> complex:
    """ln(1 + z)/z, which is 1 at zero."""
    if abs(z) < 1e-4:
        return 1 - z * (1 / 2 - z * (1 / 3 - z * (1 / 4 - z / 5)))
    return log1p(z) / z
