"""Arrays that start on a cache line, so that no 512-bit load or store straddles two."""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

_LINE = 64


@register_jitable
def aligned_zeros(rows: int, columns: int, kind: type) -> NDArray[Any]:
    """For Python and for kernels. NumPy aligns its own arrays to 16 bytes only, and numba to 32."""
    room: NDArray[Any] = np.zeros(rows * columns + _LINE, kind)
    skipped = (_LINE - np.int64(room.ctypes.data) % _LINE) // room.itemsize
    return room[skipped : skipped + rows * columns].reshape((rows, columns))
