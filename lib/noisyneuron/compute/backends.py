"""The strings that say where work runs."""

import re
from dataclasses import dataclass

MAX_WORKERS = {"local": 1024, "mpi": 100_000, "slurm": 100_000}


@dataclass(frozen=True)
class Backend:
    """A kind of backend and its number of workers."""

    kind: str
    workers: int


def parse_backend(backend: str) -> Backend:
    """Read ``local``, ``local:N``, ``mpi:N`` or ``slurm:N``."""
    if not isinstance(backend, str):
        raise TypeError(f"backend must be a string such as 'local' or 'mpi:8', got {backend!r}")
    if backend == "local":
        from loky import cpu_count  # It honours CPU affinity and container quotas.

        return Backend("local", cpu_count())
    match = re.fullmatch(r"(local|mpi|slurm):([1-9][0-9]*)", backend)
    if not match:
        raise ValueError(
            "backend must be 'local', 'local:N', 'mpi:N' or 'slurm:N' with N of 1 or more, "
            f"got {backend!r}"
        )
    kind, workers = match[1], int(match[2])
    if workers > MAX_WORKERS[kind]:
        raise ValueError(f"backend {backend!r} exceeds the limit of {MAX_WORKERS[kind]} workers")
    return Backend(kind, workers)
