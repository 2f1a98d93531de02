"""The strings that say where work runs."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Backend:
    """A kind of backend and its number of workers."""

    kind: str
    workers: int


def parse_backend(backend: str) -> Backend:
    """Read ``local`` or ``local:N``."""
    if not isinstance(backend, str):
        raise TypeError(f"backend must be a string such as 'local' or 'local:2', got {backend!r}")
    if backend == "local":
        from loky import cpu_count  # It honours CPU affinity and container quotas.

        return Backend("local", cpu_count())
    match = re.fullmatch(r"(local):([1-9][0-9]*)", backend)
    if not match:
        raise ValueError(f"backend must be 'local' or 'local:N' with N >= 1, got {backend!r}")
    return Backend(match[1], int(match[2]))
